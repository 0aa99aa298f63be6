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
    key = Key(YEAR * repair / (life + repair), unit="hours")
    key.hint("For one unit, the long run depends only on two means.")
    key.hint("A cycle is one life, one wait and one job.")
    key.slip(YEAR * repair / (1000 + repair), "1,000 is the scale of the Weibull law. Its mean is smaller.")
    key.slip(YEAR * repair / life, "A cycle holds the repair as well as the life.")
    key.slip(YEAR * 8 / (life + 8), "The compressor is down during the wait for parts too.")
    return key


def exercise_2() -> Key:
    rates = {(0, 1): lam, (1, 0): mu}
    key = Key(markov_chain(rates, 1, [1]).availability(t))
    key.hint("The differential equation is unchanged.")
    key.hint("Add C exp(-(lam + mu) t) to the long-run value, and find C.")
    key.slip(markov_chain(rates, 0, [1]).availability(t), "That unit is up at time 0.")
    key.slip(1 - sp.exp(-mu * t), "That is the chance that the first repair is over. The unit may have failed again.")
    return key


def exercise_3() -> Key:
    def share(first: int, mechanics: int) -> sp.Expr:
        rates = {(0, 1): first * lam, (1, 2): lam, (1, 0): mu, (2, 1): mechanics * mu}
        return markov_chain(rates, 0, [2]).time_fraction([2])

    key = Key(share(2, 1))
    key.hint("Which one rate differs from the chain for cold standby?")
    key.hint("Balance the flows between neighbouring states.")
    key.slip(share(1, 1), "That is cold standby. While both pumps run, either may fail.")
    key.slip(share(2, 2), "That needs a mechanic for each pump, and there is only one.")
    return key


def exercise_4() -> Key:
    key = Key(_hours_dry(Uniform(0, 100)), unit="hours")
    key.hint("Find the mean time dry in one cycle.")
    key.hint("Integrate F(t) times the chance that the repair lasts beyond t.")
    key.slip(_hours_dry(Deterministic(50)), "That is for a fixed repair. For a pair, the mean repair is not enough.")
    key.slip(_hours_dry(Exponential(1 / 50)), "That is for an exponential repair.")
    key.slip(_hours_dry(Uniform(0, 100), ("repair",)), RESTARTED)
    return key


def exercise_5() -> Key:
    def longest(restarts: tuple[str, ...]) -> float:
        return brentq(lambda hours: _hours_dry(Deterministic(hours), restarts) - 1, 1, 50, xtol=1e-6)

    key = Key(longest(()), unit="hours")
    key.hint("Turn the target into an unavailability.")
    key.hint("Solve E[D] / (1000 + E[D]) = 1/8760 for the repair time.")
    key.slip(longest(("repair",)), RESTARTED)
    key.slip(50 / _hours_dry(Deterministic(50)), "Dry hours grow as the square of the repair time.")
    key.slip(1000 * math.sqrt(2 / YEAR), "That is the estimate for short repairs. Refine it with the exact formula.")
    return key


def exercise_6() -> Key:
    key = Key(_pumps(3, Deterministic(50)))
    key.hint("For each state, ask whether a pump is running and whether the mechanic is at work.")
    key.hint("State 2 has the same two clocks as state 1. Where does each lead?")
    key.slip(_pumps(3, Deterministic(50), ("repair",)), "A failure does not make the mechanic start again.")
    key.slip(_pumps(3, Exponential(1 / 50)), "The repair takes a fixed time, and is not exponential.")
    return key
