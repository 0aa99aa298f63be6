"""Where a story starts afresh, and why not elsewhere, in words."""

from collections.abc import Hashable, Iterable, Iterator

from ...graphs.typeset import markdown
from .moves import BeyondLimit, Overlap
from .story import Rules, carried

MOST_STATES_TOLD = 25

Obstacle = Overlap | BeyondLimit | None


class Explanation(str):
    """Sentences, one to a line. A notebook shows them as a list."""

    def __repr__(self) -> str:
        return str(self)

    def _repr_markdown_(self) -> str:
        lines = [markdown(line) for line in self.splitlines()]
        return "\n".join(line if line.startswith("- ") else f"\n{line}\n" for line in lines).strip()


def _entries(rules: Rules) -> Iterator[tuple[Hashable, Hashable, Hashable, list[Hashable]]]:
    """Each way into a state that can be reached: that state, the one before, the clock, and the ageing clocks kept."""
    queue = [next(iter(rules))]
    seen = set(queue)
    for state in queue:
        for clock in (clock for clock in rules[state].values() if clock.rate != 0):
            for target in (target for target, chance in clock.targets.items() if chance != 0):
                kept = [name for name in carried(rules, state, clock, target) if rules[state][name].is_ageing]
                yield target, state, clock.name, kept
                queue += [] if target in seen else [target]
                seen.add(target)


def fresh_starts(rules: Rules) -> list[Hashable]:
    fresh = {next(iter(rules))} | {target for target, _, _, kept in _entries(rules) if not kept}
    return [state for state in rules if state in fresh]


def _and(items: Iterable[str]) -> str:
    *others, last = dict.fromkeys(items)
    return f"{', '.join(others)} and {last}" if others else last


def _about(rules: Rules, state: Hashable, ways: list[tuple[Hashable, Hashable, list[Hashable]]], is_first: bool) -> str:
    ageing = [repr(clock.name) for clock in rules[state].values() if clock.is_ageing]
    if not ageing:
        return f"- {state!r} is always a fresh start: no clock ages in it."
    afresh = ["at time 0"] * is_first + [f"when {name!r} ends in {before!r}" for before, name, kept in ways if not kept]
    stale = [
        f"when {name!r} ends in {before!r}, {_and(map(repr, kept))} {'is' if len(kept) == 1 else 'are'} still running"
        for before, name, kept in ways
        if kept
    ]
    if not afresh:
        return f"- {state!r} is never a fresh start: {'; '.join(stale)}."
    starting = f"{_and(ageing)} then {'starts' if len(ageing) == 1 else 'start'} from zero"
    return f"- {state!r} is a fresh start {_and(afresh)}: {starting}." + f" But {'; '.join(stale)}." * bool(stale)


def explain(
    rules: Rules, split: Iterable[Hashable], early: Obstacle, late: Obstacle, harmless: Obstacle
) -> Explanation:
    """`split` names the clocks that are split into stages. `early` is what stops the solver before the first failure,
    `late` what stops it at any time, and `harmless` an overlap that may have no chance."""
    start, ways = next(iter(rules)), dict[Hashable, list[tuple[Hashable, Hashable, list[Hashable]]]]()
    for target, *way in _entries(rules):
        ways.setdefault(target, []).append(tuple(way))  # type: ignore[arg-type]
    reached = [state for state in rules if state in ways or state == start]
    lines = [f"Of the {len(reached):,} states that can be reached, {len(fresh_starts(rules)):,} can be a fresh start."]
    lines += [_about(rules, state, ways.get(state, []), state == start) for state in reached[:MOST_STATES_TOLD]]
    lines += [f"- And {len(reached) - MOST_STATES_TOLD:,} more."] * (len(reached) > MOST_STATES_TOLD)
    if lost := [repr(state) for state in rules if state not in ways and state != start][:MOST_STATES_TOLD]:
        lines.append(f"Nothing leads to {_and(lost)}.")
    if final := [repr(state) for state in reached if not rules[state]][:MOST_STATES_TOLD]:
        lines.append(f"No clock runs in {_and(final)}, so there is no way out.")
    if split := sorted(set(map(repr, split))):
        lines.append(f"To keep ageing clocks of different ages apart, {_and(split)} is split into exponential stages.")
    if early:
        lines.append(f"The story cannot be solved, only simulated: {_why(early)}.")
    elif late:
        lines.append(f"The first failure can be solved. What follows can only be simulated: {_why(late)}.")
    elif harmless:
        lines.append(f"By the rules, {harmless}. With these laws that has no chance, so the story can be solved.")
    else:
        lines.append("The ageing clocks that run at one time always started together, so the story can be solved.")
    return Explanation("\n".join(lines))


def _why(obstacle: Obstacle) -> str:
    return f"{obstacle}, and both age" if isinstance(obstacle, Overlap) else str(obstacle).partition(". It can")[0]
