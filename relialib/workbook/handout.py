"""The notebooks without their solutions, for `start.py handout`."""

import sys
from pathlib import Path

import nbformat

from .records import workbook_notebooks
from .storage import write


def is_solution(cell: nbformat.NotebookNode) -> bool:
    return "solution" in cell.metadata.get("tags", [])


def write_handout(notebooks: Path, folder: Path) -> int:
    """Write the copies and return how many. If any of them exists already, nothing at all is written."""
    paths = workbook_notebooks(notebooks)
    if taken := [path.name for path in paths if (folder / path.name).exists()]:
        raise FileExistsError(f"{folder / taken[0]} exists already, so nothing was written. Choose another folder.")
    copies = {path.name: nbformat.read(path, as_version=4) for path in paths}
    folder.mkdir(parents=True, exist_ok=True)
    for name, notebook in copies.items():
        notebook.cells = [cell for cell in notebook.cells if not is_solution(cell)]
        write(notebook, folder / name)
    return len(copies)


if __name__ == "__main__":
    try:
        print(f"Wrote {write_handout(Path(sys.argv[1]), Path(sys.argv[2]))} notebooks to {sys.argv[2]}")
    except (OSError, ValueError) as error:
        sys.exit(str(error))
