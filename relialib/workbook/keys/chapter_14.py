"""Parallel units without regeneration."""

import sympy as sp
from scipy.optimize import brentq

from ... import systems
from ...laws import Deterministic, Exponential, Weibull
from ..exercises import Key

a, b, d, m, r = sp.symbols("a b d m r", positive=True)


def exercise_1() -> Key:
    life, repair = Exponential(1 / 1000), Exponential(1 / 50)
    return Key(
        systems.parallel(life, repair).mttf(),
        "find the two mean stays, and the chance that a life ends before a repair.",
        [(systems.cold_standby(life, repair).mttf(), "That is cold standby. Here both units run, and both can fail.")],
    )


def exercise_2() -> Key:
    x = sp.Symbol("x")
    return Key(
        sp.integrate(1 - (x / b) ** 2, (x, 0, b)),
        "with no repairs the kernel is 0, so only the first term of (13′) is left.",
        [(sp.integrate((1 - x / b) ** 2, (x, 0, b)), "That is the time to the first failure. Add the term with A₂.")],
    )


def exercise_3() -> Key:
    begun = systems.parallel(Exponential(a), Deterministic(d)).repairs()
    return Key(
        begun,
        "the integral of the kernel against exp(-a x) is a multiple of exp(-a u).",
        [(begun - 1, "That counts completed repairs. M includes the last one, which is never finished.")],
    )


def exercise_4() -> Key:
    mean = systems.parallel(Exponential(1 / m), Exponential(1 / r)).mttf()
    leading = sp.limit(r * mean, r, 0) / r
    return Key(
        leading,
        "a unit of random age fails at the rate 1/m. Keep only the term that grows as r shrinks.",
        [(2 * leading, "Two units are running, so repairs start twice as often.")],
    )


def exercise_5() -> Key:
    life = Weibull(2, 1000)
    hours = brentq(lambda d: systems.parallel(life, Deterministic(d)).mttf() - 8760, 30, 80, xtol=1e-4)
    return Key(
        hours,
        "the mean falls as the repair time grows; find where it is 8,760.",
        [(life.mean() ** 2 / (2 * 8760), "That is the rule for very short repairs. Now solve the real system.")],
    )
