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
from ...numerics import Array, warn
from ...numerics.arguments import has_symbols
from ...numerics.exact import exact
from ...numerics.remainders import LARGEST, chance_or_rate, is_remainder
from ..batches import Batches, Memoryless
from ..changes import up_to_date
from ..kernel import Kernel
from ..model import Model
from ..passage import Passage
from ..spelling import check_states
from ..states import clocks_named, down_states, states_of
from .clocks import Clocks
from .story import SLACK, Clock, Rules, Story, check_named

Rates = tuple[list[Hashable], Array, Array, Array]  # the states; and for each move, from which, to which, and its rate


def markov_chain(rates: Any, start: Hashable, down: Iterable[Hashable] | Callable[[Any], bool] | None = None) -> Clocks:
    """A Markov chain in continuous time, as a `Clocks` model in which the clock (i, j) leads from i to j.

    `rates` is a dict {(from, to): rate}, or a generator matrix (NumPy, SciPy sparse, SymPy or nested lists) whose
    rows sum to 0 and whose states are 0, 1, 2 and so on. The states of a pandas DataFrame are its labels. A rate may
    be 0, or a symbol, and is constant in time.

    >>> lam, mu, t = sp.symbols("lambda mu t", positive=True)
    >>> markov_chain({("up", "down"): lam, ("down", "up"): mu}, "up", ["down"]).availability(t)
    lambda*exp(t*(-lambda - mu))/(lambda + mu) + mu/(lambda + mu)
    """
    if hasattr(rates, "index") and hasattr(rates, "columns"):
        return _Chain(_from_generator(*_labelled(rates, start)), start, down, in_order=True)
    if not hasattr(rates, "items") or sparse.issparse(rates):
        return _Chain(_from_generator(rates), start, down, in_order=True)
    moves = _from_dict(rates if isinstance(rates, Mapping) else _from_series(rates))
    model = _Chain(moves, start, down, in_order=False)
    check_states(*moves[:3], model.start, model.down)
    return model


class _Chain(Clocks):
    """A large chain is solved from its arrays. Its clocks are made only for the questions that need them."""

    _among = Model._among  # its nodes are plain states, which are quicker to look up
    _failures_by_row = Model._failures_by_row

    def __init__(self, given: Rates, start: Hashable, down: Any, in_order: bool) -> None:
        states, self._tails, self._heads, self._rates = given
        self._in_order = in_order
        start = states_of("start", [start], states)[0]
        super().__init__(self._story(states, down), start)

    def _story(self, states: list[Hashable], down: Any) -> Story:
        """A story with no rules in it, since `rules` makes them from the arrays."""
        check_named(*states)
        return Story(states, down_states(down, states, self._in_order), self._rates.dtype == object, dict)

    def _retold(self, changed: set[str]) -> Story:
        if "rules" in changed:
            raise ValueError("the rules of a chain cannot be changed. Call markov_chain with the new rates instead")
        old, new = self._seen["states"], list(self.states)
        is_renaming = len(set(new)) == len(new) == len(old) and set(new) != set(old)
        if new != old and not is_renaming:
            raise ValueError(f"the states of a chain cannot be added to, removed or reordered. They were {old}")
        self.start = states_of("start", [self.start], new)[0]
        return self._story(new, self.down)

    @cached_property
    def rules(self) -> Rules:
        """For each state, its clocks by name. Each has a `law`, `targets` with their chances, and `restarts`."""
        return self._noted("rules", self._make_rules())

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

    @up_to_date
    def failure_frequency(self) -> Any:
        if self.is_symbolic:
            return super().failure_frequency()
        return self._long_run.entering(self._among(set(self.down)))

    @up_to_date
    def frequency(self, name: Any) -> Any:
        if self.is_symbolic:
            return super().frequency(name)
        chosen = clocks_named(name, self._names)
        return self._long_run.rate(np.array([known in chosen for known in self._names]))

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


def _from_series(given: Any) -> dict[Any, Any]:
    rates = dict(given.items())
    if len(rates) < len(given):
        raise ValueError("rates lists a pair (from, to) more than once. Give each pair one rate")
    return rates


def _labelled(table: Any, start: Hashable) -> tuple[Array, list[Hashable] | None]:
    """A DataFrame's entries, with the columns in the order of the rows; and its states, or None if they are 0, 1, 2."""
    matrix, rows, columns = np.asarray(table), list(table.index), list(table.columns)
    if len(rows) != len(columns):
        return matrix, None
    numbering = list(range(len(rows)))
    # A table read from a file has numbers for its rows, and the same numbers as text for its columns.
    spelt = str if set(rows) != set(columns) else lambda label: label
    place = {spelt(label): k for k, label in enumerate(columns)}
    if len(place) == len(rows) and place.keys() == set(map(spelt, rows)):
        matrix, labels = matrix[:, [place[spelt(label)] for label in rows]], rows
    elif numbering in (rows, columns):  # only one side has labels
        labels = columns if rows == numbering else rows
    else:
        labels = []
    is_labelled = len(set(labels)) == len(rows)
    if is_labelled and (start in labels or start not in numbering):
        return matrix, labels
    if start not in numbering:
        raise ValueError(f"rates must name each state once in its rows and in its columns, got {rows} and {columns}")
    if rows != numbering and any(isinstance(label, numbers.Real) for label in rows):
        warn(f"the labels {rows} are ignored: the states are taken to be 0, 1, 2 and so on, by row", UserWarning)
    return matrix, None


def _checked(states: list[Hashable], tails: Array, heads: Array, values: Any) -> Rates:
    """The moves, if every rate is 0 or more. The rates are floats, unless one has symbols."""
    kinds = {float} if isinstance(values, np.ndarray) else set(map(type, values))
    if all(issubclass(kind, numbers.Real) and kind is not bool for kind in kinds):
        rates = np.array(values, float)
        tiny = rates[(rates > 0) & (rates < LARGEST)]
        if np.isfinite(rates).all() and (rates >= 0).all() and not any(map(is_remainder, tiny)):
            return states, tails, heads, rates
    moves = zip(tails, heads, values, strict=True)
    values = [chance_or_rate(f"the rate from {states[i]!r} to {states[j]!r}", rate) for i, j, rate in moves]
    return states, tails, heads, np.array(values, object if any(map(has_symbols, values)) else float)


def _from_generator(given: Any, labels: list[Hashable] | None = None) -> Rates:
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
    states: list[Hashable] = labels or list(range(count))
    rates = _checked(states, tails[moving], heads[moving], off_diagonal)
    if wrong := _unbalanced(tails, values, count):
        hint = "Each diagonal entry is minus the sum of the rates out of that state"
        if not _unbalanced(heads, values, count):
            hint = "Its columns do, so it looks transposed: entry (i, j) must be the rate from i to j"
        row, total = states[wrong[0]], wrong[1]
        raise ValueError(f"the rows of a generator must sum to 0, and row {row!r} sums to {total}. {hint}")
    return rates


def _unbalanced(lines: Array, values: Array, count: int) -> tuple[int, Any] | None:
    """The first row or column whose entries do not sum to 0, and its sum."""
    if values.dtype == object and any(map(has_symbols, values)):
        sums = (sp.cancel(sp.Add(*map(exact, values[lines == k]))) for k in range(count))
        return next(((k, total) for k, total in enumerate(sums) if total != 0), None)
    totals, sizes = (np.bincount(lines, x, count) for x in (values.astype(float), np.abs(values.astype(float))))
    wrong = np.flatnonzero(~(np.abs(totals) <= SLACK * sizes) | np.isinf(sizes))
    return next(((int(k), f"{totals[k]:.6g}") for k in wrong if not is_remainder(totals[k])), None)
