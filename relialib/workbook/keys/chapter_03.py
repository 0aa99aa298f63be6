"""Signal flow graphs."""

import math

import sympy as sp

from ...graphs.flowgraph import FlowGraph
from ...graphs.mason import Edge
from ...laws import Exponential
from ...models.branches import Branch, ends
from ...models.renewal import MarkovRenewal
from ..exercises import Key

u, v, w, x, y, z = sp.symbols("u v w x y z")
lam, mu, alpha = sp.symbols("lambda mu alpha", positive=True)


def exercise_1() -> Key:
    gain = FlowGraph([(0, 1, u), (1, 0, v), (1, 1, w), (1, 2, x)]).gain(0, 2)
    slips = [(u * x / ((1 - u * v) * (1 - w)), "The two loops share a node, so their product does not appear.")]
    return Key(gain, "there is one forward path, and there are two loops.", slips)


def exercise_2() -> Key:
    delta = FlowGraph([(0, 1, 1), (1, 2, 1), (2, 3, 1), (0, 0, x), (1, 1, y), (2, 2, z)]).mason(0, 3).determinant
    slips = [(1 - x - y - z, "No two loops touch, so add their products."), (delta + x * y * z, "Add the triple.")]
    return Key(delta, "single loops have a minus sign, pairs a plus and triples a minus.", slips)


def exercise_3() -> Key:
    edges = [(0, 1), (1, 0), (1, 2), (1, 3), (2, 0), (2, 2), (2, 3)]
    worked = FlowGraph({(i, j): f"q{i}{j}" for i, j in edges}).mason(2, 3)
    slips = [(sum(worked.path_gains) / worked.determinant, "One path misses a loop, so its cofactor is not 1.")]
    return Key(worked.gain, "there are two forward paths from state 2.", slips)


def exercise_4() -> Key:
    recovery, loss = Exponential(mu), Exponential(alpha)
    races: dict[Edge, Branch] = {(1, 0): ends(recovery, before=loss), (1, 2): ends(loss, before=recovery)}
    mean = MarkovRenewal({(0, 1): ends(Exponential(lam)), **races}, start=0, down=[2]).mttf()
    return Key(
        mean, "the stay in state 1 ends at rate mu + alpha.", [(1 / alpha, "State 0 needs a branch to the sink.")]
    )


def exercise_5() -> Key:
    # The gearbox is followed from one warning to the next: the boats it calls out, and its chance of breaking.
    in_time, holds = math.exp(-3 / 30), math.exp(-14 / 100)
    patches = in_time * 0.4 / (1 - holds / 2)
    breaks = 1 - in_time + patches * (1 - holds)
    slips = [(1 / breaks, "That counts the warnings. Each patch calls for another boat.")]
    return Key((1 + patches) / breaks, "put the number of boats per visit where the mean stay was.", slips)
