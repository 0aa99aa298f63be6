"""What every model answers, however it was written down. Numbers in give floats out, and symbols give formulas."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from ..graphs.flowgraph import FlowGraph
from ..graphs.mason import Edge
from ..graphs.states import ByState
from ..numerics import Array
from ..numerics.arguments import has_symbols, plain, points, positive, transform_points, whole
from .changes import Changeable, up_to_date
from .constants import check_time, check_transform
from .curve import occupancy_curve, reliability_curve
from .kernel import Kernel
from .long_run import LongRun
from .passage import Passage
from .states import states_of
from .symbolic import SymbolicPassage
from .totals import Events, TimeIn


def finite_times(t: Any, long_run: str) -> Array:
    """The times t as an array. `long_run` names what to ask in place of t = inf."""
    times = points("t", t)
    if np.isinf(times).any():
        raise ValueError(f"t must be finite, got inf. For the long run, use {long_run}")
    return times


class Model(Changeable, ABC):
    """A system that begins in the state `start`, and fails whenever it enters one of the `down` states.

    Wherever a method takes `states`, give one state, a list of them, or a function that tests a state.
    `start`, `down` and `unavailable` may be changed afterwards, and every later answer follows.
    """

    states: list[Hashable]
    start: Hashable
    down: list[Hashable]
    is_symbolic: bool
    _unavailable: Any = None  # unless they are other than the down states
    _in_order = False  # whether the reader gave the states in an order, which a mask can follow

    @property
    def unavailable(self) -> list[Hashable]:
        """The states that `availability` counts as lost time: the down states, unless others were given."""
        return self.down if self._unavailable is None else self._unavailable

    @unavailable.setter
    def unavailable(self, states: Any) -> None:
        self._unavailable = states

    # The time to first failure

    @up_to_date
    def lst(self, s: Any) -> Any:
        """E[exp(-sT)], the Laplace-Stieltjes transform of the time T to first failure."""
        if self.is_symbolic or has_symbols(s):
            check_transform(s, self._constants())
            return self._symbolic.lst(s)
        s = transform_points(s)
        return plain(self._passage.lst(s.ravel()).reshape(s.shape))

    @up_to_date
    def moment(self, k: int) -> Any:
        """E[T^k]; infinity if the system may run for ever."""
        k = whole("k", k, least=0)
        return self._symbolic.moment(k) if self.is_symbolic else self._passage.moment(k)

    def mttf(self) -> Any:
        """The mean time to first failure, E[T]."""
        return self.moment(1)

    @up_to_date
    def variance(self) -> Any:
        """The variance of T."""
        return self._symbolic.variance() if self.is_symbolic else self._passage.variance()

    @up_to_date
    def reliability(self, t: Any, tolerance: float = 1e-6) -> Any:
        """R(t) = P(T > t) at a time or an array of times: within `tolerance`, or with an AccuracyWarning."""
        if self.is_symbolic or has_symbols(t):
            check_time(t, self._constants())
            return self._formula_in_time("reliability", set(self.states) - set(self.down), t)
        times = points("t", t)
        return plain(self._curve(times.ravel(), positive("tolerance", tolerance)).reshape(times.shape))

    @up_to_date
    def first_down(self) -> dict[Hashable, Any]:
        """For each down state, the chance that the first failure is there."""
        chances = (self._symbolic if self.is_symbolic else self._passage).arrivals()
        never = sp.S.Zero if self.is_symbolic else 0.0
        return ByState({state: chances.get(state, never) for state in self.down})

    # Through failures and repairs

    @up_to_date
    def probability(self, states: Any, t: Any, tolerance: float = 1e-6) -> Any:
        """The chance of being in one of the states, at a time or an array of times: within `tolerance`, or with an
        AccuracyWarning. Whatever happens at t itself has happened."""
        chosen = set(states_of("states", states, self.states, self._in_order))
        if self.is_symbolic or has_symbols(t):
            check_time(t, self._constants())
            return self._formula_in_time("probability", chosen, t)
        kernel, start = self._whole
        times = finite_times(t, "availability() or time_fraction(states)")
        tolerance = positive("tolerance", tolerance)
        curve = occupancy_curve(kernel, start, self._among(chosen), times.ravel(), tolerance)
        return plain(curve.reshape(times.shape))

    @up_to_date
    def time_in(self, states: Any, t: Any, tolerance: float = 1e-6) -> Any:
        """The mean time spent in the given states up to t, which is a time or an array of times.

        The error is within `tolerance` times the value at the latest time, or there is an AccuracyWarning. If that
        value is 0, or next to it, the values soon afterwards set the scale.
        """
        chosen = set(states_of("states", states, self.states, self._in_order))
        if self.is_symbolic or has_symbols(t):
            check_time(t, self._constants())
            return self._formula_in_time("time_in", chosen, t)
        times = finite_times(t, "time_fraction(states)")
        total = TimeIn(*self._whole, self._among(chosen))
        return plain(total.up_to(times.ravel(), positive("tolerance", tolerance)).reshape(times.shape))

    @up_to_date
    def failures(self, t: Any, tolerance: float = 1e-6) -> Any:
        """The mean number of system failures up to and at t: steps from a state that is not down to one that is.

        t is a time or an array of times, and the accuracy is that of `time_in`. A down state with no way out is never
        left, so no failure follows it.
        """
        if self.is_symbolic or has_symbols(t):
            check_time(t, self._constants())
            return self._formula_in_time("failures", set(), t)
        times = finite_times(t, "failure_frequency()")
        total = Events(*self._whole, self._failures_by_row())
        return plain(total.up_to(times.ravel(), positive("tolerance", tolerance)).reshape(times.shape))

    @up_to_date
    def time_fraction(self, states: Any) -> Any:
        """The long-run fraction of time spent in the given states."""
        chosen = set(states_of("states", states, self.states, self._in_order))
        self._require_repair()
        return self._fraction_formula(chosen) if self.is_symbolic else self._long_run.fraction(self._among(chosen))

    @up_to_date
    def availability(self, t: Any = None, tolerance: float = 1e-6) -> Any:
        """The long-run fraction of time that the system is up; or, given t, A(t): the chance that it is up at t."""
        lost = set(self.unavailable)
        up = [state for state in self.states if state not in lost]
        self._require_repair()
        return self.time_fraction(up) if t is None else self.probability(up, t, tolerance)

    @abstractmethod
    def failure_frequency(self) -> Any:
        """System failures per unit of time, in the long run: steps from a state that is not down to one that is."""

    # The graph

    @property
    @up_to_date
    def graph(self) -> FlowGraph:
        """The signal flow graph, with the symbol q_ij on the branch from i to j. `gains` says what they stand for."""
        return self._graph

    @graph.setter
    @up_to_date
    def graph(self, graph: FlowGraph) -> None:
        self._graph = graph

    @cached_property
    def _graph(self) -> FlowGraph:
        nodes = list(dict.fromkeys(node for edge in self._edges for node in edge))
        simple = all(len(str(node)) == 1 for node in nodes)
        number = {node: node if type(node) is int or simple else k for k, node in enumerate(nodes)}
        if len(set(map(str, number.values()))) < len(number):
            number = {node: k for k, node in enumerate(nodes)}

        def name(u: Hashable, v: Hashable) -> sp.Symbol:
            pair = f"{number[u]}{number[v]}"
            comma = f"q_{{{number[u]},{number[v]}}}"
            return sp.Symbol(comma if len(pair) > 2 else "q" + "_" * (not pair.isdigit()) + pair)

        return FlowGraph({edge: name(*edge) for edge in self._edges})

    @abstractmethod
    def gains(self, s: Any) -> dict[Edge, Any]:
        """The gain q_ij(s) of every branch. At s = 0 these are the transition probabilities."""

    # What a kind of model supplies

    @property
    @abstractmethod
    def _edges(self) -> Iterable[Edge]: ...

    @property
    @abstractmethod
    def _passage(self) -> Passage: ...

    @property
    @abstractmethod
    def _symbolic(self) -> SymbolicPassage: ...

    @property
    @abstractmethod
    def _whole(self) -> tuple[Kernel, Hashable]:
        """The kernel that goes on through failures, and its start."""

    @abstractmethod
    def _fraction_formula(self, chosen: set[Hashable]) -> sp.Expr: ...

    @abstractmethod
    def _constants(self) -> Iterable[Any]:
        """Every rate, chance and parameter of a law."""

    def _require_same_states(self) -> None:
        if set(self.states) != set(self._seen["states"]):
            raise ValueError("states cannot be changed, since they follow from the rest. Make a new model instead")

    def _reread_unavailable(self) -> None:
        if self._unavailable is not None:
            self._unavailable = states_of("unavailable", self._unavailable, self.states, self._in_order)

    def _among(self, chosen: set[Hashable]) -> Array:
        """For each state of the whole kernel, whether it counts as one of these."""
        return self._whole[0].among(chosen)

    def _failures_by_row(self) -> Array:
        """For each row of the whole kernel, the number of system failures when it is taken."""
        kernel = self._whole[0]
        is_down = self._among(set(self.down))
        return ~is_down[kernel.places] & is_down[kernel.heads]

    def _curve(self, times: Array, tolerance: float) -> Array:
        """R(t) at checked times. A system that has a better way overrides this."""
        return reliability_curve(self._passage, times, tolerance)

    def _formula_in_time(self, question: str, chosen: set[Hashable], t: Any) -> sp.Expr:
        raise TypeError(f"{question} needs numbers, for t and in every law. For a formula, use lst(s)")

    def _require_repair(self) -> None:  # noqa: B027
        """Raise ValueError if the model does not say what follows a failure."""

    def _require_numbers(self) -> None:
        if self.is_symbolic:
            raise TypeError("this needs numbers, and the model has symbols or General laws")

    @cached_property
    def _long_run(self) -> LongRun:
        return LongRun(*self._whole)
