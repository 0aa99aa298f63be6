"""The tables of the equation index, built from what the stored chapters record."""

from pathlib import Path

from . import ledger
from .formulas import Shown
from .records import Record, anchor, chapter_records

# An item with several records is listed under the first of these.
_PRECEDENCE = ["corrected", "confirmed", "reconstructed", "defined"]


def principal(records: list[Record], paper: str) -> dict[str, Record]:
    """For each item of a paper, the record that the index leads to."""
    ranked = sorted((r for r in records if r.paper == paper), key=lambda record: _PRECEDENCE.index(record.verdict))
    return {record.ref: record for record in reversed(ranked)}


def index_table(paper: str, first: str | None = None, last: str | None = None, folder: Path = Path()) -> Shown:
    """The items of a paper from `first` to `last`, each with its verdict and a link. `folder` holds the chapters."""
    found, refs = principal(chapter_records(folder), paper), list(ledger.rows(paper))
    refs = refs[refs.index(first or refs[0]) : refs.index(last or refs[-1]) + 1]
    lines = ["| item | in our copy | verdict | where |", "|:--|:--|:--|:--|"]
    for row in (ledger.rows(paper)[ref] for ref in refs):
        if record := found.get(row.ref):
            verdict = {"defined": "stated", "corrected": "**corrected**"}.get(record.verdict, record.verdict)
            place = (
                f"[Chapter {int(record.notebook[:2])}: {record.heading}]({record.notebook}#{anchor(record.heading)})"
            )
        else:
            verdict, place = "", "no stored chapter in this folder has it"
        lines.append(f"| {row.label} | {row.text} | {verdict} | {place} |")
    return Shown("\n".join(lines), f"<Index of {len(refs)} items of {ledger.PAPERS[paper]}>")
