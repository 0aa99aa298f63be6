"""How notebooks are stored: executed, with a picture for each explorer, and nothing that varies between runs."""

import json
import os
import sys
import tempfile
from pathlib import Path
from typing import Any

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
WIDGET_STATE = "application/vnd.jupyter.widget-state+json"
KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}
LANGUAGE = {"name": "python", "pygments_lexer": "ipython3"}


def strip_widgets(notebook: dict[str, Any]) -> None:
    """Drop the explorers' widgets, which would reopen as errors, and keep their pictures. Other widgets stay whole."""
    outputs = [output.get("data", {}) for cell in notebook.get("cells", []) for output in cell.get("outputs", [])]
    explorers = [data for data in outputs if "".join(data.get("text/plain", "")).startswith("<Explorer:")]
    roots = {data.pop(WIDGET_VIEW, {}).get("model_id") for data in explorers}
    saved = notebook.get("metadata", {}).get("widgets", {})
    models = saved.get(WIDGET_STATE, {}).get("state", {})
    texts = {key: json.dumps(model).replace("IPY_MODEL_", "") for key, model in models.items()}
    # A cell that is run again leaves the state of an explorer that no output shows. Its CSS class gives it away.
    ours = _used_by(roots | {key for key in texts if '"relialib-explorer"' in texts[key]}, texts)
    shown = {data[WIDGET_VIEW].get("model_id") for data in outputs if WIDGET_VIEW in data}
    for key in ours - _used_by(shown | (texts.keys() - ours), texts):
        del models[key]
    if ours and not models:
        del saved[WIDGET_STATE]
        if not saved:
            del notebook["metadata"]["widgets"]


def _used_by(roots: set[str], texts: dict[str, str]) -> set[str]:
    """These widget models, and all that they refer to, directly or not. `texts` has the JSON of each model."""
    found: set[str] = set()
    while roots := (roots & texts.keys()) - found:
        found |= roots
        roots = {word for key in roots for word in texts[key].split('"')}
    return found


def pre_save_hook(model: dict[str, Any], **context: Any) -> None:
    """Called by the Jupyter server before each save."""
    if model.get("type") == "notebook" and model.get("content"):
        strip_widgets(model["content"])


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]


def _load_jupyter_server_extension(server: Any) -> None:
    """Installing relialib enables this extension, so the hook also works under conda, Binder and JupyterHub."""
    server.contents_manager.register_pre_save_hook(pre_save_hook)


def write(notebook: Any, path: Path) -> None:
    """Replace a notebook in one step, so that an interruption cannot leave half of one."""
    import nbformat

    content = (nbformat.writes(notebook) + "\n").encode()
    if not path.exists() or path.read_bytes() != content:
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".") as folder:
            draft = Path(folder, path.name)
            draft.write_bytes(content)
            os.replace(draft, path)


def refresh(path: Path) -> None:
    """Run a notebook from the top and store it. If a cell fails, the file is left as it was."""
    import nbformat
    from nbclient import NotebookClient

    notebook = nbformat.read(path, as_version=4)
    options: dict[str, Any] = {"kernel_name": "python3", "record_timing": False, "coalesce_streams": True}
    quiet = ["--IPKernelApp.log_level=ERROR"]
    NotebookClient(notebook, extra_arguments=quiet, **options).execute(cwd=str(path.parent))
    strip_widgets(notebook)
    if notebook.metadata.get("kernelspec", KERNEL)["name"] == "python3":  # a reader's choice of another kernel stays
        notebook.metadata.update(kernelspec=KERNEL, language_info=LANGUAGE)
    for cell in notebook.cells:
        cell.metadata.pop("execution", None)
    write(notebook, path)


def main(names: list[str]) -> int:
    """Refresh each notebook, going on after a failure. Returns an exit status."""
    from nbclient.exceptions import CellExecutionError

    failures = 0
    for name in names:
        print(f"Running {Path(name).name}", flush=True)
        try:
            refresh(Path(name))
        except (CellExecutionError, ValueError) as error:
            print(f"{error}\n{Path(name).name} failed, and was left as it was.", file=sys.stderr)
            failures += 1
    return min(failures, 1)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
