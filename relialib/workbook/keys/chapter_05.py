"""Switchover."""

import sympy as sp
from scipy.optimize import brentq

from ... import systems
from ...laws import Deterministic, Exponential, General
from ...models.branches import ends
from ...models.renewal import MarkovRenewal
from ..exercises import Key

lam, tau, alpha = sp.symbols("lambda tau alpha", positive=True)


def _like_units() -> MarkovRenewal:
    return systems.switchover(lam, General("G"), General("Gamma"), tau)


def exercise_1() -> Key:
    mean = systems.switchover(1 / 500, Deterministic(40), Deterministic(2), 10).mttf()
    return Key(
        mean,
        "a fixed time d beats the life with chance exp(-lambda d).",
        [
            (mean - 500, "Add the unprotected time, which is one mean life."),
            (2 * mean - 500, "A ready spare can fail too, so a stay in state 2 lasts half a mean life."),
        ],
    )


def exercise_2() -> Key:
    model = _like_units()
    return Key(
        MarkovRenewal(model.branches, start=2, down=model.down).mttf(),
        "the graph for the mean stays the same, and only its source moves.",
        [(model.mttf(), "That is the mean from state 0. From state 2 the first protected spell is certain.")],
    )


def exercise_3() -> Key:
    model = _like_units()

    def mean(rate: sp.Expr) -> sp.Expr:
        return MarkovRenewal(model.branches | {(2, 3): ends(Exponential(rate))}, start=0, down=model.down).mttf()

    return Key(
        mean(lam + alpha),
        "only the stay in state 2 changes.",
        [(mean(alpha), "The active turbine can still fail while the spare is ready.")],
    )


def exercise_4() -> Key:
    def margin(delay: float) -> float:
        return systems.switchover(1 / 1000, Exponential(1 / 50), Exponential(1 / 6), delay).mttf() - 9000

    delay = brentq(margin, 0, 24)
    return Key(delay, "solve the formula of the mean for p, and then p for the delay.")


def exercise_5() -> Key:
    switches = [Deterministic(1), Deterministic(30)]
    means = [systems.switchover([1 / 2000, 1 / 400], Deterministic(50), switches[::k], 0).mttf() for k in (1, -1)]
    return Key(
        means,
        "a turbine's switchover races the life of the other turbine.",
        [(means[::-1], "Swap the entries: a switchover time belongs to the turbine that is being readied.")],
    )
