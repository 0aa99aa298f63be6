"""Allowed downtime, and n units."""

import sympy as sp
from scipy.optimize import brentq

from ... import systems
from ...laws import Deterministic, Erlang, Exponential
from ...models.branches import ends
from ..exercises import Key

lam, mu, alpha = sp.symbols("lambda mu alpha", positive=True)


def exercise_1() -> Key:
    beyond = systems.standby_outage(Exponential(1 / 200), Exponential(1 / 20), Deterministic(28)).mean_downtime()
    return Key(
        [beyond, 28 + beyond],
        "an exponential repair has no memory, even after 28 days.",
        [([beyond, beyond], "The machines were already out during the allowance.")],
    )


def exercise_2() -> Key:
    late = ends(Exponential(lam), before=Exponential(mu)).lst(0)
    return Key(
        Exponential(lam).lst(mu) * Exponential(alpha).lst(mu),
        "the repair must outlast the life, and then the allowance.",
        [(late, "That is the chance of a late repair; some of those are forgiven.")],
    )


def exercise_3() -> Key:
    mean = systems.standby_outage(Exponential(lam), Exponential(mu), Exponential(alpha)).mean_uptime()
    slips = [
        (mean - 1 / lam, "Add the first life."),
        ((1 + 1 / exercise_2().answer) / lam, "That counts the lives, and leaves out the waits on an allowance."),
    ]
    return Key(mean, "it is one life, plus the mean length of a round divided by theta.", slips)


def exercise_4() -> Key:
    first = systems.n_unit_outage(4, 1 / 40, Deterministic(20))
    chances = [first.downtime_survival(10), first.later().downtime_survival(10)]
    return Key(chances, "take the gains from S4 and from S1, at s = 0.", [(chances[::-1], "Swap the two entries.")])


def exercise_5() -> Key:
    def margin(days: float, repair: float) -> float:
        reactor = systems.standby_outage(Exponential(1 / 200), Erlang(3, 3 / repair), Deterministic(days))
        return reactor.mean_uptime() - 100 * 365

    needed = [brentq(margin, 28, 40, args=(20,), xtol=1e-4), brentq(lambda m: margin(28, m), 15, 20, xtol=1e-4)]
    return Key(needed, "change one of the two at a time, until the mean is 36,500 days.", rtol=3e-3)
