"""Parallel units without regeneration."""

from typing import Any

import sympy as sp
from scipy.optimize import brentq

from ... import Clocks, Deterministic, Exponential, Law, LogNormal, Weibull, systems
from ..tutor.key import Key
from .common import UNFINISHED

a, b, d, m, r = sp.symbols("a b d m r", positive=True)


def exercise_1() -> Key:
    life, repair = Exponential(1 / 1000), Exponential(1 / 50)
    system = systems.parallel(life, repair)
    key = Key(system.mttf(), unit="hours")
    key.hint("A round is a stay with both up, and then a stay with one in repair.")
    key.hint("Find the two mean stays, and the chance that a life ends before a repair.")
    key.slip(systems.cold_standby(life, repair).mttf(), "That is cold standby. Here both units run, and both can fail.")
    key.slip(system.mttf() - 500, "Add the first stay, with both up, before any repair has begun.")
    key.slip(system.idle_time(), "That is only the time with both up. Add the stays with one in repair.")
    return key


def exercise_2() -> Key:
    x = sp.Symbol("x")
    shorter = sp.integrate((1 - x / b) ** 2, (x, 0, b))
    key = Key(sp.integrate(1 - (x / b) ** 2, (x, 0, b)))
    key.hint("With no repairs the kernel is 0, so only the first term of (13′) is left.")
    key.hint("The integral for A₂ stops when the survivor is b old, at u = b - x.")
    key.slip(shorter, "That is only one of the two parts: the time to the first failure, or the time after it.")
    key.slip(b / 2, "That is the mean of one life. Either unit can fail first, so H₂ is 2f.")
    return key


def exercise_3() -> Key:
    begun = systems.parallel(Exponential(a), Deterministic(d)).repairs()
    key = Key(begun)
    key.hint("By (17), the left side becomes M. With a fixed repair, the integral over y just sets y = d.")
    key.hint("The integral of the kernel against exp(-a x) is a multiple of exp(-a u).")
    key.slip(begun - 1, UNFINISHED)
    key.slip(1 / (1 - sp.exp(-a * d) / 2), "The kernel has two terms: either unit can be the next to fail.")
    key.slip(1 / (1 - sp.exp(-2 * a * d)), "Only one unit runs during a repair.")
    return key


def exercise_4() -> Key:
    mean = systems.parallel(Exponential(1 / m), Exponential(1 / r)).mttf()
    leading = sp.limit(r * mean, r, 0) / r
    key = Key(leading)
    key.hint("The mean is about one over the rate at which repairs are lost.")
    key.hint("A unit of random age fails at the rate 1/m. Keep only the term that grows as r shrinks.")
    key.slip(2 * leading, "Two units are running, so repairs start twice as often.")
    key.slip(leading / 2, "Only one unit runs during a repair, so only one can fail in it.")
    key.slip(m / r, "That is the number of repairs. Multiply it by the time from one to the next.")
    return key


def exercise_5() -> Key:
    life = Weibull(2, 1000)

    def longest(arrangement: Any) -> float:
        return brentq(lambda d: arrangement(life, Deterministic(d)).mttf() - 8760, 30, 500, xtol=1e-4)

    key = Key(longest(systems.parallel), unit="hours")
    key.hint("The rule of exercise 14.4 says roughly where to look.")
    key.hint("The mean of `systems.parallel` falls as the repair time grows. Find where it is 8,760.")
    key.slip(life.mean() ** 2 / (2 * 8760), "That is the rule for very short repairs. Now solve the real system.")
    key.slip(1000**2 / (2 * 8760), "That is the rule for short repairs, with the Weibull scale for the mean life.")
    key.slip(longest(systems.cold_standby), "That is for cold standby. Here both fans run.")
    return key


def exercise_6() -> Key:
    life, other_life = Weibull(2, 1000), Exponential(1 / 2000)
    slow, quick = LogNormal(5, 0.5), Exponential(1 / 100)

    def fans(repair: Law, other_repair: Law, restarts: list[str]) -> Clocks:
        rules = {
            "both up": {"life 1": (life, "1 in repair"), "life 2": (other_life, "2 in repair", restarts)},
            "1 in repair": {"repair 1": (repair, "both up"), "life 2": (other_life, "down")},
            "2 in repair": {"repair 2": (other_repair, "both up", restarts), "life 1": (life, "down")},
        }
        return Clocks(rules, start="both up", down=["down"])

    key = Key(fans(slow, quick, []))
    key.hint("The states and the clocks are those of `fans`. Only two of the laws change.")
    key.hint("An exponential law takes its rate, which is one over its mean.")
    key.slip(fans(slow, quick, ["life 1"]), "Fan 1 keeps its age while fan 2 fails and is repaired.")
    key.slip(fans(quick, quick, []), "Fan 1 keeps its lognormal repair.")
    key.slip(fans(slow, slow, []), "The new fan has its own repair, which is exponential.")
    return key
