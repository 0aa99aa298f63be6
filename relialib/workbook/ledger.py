"""The list of every equation, figure and claim in the five papers."""

import csv
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

PAPERS = {
    "osaki-1970": "Osaki 1970",
    "standby-note": "The standby-failure note",
    "nakagawa-osaki": "Nakagawa and Osaki",
    "ohashi-nishida": "Ohashi and Nishida",
    "main-and-support": "The main-and-support paper",
}


@dataclass(frozen=True)
class Row:
    """One item of a paper. `ref` is its stable key, and `label` is what a reader sees."""

    paper: str
    ref: str
    kind: str  # definition, step or result
    text: str  # legible, garbled or lost, in the scan available to us
    verdict: str  # holds, misprint, overstated or reconstructed
    label: str

    def in_words(self, verdict: str) -> str:
        """A verdict as the page words it. A trend that fails only in a model of our own making is no erratum."""
        return (
            "not general in our reconstruction" if (self.verdict, verdict) == ("overstated", "corrected") else verdict
        )


@cache
def rows(paper: str) -> dict[str, Row]:
    """The items of one paper by ref, in the paper's order."""
    if paper not in PAPERS:
        raise ValueError(f"unknown paper {paper!r}; the papers are {', '.join(PAPERS)}")
    table = (files(__package__) / "equations.csv").read_text(encoding="utf-8")
    return {row["ref"]: Row(**row) for row in csv.DictReader(table.splitlines()) if row["paper"] == paper}
