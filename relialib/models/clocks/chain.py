"""Markov chains: stories in which every clock is exponential, given by their rates alone."""

import numbers
from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
import sympy as sp
from scipy import sparse

from ...graphs.mason import Edge
from ...laws import Exponential, Never
from ...numerics import Array
from ...numerics.arguments import has_symbols, nonnegative
from ...numerics.exact import exact
from ..batches import Batches, Memoryless
from ..kernel import Kernel
from ..model import Model
from ..passage import Passage
from ..states import states_of
from .clocks import Clocks
from .story import SLACK, Clock, Rules, Story, check_named

Rates = tuple[list[Hashable], Array, Array, Array]  # the states; and for each move, from which, to which, and its rate


def markov_chain(rates: Any, start: Hashable, down: Iterable[Hashable] | Callable[[Any], bool] = ()) -> Clocks:
    """A Markov chain in continuous time, as a `Clocks` model in which the clock (i, j) leads from i to j.

    `rates` is a dict {(from, to): rate}, or a generator matrix (NumPy, SciPy sparse, SymPy or nested lists) whose
    rows sum to 0 and whose states are 0, 1, 2 and so on. A rate may be 0, or a symbol.

    >>> lam, mu, t = sp.symbols("lambda mu t", positive=True)
    >>> markov_chain({("up", "down"): lam, ("down", "up"): mu}, "up", ["down"]).availability(t)
    lambda*exp(t*(-lambda - mu))/(lambda + mu) + mu/(lambda + mu)
    """
    return _Chain(_from_dict(rates) if isinstance(rates, Mapping) else _from_generator(rates), start, down)


class _Chain(Clocks):
    """A large chain is solved from its arrays. Its clocks are made only for the questions that need them."""

    _among = Model._among  # its nodes are plain states, which are quicker to look up

    def __init__(self, given: Rates, start: Hashable, down: Any) -> None:
        states, self._tails, self._heads, self._rates = given
        check_named(*states)
        start, down = states_of("start", [start], states)[0], states_of("down", () if down is None else down, states)
        super().__init__(Story(states, down, self._rates.dtype == object, self._make_rules), start)

    @cached_property
    def _names(self) -> list[Edge]:
        return [
            (self.states[i], self.states[j]) for i, j in zip(self._tails.tolist(), self._heads.tolist(), strict=True)
        ]

    def _make_rules(self) -> Rules:
        rules: Rules = {state: {} for state in [self.start, *self.states]}
        for (u, v), rate in zip(self._names, self._rates.tolist(), strict=True):
            rules[u][u, v] = Clock((u, v), Never() if rate == 0 else Exponential(rate), {v: 1})
        return rules

    def failure_frequency(self) -> Any:
        if self.is_symbolic:
            return super().failure_frequency()
        return self._long_run.entering(self._among(set(self.down)))

    def frequency(self, name: Hashable) -> Any:
        if self.is_symbolic or name not in self._names:
            return super().frequency(name)
        return self._long_run.rate(np.array([known == name for known in self._names]))

    @cached_property
    def _whole(self) -> tuple[Kernel, Hashable]:
        integrals = Batches([Memoryless(self._rates, self._tails)], [self._rates.size])
        return Kernel(self.states, self._tails, self._heads, integrals), self.start

    @cached_property
    def _passage(self) -> Passage:
        return super()._passage if self.start in self.down else Passage(*self._whole, set(self.down))


def _from_dict(given: Mapping[Any, Any]) -> Rates:
    if not given or not all(issubclass(kind, tuple) for kind in set(map(type, given))) or set(map(len, given)) != {2}:
        wrong = next((key for key in given if not (isinstance(key, tuple) and len(key) == 2)), given)
        raise TypeError(f"rates must be a dict {{(from, to): rate}} with a pair for each key, got {wrong!r}")
    number: dict[Hashable, int] = {}
    ends = np.array([number.setdefault(state, len(number)) for state in chain.from_iterable(given)])
    return _checked(list(number), ends[::2], ends[1::2], list(given.values()))


def _checked(states: list[Hashable], tails: Array, heads: Array, values: Any) -> Rates:
    """The moves, if every rate is 0 or more. The rates are floats, unless one has symbols."""
    kinds = {float} if isinstance(values, np.ndarray) else set(map(type, values))
    if all(issubclass(kind, numbers.Real) and kind is not bool for kind in kinds):
        rates = np.array(values, float)
        if np.isfinite(rates).all() and (rates >= 0).all():
            return states, tails, heads, rates
    moves = zip(tails, heads, values, strict=True)
    values = [nonnegative(f"the rate from {states[i]!r} to {states[j]!r}", rate) for i, j, rate in moves]
    return states, tails, heads, np.array(values, object if any(map(has_symbols, values)) else float)


def _from_generator(given: Any) -> Rates:
    matrix = given if sparse.issparse(given) else np.array(given, dtype=None if hasattr(given, "dtype") else object)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.shape[0]:
        raise TypeError(
            f"rates must be a dict {{(from, to): rate}} or a square generator matrix, got shape {matrix.shape}"
        )
    if matrix.dtype.kind in "iuf":
        entries = sparse.coo_array(matrix, dtype=float)
        entries.sum_duplicates()
        tails, heads, values = entries.row, entries.col, entries.data
    else:
        tails, heads = np.nonzero(matrix != 0)
        values = matrix[tails, heads]
    moving, count = tails != heads, matrix.shape[0]
    off_diagonal = values[moving] if values.dtype == float else list(values[moving])
    rates = _checked(list(range(count)), tails[moving], heads[moving], off_diagonal)
    if wrong := _unbalanced(tails, values, count):
        hint = "Each diagonal entry is minus the sum of the rates out of that state"
        if not _unbalanced(heads, values, count):
            hint = "Its columns do, so it looks transposed: entry (i, j) must be the rate from i to j"
        raise ValueError(f"the rows of a generator must sum to 0, and row {wrong[0]} sums to {wrong[1]}. {hint}")
    return rates


def _unbalanced(lines: Array, values: Array, count: int) -> tuple[int, Any] | None:
    """The first row or column whose entries do not sum to 0, and its sum."""
    if values.dtype == object and any(map(has_symbols, values)):
        sums = (sp.cancel(sp.Add(*map(exact, values[lines == k]))) for k in range(count))
        return next(((k, total) for k, total in enumerate(sums) if total != 0), None)
    totals, sizes = (np.bincount(lines, x, count) for x in (values.astype(float), np.abs(values.astype(float))))
    wrong = np.flatnonzero(~(np.abs(totals) <= SLACK * sizes) | np.isinf(sizes))
    return (int(wrong[0]), f"{totals[wrong[0]]:.6g}") if wrong.size else None
