"""A Markov renewal model: states and branches in; transform, moments, R(t) and availability out."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..graphs.flowgraph import FlowGraph
from ..graphs.mason import Edge
from ..numerics import Array
from ..numerics.arguments import has_symbols, is_list, plain, points, positive, transform_points, whole
from .branches import Branch, formula
from .curve import reliability_curve
from .kernel import Kernel, kernel_of
from .long_run import LongRun
from .passage import Passage
from .sampling import sample, walker
from .symbolic import SymbolicPassage, check_probabilities, symbolic_fraction


@dataclass(frozen=True)
class Deferred:
    """Branches that are built when an answer first needs them, and what is known of them until then."""

    build: Callable[[], Mapping[Edge, Branch]]
    states: list[Hashable]
    is_symbolic: bool


class MarkovRenewal:
    """A system that starts afresh whenever it enters a state. It fails on first entering one of the `down` states.

    `branches` maps (from, to) to a branch made by `ends`. The branches out of a state must cover every outcome once.
    `unavailable` lists the states that `availability` counts as lost time, if they are not the `down` states.
    Numbers in give floats and arrays out; symbols in give SymPy expressions out.

    >>> from relialib import Exponential, ends
    >>> life, repair = Exponential(1), Exponential(9)
    >>> branches = {(0, 1): ends(life), (1, 1): ends(life, after=repair), (1, 2): ends(life, before=repair)}
    >>> round(MarkovRenewal(branches, start=0, down=[2]).mttf(), 9)
    11.0
    """

    def __init__(
        self,
        branches: Mapping[Any, Branch] | Deferred,
        start: Hashable,
        down: Iterable[Hashable],
        *,
        unavailable: Iterable[Hashable] | None = None,
    ) -> None:
        plan = branches if isinstance(branches, Deferred) else _at_hand(branches)
        self._build, self.states, self.is_symbolic = plan.build, plan.states, plan.is_symbolic
        self.start = self._known("start", [start])[0]
        self.down = self._known("down", down)
        self.unavailable = self.down if unavailable is None else self._known("unavailable", unavailable)
        if not self.down or start in self.down:
            raise ValueError(f"down must list one or more states other than the start, got {self.down}")
        if plan is not branches:
            self._check()

    def _check(self) -> None:
        """Raise ValueError unless the branches out of each state that is not down cover every outcome once."""
        if stuck := set(self.states) - {u for u, _ in self.branches} - set(self.down):
            raise ValueError(f"state {min(stuck, key=str)!r} has no branch out of it. Add one, or list it as down")
        if self.is_symbolic:
            check_probabilities(self.branches)
        else:
            _ = self._kernel  # which sums the gains as it is built

    def __repr__(self) -> str:
        return f"<model with {len(self.states)} states and {len(self.branches)} branches, down in {self.down}>"

    @cached_property
    def branches(self) -> dict[Edge, Branch]:
        """The branch for each pair (from, to)."""
        return dict(self._build())

    @cached_property
    def graph(self) -> FlowGraph:
        """The signal flow graph, with the symbol q_ij on the branch from i to j. `gains` says what they stand for."""
        simple = all(len(str(state)) == 1 for state in self.states)
        number = {state: state if type(state) is int or simple else k for k, state in enumerate(self.states)}
        if len(set(map(str, number.values()))) < len(number):
            number = {state: k for k, state in enumerate(self.states)}

        def name(u: Hashable, v: Hashable) -> str:
            pair = f"{number[u]}{number[v]}"
            return f"q_{{{number[u]},{number[v]}}}" if len(pair) > 2 else "q" + "_" * (not pair.isdigit()) + pair

        return FlowGraph({edge: name(*edge) for edge in self.branches})

    def gains(self, s: Any) -> dict[Edge, Any]:
        """The gain q_ij(s) of every branch. At s = 0 these are the transition probabilities."""
        symbolic = self.is_symbolic or has_symbols(s)
        return {edge: formula(b.terms, s) if symbolic else b.lst(s) for edge, b in self.branches.items()}

    def lst(self, s: Any) -> Any:
        """E[exp(-sT)], the Laplace-Stieltjes transform of the time T to first failure."""
        if self.is_symbolic or has_symbols(s):
            return self._symbolic.lst(s)
        s = transform_points(s)
        return plain(self._passage.lst(s.ravel()).reshape(s.shape))

    def moment(self, k: int) -> Any:
        """E[T^k]; infinity if the system may run for ever."""
        k = whole("k", k, least=0)
        return self._symbolic.moment(k) if self.is_symbolic else self._passage.moment(k)

    def mttf(self) -> Any:
        """The mean time to first failure, E[T]."""
        return self.moment(1)

    def variance(self) -> Any:
        """The variance of T."""
        return self._symbolic.variance() if self.is_symbolic else self._passage.variance()

    def reliability(self, t: Any, tolerance: float = 1e-6) -> Any:
        """R(t) = P(T > t) at a time or an array of times: within `tolerance`, or with an AccuracyWarning."""
        if self.is_symbolic or has_symbols(t):
            raise TypeError("reliability needs numbers, for t and in every law. For a formula, use lst(s)")
        times = points("t", t)
        return plain(self._curve(times.ravel(), positive("tolerance", tolerance)).reshape(times.shape))

    def _curve(self, times: Array, tolerance: float) -> Array:
        """R(t) at checked times. A system that has a better way overrides this."""
        return reliability_curve(self._passage, times, tolerance)

    def time_fraction(self, states: Iterable[Hashable]) -> Any:
        """The long-run fraction of time spent in the given states. The down states need branches out of them."""
        chosen = set(self._known("states", states))
        if final := [state for state in self.down if all(u != state for u, _ in self.branches)]:
            raise ValueError(f"the long run needs a branch out of every down state, and state {final[0]!r} has none")
        if self.is_symbolic:
            return symbolic_fraction(self.branches, self.start, chosen)
        return LongRun(self._kernel, self.start).fraction(self._kernel.among(chosen))

    def availability(self) -> Any:
        """The long-run fraction of time that the system is up."""
        return self.time_fraction([state for state in self.states if state not in self.unavailable])

    def simulate(self, n: int, seed: Any = None) -> Array:
        """n times to first failure, from walks on the graph. `seed` is a number or a NumPy Generator."""
        return sample(walker(self._passage), n, seed, self._passage.mean_steps())

    def _known(self, name: str, states: Any) -> list[Hashable]:
        single = not is_list(states) and (isinstance(states, str) or not isinstance(states, Iterable))
        listed = [states] if single or (isinstance(states, tuple) and states in self.states) else list(states)
        for state in listed:
            if not isinstance(state, Hashable) or state not in self.states:
                raise ValueError(f"{name}: unknown state {state!r}; the states are {self.states[:20]}")
        return listed

    def _require_numbers(self) -> None:
        if self.is_symbolic:
            raise TypeError("this needs numbers, and the model has symbols or General laws")

    @cached_property
    def _kernel(self) -> Kernel:
        self._require_numbers()
        return kernel_of(self.branches)

    @cached_property
    def _passage(self) -> Passage:
        return Passage(self._kernel, self.start, set(self.down))

    @cached_property
    def _symbolic(self) -> SymbolicPassage:
        return SymbolicPassage(self.branches, self.start, set(self.down))


def _at_hand(branches: Any) -> Deferred:
    """What a dict of branches says of the model, once its form is checked."""
    if not isinstance(branches, Mapping) or not branches:
        raise TypeError(f"branches must be a dict {{(from, to): ends(...)}}, got {branches!r}")
    for edge, branch in branches.items():
        if not isinstance(edge, tuple) or len(edge) != 2:
            raise TypeError(f"branches: each key must be a pair (from, to), got {edge!r}")
        if not isinstance(branch, Branch):
            raise TypeError(f"branch {edge} must be made by ends(...), got {branch!r}")
    states = list(dict.fromkeys(state for edge in branches for state in edge))
    return Deferred(dict(branches).copy, states, any(branch.is_symbolic for branch in branches.values()))
