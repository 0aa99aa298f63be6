"""Preventive maintenance."""

import numpy as np
import sympy as sp
from scipy.integrate import quad
from scipy.optimize import brentq

from ... import systems
from ...laws import Deterministic, Erlang, Exponential, Weibull
from ...models.branches import ends
from ..exercises import Key


def exercise_1() -> Key:
    life = Weibull(2, 1000)
    threshold = 0.02 / (0.02 - 0.005) / life.mean()
    peak, by_scale = (brentq(lambda age, r=r: life.hazard(age) - r, 1, 5000) for r in (threshold, 0.02 / 0.015 / 1000))
    return Key(
        peak,
        "set the hazard 2 t/1000^2 equal to the right-hand side of (4.30).",
        [(by_scale, "1/lambda is the mean life, which is not the scale of a Weibull law.")],
    )


def exercise_2() -> Key:
    theta1, theta2, beta1, gamma = sp.symbols("theta1 theta2 beta1 gamma", positive=True)
    beta2 = 1 - beta1
    onward = sp.Matrix([[0, beta1, beta2], [0, beta1 - theta1, beta2], [0, beta1 - theta2, beta2]])
    mean = sp.factor((sp.eye(3) - onward).solve(sp.Matrix([gamma] * 3))[0])
    return Key(mean, "put G = B = 1 into (4.24), and the mean life cancels.", [(mean - gamma, "Add the stay in S0.")])


def exercise_3() -> Key:
    life = Erlang(2, 2)
    theta1 = ends(life, before=Exponential(5)).moment(0)

    def margin(rate: float) -> float:
        return life.rate * life.mean() * (1 - ends(life, before=Exponential(rate)).moment(0) / theta1) - 1

    return Key(
        brentq(margin, 5, 50),
        "the hazard rises towards 2, so (4.30) has a solution only if its right-hand side is below 2.",
        [(5.0, "A service that is merely quicker than a repair is not enough here.")],
    )


def exercise_4() -> Key:
    life, repair, service = Weibull(2, 1), Deterministic(0.8), Deterministic(0.1)
    age = systems.best_interval(life, repair, service)
    return Key(
        [age, systems.preventive_maintenance(life, repair, Deterministic(age), service).mttf()],
        "plot the mean against the age, and look at the jumps.",
    )


def exercise_5() -> Key:
    life, repair, service, age = Weibull(3, 1), Exponential(3), Exponential(12), 0.25

    def turn(shop: Exponential) -> list[float]:
        """The chances of a repair and of a service next, and the mean stay, given the law of the partner's absence."""
        serviced = shop.cdf(age) * life.sf(age) + quad(lambda t: life.sf(t) * shop.pdf(t), age, 5)[0]
        down = quad(lambda t: shop.sf(t) * life.pdf(t), 0, 5)[0]
        return [1 - serviced - down, serviced, young + quad(lambda t: life.sf(t) * shop.sf(t), age, 5)[0]]

    young = quad(life.sf, 0, age)[0]
    rows = np.array([turn(repair), turn(service)])
    means = np.linalg.solve(np.eye(2) - rows[:, :2], rows[:, 2])
    cancelled = systems.preventive_maintenance(life, repair, Deterministic(age), service).mttf()
    return Key(
        young + life.cdf(age) * means[0] + life.sf(age) * means[1],
        "a service now starts either at the inspection age or when the partner comes back, whichever is later.",
        [(cancelled, "That is the mean when a missed inspection is cancelled.")],
    )
