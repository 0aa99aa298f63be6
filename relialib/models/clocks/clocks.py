"""A model told as a story of clocks."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np
import sympy as sp

from ...graphs.mason import Edge
from ...numerics import Array
from ...numerics.arguments import has_symbols, nonnegative, plain, positive, transform_points
from ...numerics.exact import exact
from ..branches import formula
from ..changes import up_to_date
from ..constants import check_transform
from ..kernel import Kernel
from ..model import Model
from ..passage import Passage
from ..sampling import sample
from ..simulated.answers import Simulated
from ..states import clocks_named, down_states, may_name
from ..symbolic import SymbolicPassage, symbolic_rate
from .explain import Explanation, Obstacle, explain, fresh_starts
from .formulas import Formulas
from .in_time import as_chain, chance_formula, failure_rates
from .moves import BeyondLimit, Move, Overlap, Plan, first_overlap, state_of
from .names import check_clock_names
from .run import WEIGHTED_RUNS, History, Runner
from .stays import kernel_of_plan
from .story import PAUSED, Clock, Rules, Story, read_story
from .tables import Tables


class Clocks(Model):
    """A system told as the clocks that run in each state. It finds its own fresh starts.

    `rules` maps each state to its clocks, `name: (law, next state)`, or is a function that gives them for a state.

    - A clock keeps running into the next state if that state lists its name, unless it has just ended. An exponential
      clock may change its rate on the way; any other must keep its law.
    - The next state may be `{state: chance}`. A third item lists the clocks that the event restarts.
    - `name: "paused"` keeps a clock's age while it does not run. One that is paused with no past is new.
    - `ages` gives the ages at time 0 of clocks that the start state lists. The others are new.
    - In a tie the clock listed first ends first. A down state that is not listed has no way out.

    `down` is a list of states or a test on states. A story can be solved if the ageing clocks (those that are not
    exponential) that run at one time started together, or if splitting Erlang clocks into stages makes it so. A
    clock whose age is known counts as new: one with a starting age, or a fixed clock at the end of another. A clock
    that pauses must be exponential or Erlang, or have a known age. Any story can be simulated.

    >>> from relialib import Deterministic, Exponential
    >>> life, repair = Exponential(0.001), Deterministic(50)
    >>> pair = Clocks(
    ...     {
    ...         "both up": {"life": (life, "one up")},
    ...         "one up": {"repair": (repair, "both up"), "life": (life, "down")},
    ...         "down": {"repair": (repair, "one up")},
    ...     },
    ...     start="both up",
    ...     down=["down"],
    ... )
    >>> round(pair.mttf()), round(1 - pair.availability(), 5), pair.fresh_starts
    (21504, 0.00123, ['both up', 'one up'])
    """

    def __init__(
        self,
        rules: Any,
        start: Hashable,
        down: Iterable[Hashable] | Callable[[Any], bool] | None = None,
        ages: Mapping[Hashable, Any] | None = None,
    ) -> None:
        self._adopt(rules if isinstance(rules, Story) else _read(rules, start, down, ages), start)
        self._note_attributes()

    def __setstate__(self, state: dict[str, Any]) -> None:
        """In a pickle from commit 355f6b8 every clock starts new."""
        super().__setstate__({"ages": {}} | state)

    def _adopt(self, story: Story, start: Hashable) -> None:
        self._build, self.states, self.is_symbolic = story.rules, story.states, story.is_symbolic
        self.start, self.down = start, story.down
        self.ages = story.ages

    def _reread(self, changed: set[str]) -> None:
        wants_formulas = "is_symbolic" in changed and self.is_symbolic
        self._adopt(self._retold(changed), self.start)
        self.is_symbolic = self.is_symbolic or wants_formulas
        self._reread_unavailable()
        vars(self).pop("rules", None)  # they are built again, beginning with the start

    def _retold(self, changed: set[str]) -> Story:
        """The story that the attributes now tell."""
        if "rules" not in changed:
            self._require_same_states()
        return _read(_as_written(self.rules), self.start, self.down, self.ages)

    def __repr__(self) -> str:
        return f"<story of clocks with {len(self.states):,} states, of which {len(self.down):,} down>"

    @cached_property
    def rules(self) -> Rules:
        """For each state, its clocks by name. Each has a `law`, `targets` with their chances, and `restarts`."""
        return self._noted("rules", self._build())

    @property
    @up_to_date
    def fresh_starts(self) -> list[Hashable]:
        """The states that can be entered with every ageing clock new."""
        return self._fresh_starts

    @up_to_date
    def explain(self) -> Explanation:
        """In words: where the story starts afresh, which clock prevents it elsewhere, and what can be solved."""
        early, late = _obstacle(lambda: self._to_failure), _obstacle(lambda: self._for_ever)
        return explain(
            self.rules, self.ages, early, late, None if isinstance(late, BeyondLimit) else self._for_ever.plan
        )

    @up_to_date
    def gains(self, s: Any) -> dict[Edge, Any]:
        """The gain q_ij(s) of every branch of `graph`, which ends at the first failure."""
        if self.is_symbolic or has_symbols(s):
            check_transform(s, self._constants())
            return {edge: formula(self._to_failure.formulas.branches[edge].terms, s) for edge in self._edges}
        kernel, s = self._to_failure.kernel, transform_points(s)
        sums = {edge: np.zeros(s.shape, s.dtype) for edge in self._edges}
        for row, gain in zip(kernel.exits, kernel.integrals.transform(s.ravel())[0][kernel.exits], strict=True):
            if (edge := (kernel.states[kernel.tails[row]], kernel.states[kernel.heads[row]])) in sums:
                sums[edge] += gain.reshape(s.shape)
        return {edge: plain(gain) for edge, gain in sums.items()}

    @up_to_date
    def failure_frequency(self) -> Any:
        """System failures per unit of time, in the long run: steps from a state that is not down to one that is."""
        return self._rate(lambda move: move.failures)

    @up_to_date
    def frequency(self, name: Any) -> Any:
        """How often the clock of that name ends, per unit of time, in the long run. For a list of names, the sum."""
        chosen = clocks_named(name, (known for clocks in self.rules.values() for known in clocks))
        return self._rate(lambda move: sum(ended in chosen for ended in move.ended))

    @up_to_date
    def simulate(self, n: int, seed: Any = None) -> Array:
        """n times to first failure, from running the clocks. `seed` is a number or a NumPy Generator."""
        return sample(self._runner.failure_times, n, seed, lambda: self._runner.mean_events, WEIGHTED_RUNS)

    @up_to_date
    def simulated(self, seed: Any = None, rtol: float = 0.01) -> Simulated:
        """The same questions, answered by weighted simulation: for any story, however rare its failures.

        Parameters
        ----------
        seed
            A number or a NumPy Generator. The same seed gives the same answer, whatever was asked before.
        rtol
            Work goes on until the standard error is below this fraction of the answer. For a chance, that is of the
            smaller of it and its complement; for a curve, of the largest such value.
        """
        self._require_numbers()
        return Simulated(self, Tables(self.rules, self.ages), self._in_order, seed, rtol)

    @up_to_date
    def history(self, until: float, seed: Any = None) -> History:
        """One run of the clocks from time 0 to `until`, through any failures. `timeline` draws it."""
        if has_symbols(until):
            raise TypeError(f"until must be a number, got {until}")
        return self._runner.history(float(positive("until", until)), np.random.default_rng(seed))

    def _constants(self) -> Iterator[Any]:
        yield from self.ages.values()
        for clocks in self.rules.values():
            for clock in clocks.values():
                yield from clock.law.parameters.values()
                yield from clock.targets.values()

    @cached_property
    def _fresh_starts(self) -> list[Hashable]:
        return fresh_starts(self.rules, self.ages)

    @cached_property
    def _runner(self) -> Runner:
        self._require_numbers()
        return Runner(self.rules, set(self.down), self.ages)

    def _plan(self, to_failure: bool, split: Iterable[Clock] = ()) -> Plan:
        return Plan(self.rules, self.start, set(self.down), to_failure, split, self.ages)

    @cached_property
    def _to_failure(self) -> "_Solution":
        return _Solution(self._plan(to_failure=True), self.is_symbolic)

    @cached_property
    def _for_ever(self) -> "_Solution":
        return _Solution(self._plan(to_failure=False), self.is_symbolic)

    @cached_property
    def _edges(self) -> list[Edge]:
        return self._to_failure.edges()

    @cached_property
    def _passage(self) -> Passage:
        self._require_numbers()
        return Passage(self._to_failure.kernel, self._to_failure.plan.start, set(self.down))

    @cached_property
    def _symbolic(self) -> SymbolicPassage:
        return SymbolicPassage(self._to_failure.formulas.branches, self._to_failure.plan.start, set(self.down))

    @cached_property
    def _whole(self) -> tuple[Kernel, Hashable]:
        return self._for_ever.kernel, self._for_ever.plan.start

    def _among(self, chosen: set[Hashable]) -> Array:
        return np.array([state_of(node) in chosen for node in self._whole[0].states])

    def _rate(self, per_move: Callable[[Move], int]) -> Any:
        """The long-run sum of per_move(move) over the moves, per unit of time."""
        solution = self._for_ever
        if self.is_symbolic:
            return symbolic_rate(solution.formulas.branches, solution.plan.start, solution.formulas.count(per_move))
        return self._long_run.rate(np.array([per_move(move) if move else 0 for move in solution.rows[1]]))

    def _fraction_formula(self, chosen: set[Hashable]) -> sp.Expr:
        formulas = self._for_ever.formulas
        return symbolic_rate(formulas.branches, self._for_ever.plan.start, formulas.time_in(chosen))

    def _formula_in_time(self, question: str, chosen: set[Hashable], t: Any) -> sp.Expr:
        erlangs = [c for clocks in self.rules.values() for c in clocks.values() if c.is_ageing and c.law.stages]
        plan = self._plan(to_failure=question == "reliability", split=erlangs)
        t = exact(nonnegative("t", t))
        start, generator, inside = as_chain(plan, chosen, question)
        if question != "failures":
            return chance_formula(start, generator, inside, t, integrated=question == "time_in")
        at_once, rates = failure_rates(plan)
        return at_once + chance_formula(start, generator, rates, t, integrated=True)

    def _failures_by_row(self) -> Array:
        return np.array([move.failures if move else 0 for move in self._for_ever.rows[1]])


def _read(rules: Any, start: Hashable, down: Any, ages: Any) -> Story:
    down = list(down) if isinstance(down, Iterator) else down  # since it is read twice
    story = read_story(rules, start, may_name(down), ages)
    check_clock_names(story.rules())
    return replace(story, down=down_states(down, story.states))


def _as_written(rules: Any) -> Any:
    """Rules in the form that a reader writes, from any mixture of that form and the one that is kept."""
    if isinstance(rules, Clock):
        return PAUSED if rules.is_paused else (rules.law, rules.targets, list(rules.restarts))
    return {key: _as_written(value) for key, value in rules.items()} if isinstance(rules, Mapping) else rules


class _Solution:
    """The numbers and formulas of a plan. These raise ValueError if an overlap can be reached."""

    def __init__(self, plan: Plan, is_symbolic: bool) -> None:
        self.plan, self._is_symbolic = plan, is_symbolic

    @cached_property
    def rows(self) -> tuple[Kernel, list[Move | None]]:
        """The kernel, whether or not it reaches an overlap, and the move of each of its rows."""
        return kernel_of_plan(self.plan)

    @cached_property
    def overlap(self) -> Overlap | None:
        """An overlap that can be reached. In numbers, one that has no chance does not count."""
        if not self.plan.overlap or self._is_symbolic:
            return self.plan.overlap
        kernel = self.rows[0]
        return first_overlap(kernel.states[k] for k in nx.dfs_preorder_nodes(kernel.graph(kernel.exits), 0))

    @property
    def kernel(self) -> Kernel:
        _refuse(self.overlap)
        return self.rows[0]

    @cached_property
    def formulas(self) -> Formulas:
        _refuse(self.plan.overlap)
        return Formulas(self.plan)

    def edges(self) -> list[Edge]:
        """The pairs of fresh starts that a stay can lead from and to."""
        _refuse(self.overlap)
        if self._is_symbolic:
            pairs = {(start, move.target) for start, move in self.plan.moves_of_stays() if not move.inner}
        else:
            kernel = self.kernel
            pairs = {(kernel.states[i], kernel.states[j]) for i, j in nx.edge_bfs(kernel.graph(kernel.exits), 0)}
        place = {node: k for k, node in enumerate(self.plan.moves)}
        return sorted(pairs, key=lambda edge: (place[edge[0]], place[edge[1]]))


def _obstacle(solution: Callable[[], _Solution]) -> Obstacle:
    """What keeps a story from being solved, if anything does."""
    try:
        return solution().overlap
    except BeyondLimit as error:
        return error


def _refuse(overlap: Overlap | None) -> None:
    if overlap:
        raise ValueError(f"this cannot be solved: {overlap}. {overlap.trouble}. {overlap.advice}. explain() says more")
