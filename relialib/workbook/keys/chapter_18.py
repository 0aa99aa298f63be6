"""Availability."""

import math

import sympy as sp
from scipy.optimize import brentq

from ... import Clocks, Deterministic, Exponential, Law, Uniform, Weibull, markov_chain
from ..tutor.key import Key

lam, mu, t = sp.symbols("lambda mu t", positive=True)
YEAR = 8760
LIFE = Exponential(1 / 1000)
RESTARTED = "That makes every outage last a whole repair. The repair is under way, and only the rest of it remains."


def _pumps(n: int, repair: Law, restarts: tuple[str, ...] = ()) -> Clocks:
    """n pumps in cold standby with one mechanic. The state is the number that have failed."""
    rules: dict[int, dict[str, object]] = {0: {"life": (LIFE, 1)}, n: {"repair": (repair, n - 1)}}
    for failed in range(1, n):
        rules[failed] = {"repair": (repair, failed - 1), "life": (LIFE, failed + 1, list(restarts))}
    return Clocks(rules, 0, [n])


def _hours_dry(repair: Law, restarts: tuple[str, ...] = ()) -> float:
    return YEAR * _pumps(2, repair, restarts).time_fraction([2])


def exercise_1() -> Key:
    life, repair = Weibull(2, 1000).mean(), Uniform(28, 36).mean()
    return Key(
        YEAR * repair / (life + repair),
        ["For one unit, the long run depends only on two means.", "A cycle is one life, one wait and one job."],
        [
            (YEAR * repair / (1000 + repair), "1,000 is the scale of the Weibull law. Its mean is smaller."),
            (YEAR * repair / life, "A cycle holds the repair as well as the life."),
            (YEAR * 8 / (life + 8), "The compressor is down during the wait for parts too."),
        ],
        unit="hours",
    )


def exercise_2() -> Key:
    rates = {(0, 1): lam, (1, 0): mu}
    return Key(
        markov_chain(rates, 1, [1]).availability(t),
        ["The differential equation is unchanged.", "Add C exp(-(lam + mu) t) to the long-run value, and find C."],
        [
            (markov_chain(rates, 0, [1]).availability(t), "That unit is up at time 0."),
            (1 - sp.exp(-mu * t), "That is the chance that the first repair is over. The unit may have failed again."),
        ],
    )


def exercise_3() -> Key:
    def share(first: int, mechanics: int) -> sp.Expr:
        rates = {(0, 1): first * lam, (1, 2): lam, (1, 0): mu, (2, 1): mechanics * mu}
        return markov_chain(rates, 0, [2]).time_fraction([2])

    return Key(
        share(2, 1),
        ["Which one rate differs from the chain for cold standby?", "Balance the flows between neighbouring states."],
        [
            (share(1, 1), "That is cold standby. While both pumps run, either may fail."),
            (share(2, 2), "That needs a mechanic for each pump, and there is only one."),
        ],
    )


def exercise_4() -> Key:
    return Key(
        _hours_dry(Uniform(0, 100)),
        ["Find the mean time dry in one cycle.", "Integrate F(t) times the chance that the repair lasts beyond t."],
        [
            (_hours_dry(Deterministic(50)), "That is for a fixed repair. For a pair, the mean repair is not enough."),
            (_hours_dry(Exponential(1 / 50)), "That is for an exponential repair."),
            (_hours_dry(Uniform(0, 100), ("repair",)), RESTARTED),
        ],
        unit="hours",
    )


def exercise_5() -> Key:
    def longest(restarts: tuple[str, ...]) -> float:
        return brentq(lambda hours: _hours_dry(Deterministic(hours), restarts) - 1, 1, 50, xtol=1e-6)

    return Key(
        longest(()),
        ["Turn the target into an unavailability.", "Solve E[D] / (1000 + E[D]) = 1/8760 for the repair time."],
        [
            (longest(("repair",)), RESTARTED),
            (50 / _hours_dry(Deterministic(50)), "Dry hours grow as the square of the repair time."),
            (1000 * math.sqrt(2 / YEAR), "That is the estimate for short repairs. Refine it with the exact formula."),
        ],
        unit="hours",
    )


def exercise_6() -> Key:
    return Key(
        _pumps(3, Deterministic(50)),
        [
            "For each state, ask whether a pump is running and whether the mechanic is at work.",
            "State 2 has the same two clocks as state 1. Where does each lead?",
        ],
        [
            (_pumps(3, Deterministic(50), ("repair",)), "A failure does not make the mechanic start again."),
            (_pumps(3, Exponential(1 / 50)), "The repair takes a fixed time, and is not exponential."),
        ],
    )
