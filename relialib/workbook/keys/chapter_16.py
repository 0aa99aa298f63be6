"""Main and supporting units."""

from typing import Any

import sympy as sp
from scipy.integrate import quad
from scipy.optimize import brentq

from ...laws import Exponential, General, Weibull
from ...systems.main_and_support import MainAndSupport, main_and_support
from ..exercises import Key

PRICES = 1000, 100, 200, 50


def _crusher(**changes: Any) -> MainAndSupport:
    design: dict[str, Any] = {
        "job_rate": 2,
        "main_failure_rate": 0.01,
        "support1_failure_rate": 0.02,
        "support2_failure_rate": 0.03,
        "main_repair": Exponential(0.25),
        "support1_repair": Exponential(0.5),
        "support2_repair": Exponential(0.4),
        "shutdown_repair_rate": 0.1,
        "maintenance_interval": Exponential(0.02),
        "maintenance_time": Exponential(0.8),
    }
    return main_and_support(**design | changes)


def exercise_1() -> Key:
    lam, alpha, r1 = sp.symbols("lambda alpha r1", positive=True)
    alone = main_and_support(lam, alpha, 0, 0, Exponential(r1), General("G2"), General("G3"), 1)
    return Key(
        alone.availability(),
        "a cycle is one wait, one life and one repair. Divide its mean time up by its mean length.",
        [
            (r1 / (r1 + alpha), "That leaves out the wait for a job."),
            (alone.time_fraction([1]), "That is the fraction of time at work. The wait for a job also counts as up."),
        ],
    )


def exercise_2() -> Key:
    share = _crusher().busy_shutdown()
    return Key(
        8760 * share * 0.1,
        "find the hours spent in shutdown in a year, and the length of one shutdown.",
        [(8760 * share, "Those are the hours spent in shutdown. Each shutdown lasts 10 of them.")],
    )


def exercise_3() -> Key:
    return Key(
        1 - _crusher(restart="operating").availability(),
        "the wait for a job drops out of the cycle, both above and below the line.",
        [(1 - _crusher().availability(), "That is the value with a wait for a job after every stop.")],
    )


def exercise_4() -> Key:
    faster = {
        "main_repair": Exponential(0.5),
        "support1_repair": Exponential(1),
        "support2_repair": Exponential(0.8),
        "shutdown_repair_rate": 0.2,
    }
    profits = [_crusher(**{name: value}).profit(*PRICES) for name, value in faster.items()]
    return Key(
        [profit - _crusher().profit(*PRICES) for profit in profits],
        "halving a mean time doubles its rate. Change one rate at a time.",
        [(profits, "Those are the new profits. Subtract the present one.")],
    )


def exercise_5() -> Key:
    def benefit(wait: float) -> float:
        serviced, left_alone = _crusher(job_rate=1 / wait), _crusher(job_rate=1 / wait, maintenance_interval=None)
        return serviced.availability() - left_alone.availability()

    return Key(brentq(benefit, 1, 100), "a service adds one service time and one wait. What share of those two is up?")


def exercise_6() -> Key:
    life = Weibull(3, 112)

    def slope(age: float) -> float:
        """Has the sign of the derivative of (time down)/(time up) per cycle."""
        up, down = 0.5 + quad(life.sf, 0, age)[0], 4 * life.cdf(age) + 1.25 * life.sf(age)
        return (4 - 1.25) * life.hazard(age) * up - down

    return Key(brentq(slope, 10, 200), "a cycle ends in a repair or in a service, whichever comes first.", rtol=0.01)
