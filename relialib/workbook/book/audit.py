"""A Sphinx extension that folds each audit section under its heading, subsections and all."""

from typing import Any

from docutils import nodes

from .markup import fold_opening

HEADING = "Against the paper"


def _fold(app: Any, page: Any, name: str) -> None:
    for section in list(page.findall(nodes.section)):
        if name.startswith("notebooks/") and section[0].astext().startswith(HEADING):
            opening = fold_opening("audit", "Our formulas beside the printed ones, with their checks")
            section.insert(1, nodes.raw("", opening, format="html"))
            section.append(nodes.raw("", "</details>", format="html"))


def setup(app: Any) -> dict[str, bool]:
    app.connect("doctree-resolved", _fold)
    return {"parallel_read_safe": True}
