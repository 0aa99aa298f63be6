"""Dissimilar units."""

import sympy as sp
from scipy.optimize import minimize_scalar

from ... import systems
from ...graphs.flowgraph import FlowGraph
from ...laws import Deterministic, Exponential, Never
from ...models.branches import ends
from ...models.renewal import MarkovRenewal
from ..exercises import Key

LIVES = [Exponential(1 / 2000), Exponential(1 / 400)]
REPAIRS = [Deterministic(60), Deterministic(20)]
WAITS = [Exponential(1 / 8000), Exponential(1 / 2000)]


def _cold_store() -> MarkovRenewal:
    return systems.warm_standby(LIVES, REPAIRS, WAITS)


def exercise_1() -> Key:
    mean = systems.warm_standby(LIVES, REPAIRS, LIVES).mttf()
    slips = [(_cold_store().mttf(), "In parallel, a unit fails as fast in standby as at work.")]
    return Key(mean, "each repair races the other unit's life, so g1 is exp(-60/400).", slips)


def exercise_2() -> Key:
    graph: FlowGraph = _cold_store().graph
    direct = sp.Symbol("q24") * sp.Symbol("q03") * sp.Symbol("q30") / graph.mason(2, 4).determinant
    slips = [
        (graph.gain(0, 4), "That starts from S0."),
        (graph.gain(2, 4) + direct, "The direct path leaves a loop untouched, so it needs a cofactor."),
    ]
    return Key(graph.gain(2, 4), "there are two forward paths from S2.", slips)


def exercise_3() -> Key:
    branches = dict(_cold_store().branches)
    branches[3, "trapped"], branches["trapped", 4] = branches.pop((3, 4)), ends(Never())
    chance = MarkovRenewal(branches, start=0, down=[4]).lst(0)
    return Key(chance, "set s = 0 and drop the branch from S3 to S4.", [(1 - chance, "That is for the old unit.")])


def exercise_4() -> Key:
    branches = dict(_cold_store().branches)
    branches[2, 0] = branches.pop((2, 1))
    return Key(
        MarkovRenewal(branches, start=0, down=[4]).mttf(),
        "the end of the repair in S2 now leads to S0.",
        [(_cold_store().mttf(), "That is the mean under the old rule.")],
    )


def exercise_5() -> Key:
    def loss(hours: float) -> float:
        repairs = [Deterministic(hours), Deterministic(1 / (1 / 15 - 1 / hours))]
        return -systems.warm_standby(LIVES, repairs, WAITS).mttf()

    best = minimize_scalar(loss, bounds=(16, 60), method="bounded", options={"xatol": 1e-3}).x
    return Key(float(best), "try a range of m1, each with the m2 that the offer allows.", rtol=0.01)
