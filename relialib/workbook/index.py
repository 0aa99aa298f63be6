"""The tables of the equation index, built from what the stored chapters record."""

from pathlib import Path

from . import ledger
from .formulas import Shown
from .records import Record, anchor, chapter_records

# An item with several records is listed under the first of these.
_PRECEDENCE = ["corrected", "confirmed", "reconstructed", "defined"]


def principal(records: list[Record], paper: str) -> dict[str, Record]:
    """For each item of a paper, the record that gives its verdict."""
    ranked = sorted(
        (r for r in records if r.paper == paper and r.verdict in _PRECEDENCE),
        key=lambda record: _PRECEDENCE.index(record.verdict),
    )
    return {record.ref: record for record in reversed(ranked)}


def _link(record: Record | None) -> str:
    if record is None:
        return ""
    return f"[Chapter {int(record.notebook[:2])}: {record.heading}]({record.notebook}#{anchor(record.heading)})"


def index_table(paper: str, first: str | None = None, last: str | None = None, folder: Path = Path()) -> Shown:
    """The items of a paper from `first` to `last`, each with its verdict, and links to its derivation and its check.

    `folder` holds the chapters.
    """
    records, refs = chapter_records(folder), list(ledger.rows(paper))
    taught = {r.ref: r for r in reversed(records) if r.paper == paper and r.verdict in ("derived", "defined")}
    found, refs = principal(records, paper), refs[refs.index(first or refs[0]) : refs.index(last or refs[-1]) + 1]
    lines = ["| item | in our copy | verdict | derived in | checked in |", "|:--|:--|:--|:--|:--|"]
    for row in (ledger.rows(paper)[ref] for ref in refs):
        if record := found.get(row.ref):
            words = row.in_words(record.verdict)
            verdict = {"defined": "stated", "corrected": "**corrected**"}.get(words, words)
            places = _link(taught.get(row.ref, record)), _link(None if record.verdict == "defined" else record)
        else:
            verdict, places = "", ("no stored chapter in this folder has it", "")
        lines.append(f"| {row.label} | {row.text} | {verdict} | {' | '.join(places)} |")
    return Shown("\n".join(lines), f"<Index of {len(refs)} items of {ledger.PAPERS[paper]}>")
