"""Switchover."""

from collections.abc import Hashable

import sympy as sp
from scipy.optimize import brentq

from ... import Deterministic, Exponential, General, Law, MarkovRenewal, ends, systems
from ..tutor.key import Key

lam, tau, alpha = sp.symbols("lambda tau alpha", positive=True)
EXPOSED = "That is the protected time alone. The spells in which the spare is not ready add up to one mean life."


def _like_units() -> MarkovRenewal:
    return systems.switchover(lam, General("G"), General("Gamma"), tau)


def exercise_1() -> Key:
    def mean(repair: Law, switch_time: float, delay: float) -> float:
        return systems.switchover(1 / 500, repair, Deterministic(switch_time), delay).mttf()

    right = mean(Deterministic(40), 2, 10)
    return Key(
        right,
        [
            "Formula (2.53) needs two chances: that the spare gets ready in time, and that a repair ends in time.",
            "A fixed time d beats the life with chance exp(-lambda d).",
        ],
        [
            (right - 500, EXPOSED),
            (2 * right - 500, "A ready spare can fail too, so a stay in state 2 lasts half a mean life."),
            (mean(Exponential(1 / 40), 2, 10), "That is for an exponential repair. This one takes a fixed time."),
            (mean(Deterministic(52), 0, 0), "The spare must get ready a first time, before any protected time begins."),
        ],
        unit="hours",
    )


def exercise_2() -> Key:
    model = _like_units()
    mean = MarkovRenewal(model.branches, start=2, down=model.down).mttf()
    return Key(
        mean,
        [
            "The graph for the mean stays the same, and only its source moves.",
            "Count the visits to state 2. How likely is the first, and how likely is each further one?",
        ],
        [
            (model.mttf(), "That is the mean from state 0. From state 2 the first protected spell is certain."),
            (mean - 1 / lam, EXPOSED),
            (mean - 1 / (2 * lam), "Add the first stay, which the system spends in state 2."),
        ],
    )


def exercise_3() -> Key:
    model = _like_units()

    def mean(rate: sp.Expr) -> sp.Expr:
        return MarkovRenewal(model.branches | {(2, 3): ends(Exponential(rate))}, start=0, down=model.down).mttf()

    return Key(
        mean(lam + alpha),
        ["In which state is a turbine ready?", "The stay in state 2 ends with the first of two exponential lives."],
        [
            (mean(alpha), "The active turbine can still fail while the spare is ready."),
            (mean(2 * alpha), "Only the ready turbine has the lower rate. The active one keeps its own."),
            (mean(lam + alpha) - 1 / lam, EXPOSED),
        ],
    )


def exercise_4() -> Key:
    def longest(target: float, switch_time: Law) -> float:
        def margin(delay: float) -> float:
            return systems.switchover(1 / 1000, Exponential(1 / 50), switch_time, delay).mttf() - target

        return brentq(margin, 0, 24)

    warm_up = Exponential(1 / 6)
    return Key(
        longest(9000, warm_up),
        [
            "How much of the 9,000 hours must be protected time, and how many visits to state 2 is that?",
            "Solve the formula of the mean for p, and then p for the delay.",
        ],
        [
            (longest(10_000, warm_up), "That makes the protected time 9,000 hours. The exposed time counts too."),
            (longest(9000, Deterministic(0)), "That leaves no time for the switchover, which follows the delay."),
            (1000**2 / (2 * 8000) - 56, "That comes from the approximation by the turnaround. Use (2.53) itself."),
        ],
        unit="hours",
    )


def exercise_5() -> Key:
    def means(rates: list[float]) -> list[float]:
        switches = [Deterministic(1), Deterministic(30)]
        return [systems.switchover(rates, Deterministic(50), switches[::k], 0).mttf() for k in (1, -1)]

    right = means([1 / 2000, 1 / 400])
    return Key(
        right,
        [
            "Use (2.43) twice: `for_pair` puts the data into `t0_unlike`.",
            "A turbine's switchover races the life of the other turbine.",
        ],
        [
            (right[::-1], "Swap the entries: a switchover time belongs to the turbine that is being readied."),
            (means([1 / 400, 1 / 2000])[::-1], "That starts with turbine 2 active. By rule 1, turbine 1 starts."),
        ],
        unit="hours",
    )


def exercise_6() -> Key:
    island = systems.switchover(1 / 1000, Exponential(1 / 50), Exponential(1 / 6), 24)

    def cracks(following: Hashable, chance: float = 0.1) -> MarkovRenewal:
        branches, warmed = dict(island.branches), island.branches[1, 2]
        branches[1, 2], edge = (1 - chance) * warmed, (1, following)
        branches[edge] = branches[edge] + chance * warmed if edge in branches else chance * warmed
        return MarkovRenewal(branches, 0, ["a"])

    return Key(
        cracks(3),
        [
            "Begin with the seven branches of `island`. In which state can a seal crack?",
            "The race in state 1 is the same, but a switchover that wins it has two outcomes.",
            "After a crack one turbine is active and the other begins a repair. Which state is that?",
        ],
        [
            (cracks(0), "A turbine with a cracked seal needs a repair before its next delay."),
            (cracks("a"), "A cracked seal is no blackout: the active turbine still carries the load."),
            (cracks(3, 0.9), "The two chances have changed places. Nine switchovers in ten succeed."),
        ],
    )
