"""Cold standby."""

import sympy as sp
from scipy.optimize import brentq

from ... import systems
from ...laws import Deterministic, Exponential, General, Weibull
from ..exercises import Key

lam, mu, d = sp.symbols("lambda mu d", positive=True)


def exercise_1() -> Key:
    mean = systems.cold_standby(Exponential(1 / 500), Exponential(1 / 20)).mttf()
    return Key(mean, "find the chance that a life is shorter than a repair.", [(mean - 500, "Add the first life.")])


def exercise_2() -> Key:
    mean = systems.cold_standby(Exponential(lam), Deterministic(d)).mttf()
    in_time = sp.exp(-lam * d)
    return Key(
        mean,
        "a repair is late exactly when the life is shorter than d.",
        [(1 / lam + 1 / (lam * in_time), "That uses the chance of a repair in time, where the late one belongs.")],
    )


def exercise_3() -> Key:
    return Key(
        systems.cold_standby(General("F"), Exponential(mu)).lst(sp.Symbol("s", positive=True)),
        "the gain of the late branch is f(s + mu), and the two gains out of state 1 sum to f(s).",
    )


def exercise_4() -> Key:
    lives, repairs = [Exponential(1 / 1000), Exponential(1 / 100)], [Deterministic(24), Deterministic(6)]
    means = [systems.cold_standby(lives[::order], repairs[::order]).mttf() for order in (1, -1)]
    return Key(means, "each pump's repair races the other pump's life.", [(means[::-1], "Swap the two entries.")])


def exercise_5() -> Key:
    def margin(hours: float) -> float:
        return systems.cold_standby(Weibull(2, 1000), Deterministic(hours)).reliability(8760) - 0.99

    return Key(
        brentq(margin, 5, 100, xtol=1e-4), "R(8760) falls as the repair time grows; find where it is 0.99.", rtol=5e-3
    )
