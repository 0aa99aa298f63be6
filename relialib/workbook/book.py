"""The static site, for `start.py book`. It is built from the stored outputs, and needs no network to read."""

import re
import shutil
import sys
import tempfile
from pathlib import Path

import nbformat

from .handout import is_solution
from .records import workbook_notebooks
from .reference import reference

TITLE = "Repairable systems: a workbook"
SETTINGS = {
    "project": TITLE,
    "html_title": TITLE,
    "extensions": ["myst_nb", "sphinx.ext.mathjax", "sphinx-mathjax-offline"],
    "html_theme": "sphinx_book_theme",
    "html_theme_options": {"use_download_button": False, "footer_content_items": [], "navbar_persistent": []},
    "html_static_path": ["static"],
    "html_css_files": ["wide.css"],
    "html_copy_source": False,
    "nb_execution_mode": "off",
    "nb_render_markdown_format": "myst",
    "myst_enable_extensions": ["dollarmath"],
    "myst_dmath_double_inline": True,
    "myst_heading_anchors": 4,
    "myst_heading_slug_func": "relialib.workbook.records.anchor",
}
# The theme's column is too narrow for a notebook. On a laptop, the contents of the page give way to its formulas.
STYLE = """
.bd-page-width { max-width: 110rem; }
.bd-main .bd-content .bd-article-container { max-width: 66rem; }
@media (min-width: 992px) { .bd-sidebar-primary { flex-basis: 17rem; } }
@media (min-width: 1200px) and (max-width: 1600px) { .bd-sidebar-secondary { display: none; } }
.cell_input pre, dl.py pre { white-space: pre-wrap; }
"""
FRONT = f"""# {TITLE}

Five papers on the reliability of repairable systems, re-derived step by step. This is the reading copy: each explorer
is a picture, and each solution is folded. For live sliders, run `python3 start.py` in the workbook's folder.
"""


def _contents(caption: str, paths: list[Path]) -> str:
    entries = "\n".join(f"{path.parent.name}/{path.stem}" for path in paths)
    return f"\n```{{toctree}}\n:caption: {caption}\n:maxdepth: 1\n\n{entries}\n```\n"


def _keep_tag_legal(display: re.Match[str]) -> str:
    r"""Sphinx wraps a formula that holds \\ in `split`, where \tag is an error. \cr ends a row just as well."""
    return re.sub(r"\\\\(\[\w+\])?", r"\\cr ", display[0]) if r"\tag" in display[0] else display[0]


def _gather(root: Path, source: Path) -> None:
    shutil.copytree(root / "docs", source / "docs")
    (source / "docs" / "reference.md").write_text(reference(), encoding="utf-8")
    notebooks, pages = workbook_notebooks(root / "notebooks"), sorted((source / "docs").glob("*.md"))
    (source / "notebooks").mkdir()
    for path in notebooks:
        notebook = nbformat.read(path, as_version=4)
        for cell in notebook.cells:
            if cell.cell_type == "markdown":
                cell.source = re.sub(r"\$\$.*?\$\$", _keep_tag_legal, cell.source, flags=re.DOTALL)
            if is_solution(cell) and cell.cell_type == "code":
                name = cell.source.partition("\n")[0].lstrip("# ")
                cell.metadata.tags.append("hide-cell")
                cell.metadata.mystnb = {"code_prompt_show": name, "code_prompt_hide": name}
        nbformat.write(notebook, source / "notebooks" / path.name)
    (source / "static").mkdir()
    (source / "static" / "wide.css").write_text(STYLE, encoding="utf-8")
    front = FRONT + _contents("Chapters", notebooks) + _contents("Manual", pages)
    (source / "index.md").write_text(front, encoding="utf-8")
    (source / "conf.py").write_text(
        "\n".join(f"{key} = {value!r}" for key, value in SETTINGS.items()), encoding="utf-8"
    )


def build(root: Path, site: Path) -> int:
    """Build the site with warnings as errors, and return an exit status. A failed build leaves `site` as it was."""
    from sphinx.cmd.build import build_main

    if site.exists() and not (site / ".buildinfo").exists() and (site.is_file() or any(site.iterdir())):
        print(f"{site} holds other files, so nothing was written. Choose another folder.", file=sys.stderr)
        return 1
    with tempfile.TemporaryDirectory() as folder:
        source, html, cache = (Path(folder, name) for name in ("source", "html", "cache"))
        _gather(root, source)
        if status := build_main(["-q", "-W", "--keep-going", "-d", str(cache), str(source), str(html)]):
            return status
        shutil.copytree(html, site, dirs_exist_ok=True)
    print(f"The book is ready: open {site / 'index.html'}")
    return 0


if __name__ == "__main__":
    sys.exit(build(Path(sys.argv[1]), Path(sys.argv[2])))
