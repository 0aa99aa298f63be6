"""Maintaining dissimilar units."""

from collections.abc import Sequence

import networkx as nx
import numpy as np
import sympy as sp
from scipy.optimize import brentq, minimize

from ... import systems
from ...laws import Deterministic, Exponential, Law, Never, Weibull
from ...systems.base import System
from ..exercises import Key

LARGE = Weibull(3, 1)


def _station(ages: Sequence[float | None], large: Law = LARGE, small_repair_rate: float = 12) -> System:
    """The two compressors of the chapter. An age of None means that the unit is never serviced."""
    return systems.preventive_maintenance(
        [large, Weibull(2, 0.5)],
        [Exponential(3), Exponential(small_repair_rate)],
        [Never() if age is None else Deterministic(age) for age in ages],
        [Exponential(12), Exponential(24)],
    )


def exercise_1() -> Key:
    lam, mu, alpha = sp.symbols("lambda2 mu1 alpha2", positive=True)
    # Without memory, the race starts afresh when the repair ends.
    return Key(
        mu / (lam + mu + alpha) * alpha / (lam + alpha),
        "the repair must end first of the three clocks, and then the inspection must beat the life.",
        [(alpha / (lam + alpha), "That includes the inspections that are cancelled because the repair is not over.")],
    )


def exercise_2() -> Key:
    graph = nx.DiGraph([edge for edge, chance in _station([0.4, None]).gains(0).items() if chance > 0])
    graph = graph.subgraph(nx.descendants(graph, 0) | {0})
    return Key(
        [len(list(nx.all_simple_paths(graph, 0, 5))), len(list(nx.simple_cycles(graph)))],
        "if unit 2 is never serviced, S4 and all its branches go.",
    )


def exercise_3() -> Key:
    means = [_station([age, None], large=Exponential(1)).mttf() for age in (None, 0.25)]
    return Key(means, "only the life of unit 1 changes.", [(means[::-1], "Swap the two entries.")])


def exercise_4() -> Key:
    def gain(mean_repair: float) -> float:
        serviced, left_alone = (_station([None, age], small_repair_rate=1 / mean_repair) for age in (0.5, None))
        return serviced.mttf() - left_alone.mttf()

    return Key(brentq(gain, 0.1, 2, xtol=1e-6), "find where the two sides of the rule for unit 2 are equal.")


def exercise_5() -> Key:
    def loss(logs: Sequence[float]) -> float:
        return -_station(np.exp(logs).tolist(), small_repair_rate=6).mttf()

    best = minimize(loss, [-1, -1], method="Nelder-Mead", options={"xatol": 2e-3, "fatol": 1e-4})
    return Key(np.exp(best.x).tolist(), "search a grid of both ages at once, in steps of 0.005.", rtol=0.015)
