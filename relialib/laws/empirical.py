"""Recorded times as a law."""

from collections.abc import Iterator, ValuesView
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from ..numerics import Array
from ..numerics.arguments import points
from ..numerics.exact import exact
from .base import Law
from .fixed import Deterministic, Discrete

MOST_DISTINCT = 20_000  # each is an edge of the mesh of every integral


class Empirical(Discrete):
    """Each recorded time has the same chance. No time beyond the records is possible, and none between them.

    >>> records = Empirical([3, 5, 5, 13])
    >>> records.mean(), records.sf(5)
    (6.5, 0.25)
    """

    def __init__(self, values: Any) -> None:
        if np.ma.is_masked(values):
            raise ValueError("Empirical values must all be recorded, and some are masked. Leave those out")
        times = points("Empirical values", list(values) if isinstance(values, Iterator | ValuesView) else values)
        if times.ndim != 1 or not times.size or not np.isfinite(times).all():
            raise ValueError(f"Empirical values must be a list of one or more finite times, got {values!r:.80}")
        self._times = np.sort(times)
        super().__init__(values=tuple(self._times.tolist()))
        if self.atoms[0].size > MOST_DISTINCT:
            raise ValueError(f"Empirical values must hold at most {MOST_DISTINCT:,} different times. Round them")
        self.atom = self.values[0] if self.atoms[0].size == 1 else None

    def __repr__(self) -> str:
        return f"Empirical({len(self.values)} records from {self.values[0]:.6g} to {self.values[-1]:.6g})"

    def __hash__(self) -> int:
        return hash((len(self.values), self.values[0], self.values[-1]))

    @cached_property
    def atoms(self) -> tuple[Array, Array]:
        times, counts = np.unique(self._times, return_counts=True)
        return times, counts / self._times.size

    @cached_property
    def landmarks(self) -> Array:
        return self.atoms[0][self.atoms[0] > 0]

    @cached_property
    def corners(self) -> Array:
        return self.landmarks

    def parts(self) -> list[tuple[sp.Expr, Law]]:
        times, counts = (x.tolist() for x in np.unique(self._times, return_counts=True))
        fixed = (Deterministic(exact(time, slack=0)) for time in times)
        return [(sp.Rational(count, self._times.size), law) for count, law in zip(counts, fixed, strict=True)]

    def _pdf(self, t: Array) -> Array:
        raise ValueError(f"{self} has no density: its probability lies at the records. Use cdf or sf, or fit a law")

    def sf_formula(self, t: sp.Expr) -> sp.Expr:
        return sp.Add(*(chance * law.sf_formula(t) for chance, law in self.parts()))

    def pdf_formula(self, t: sp.Expr) -> sp.Expr:
        return sp.Add(*(chance * law.pdf_formula(t) for chance, law in self.parts()))

    def moment_formula(self, k: int) -> sp.Expr:
        return sp.Add(*(chance * law.moment_formula(k) for chance, law in self.parts()))

    def lst_formula(self, s: sp.Expr) -> sp.Expr:
        return sp.Add(*(chance * law.lst_formula(s) for chance, law in self.parts()))
