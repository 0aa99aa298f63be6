"""Your own system: the cold room."""

from itertools import product

import numpy as np
import sympy as sp
from scipy.optimize import brentq, minimize_scalar

from ...laws import Deterministic, Exponential, Law, LogNormal, Uniform
from ...models.branches import ends
from ...models.renewal import MarkovRenewal
from ..exercises import Key

lam, d = sp.symbols("lambda d", positive=True)
ARRIVAL, REPAIR = LogNormal(0.2, 0.7), Uniform(24, 72)


def _room(
    life: float = 2000, holdover: float = 4, fridge: float = 1000, arrival: Law = ARRIVAL, repair: Law = REPAIR
) -> MarkovRenewal:
    warm, portable = Deterministic(holdover), Exponential(1 / fridge)
    in_time = ends(arrival, by=warm)
    branches = {
        (0, 1): ends(Exponential(1 / life)),
        (1, 0): 0.6 * in_time,
        (1, 2): 0.4 * in_time,
        (1, 3): ends(warm, before=arrival),
        (2, 0): ends(repair, before=portable),
        (2, 3): ends(portable, before=repair),
    }
    return MarkovRenewal(branches, start=0, down=[3])


def exercise_1() -> Key:
    return Key(
        _room(arrival=Deterministic(1), repair=Deterministic(48)).mttf(),
        "the caretaker is never late, so only the portable fridge can lose the stock.",
    )


def exercise_2() -> Key:
    # In a round that reaches the fridge, it runs until the repair ends, it fails, or its 60 hours are up.
    hours = np.linspace(0, 60, 60_001)
    stay = float(np.trapezoid(np.exp(-hours / 1000) * REPAIR.sf(hours), hours))
    lost = stay / 1000 + np.exp(-60 / 1000) * REPAIR.sf(60)
    late, warming = ARRIVAL.sf(4), float(np.trapezoid(ARRIVAL.sf(hours / 15), hours / 15))
    mean = (2000 + warming + 0.4 * (1 - late) * stay) / (late + 0.4 * (1 - late) * lost)
    return Key(
        float(mean),
        "three clocks now race in the portable state, and each must end before both of the others.",
        [(_room().mttf(), "That is the room with a battery that never runs flat.")],
    )


def exercise_3() -> Key:
    hours = np.array([0.4, 0.6, 0.7, 0.9, 1.0, 1.2, 1.3, 1.6, 1.9, 2.3, 2.8, 3.5])
    logs = np.log(hours)
    # The equations of maximum likelihood for the two families.
    shape = brentq(lambda k: np.average(logs, weights=hours**k) - 1 / k - logs.mean(), 0.1, 10)
    weibull = float(np.exp(-(4**shape) / np.mean(hours**shape)))
    lognormal = LogNormal(logs.mean(), logs.std()).sf(4)
    return Key(
        [lognormal, weibull],
        "fit with floc=0, freeze the law, and ask for sf(4).",
        [([weibull, lognormal], "Swap the two entries.")],
    )


def exercise_4() -> Key:
    life, test = Exponential(lam), Deterministic(d)
    working = ends(life, before=test).moment(1) + ends(test, before=life).moment(1)
    return Key(
        working / d,
        "every test is a fresh start. For how long does the alarm work, on average, between two tests?",
        [(sp.exp(-lam * d), "That is the chance of working just before a test, the worst moment of the cycle.")],
    )


def exercise_5() -> Key:
    options = {2000: 0, 4000: 2500, 8000: 7000}, {4: 0, 6: 3000, 8: 5000}, {1000: 0, 5000: 2000}
    costs = [
        sum(prices[item] for prices, item in zip(options, design, strict=True))
        for design in product(*options)
        if _room(*design[:3]).reliability(5 * 8760) >= 0.9
    ]
    return Key(min(costs), "keep the designs with R(43,800) of 0.9 or more, and take the cheapest.")


def exercise_6() -> Key:
    def loss(x: float) -> float:
        return -_room(life=2000 + 0.8 * (7000 - x), holdover=4 + x / 1250).mttf()

    best = minimize_scalar(loss, bounds=(0, 7000), method="bounded", options={"xatol": 0.5}).x
    return Key(float(best), "write the mean as a function of x, and maximise it between 0 and 7,000.", rtol=1e-2)
