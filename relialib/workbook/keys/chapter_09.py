"""Dissimilar units."""

import sympy as sp

from ... import Deterministic, Exponential, FlowGraph, Law, MarkovRenewal, Never, Weibull, ends, systems
from ..tutor.key import Key
from .common import least

LIVES = [Exponential(1 / 2000), Exponential(1 / 400)]
REPAIRS = [Deterministic(60), Deterministic(20)]
WAITS = [Exponential(1 / 8000), Exponential(1 / 2000)]
CROSSED = "Each repair races the other unit's life, and not its own."


def _cold_store() -> MarkovRenewal:
    return systems.warm_standby(LIVES, REPAIRS, WAITS)


def exercise_1() -> Key:
    key = Key(systems.warm_standby(LIVES, REPAIRS, LIVES).mttf(), unit="hours")
    key.hint("Formula (19) needs only g1 and g2.")
    key.hint("Each repair races the other unit's life, so g1 is exp(-60/400).")
    key.slip(_cold_store().mttf(), "In parallel, a unit fails as fast in standby as at work.")
    key.slip(systems.warm_standby(LIVES, REPAIRS[::-1], LIVES).mttf(), CROSSED)
    key.slip(10_000, "That is the rule for short repairs. Formula (19) gives the exact mean.")
    return key


def exercise_2() -> Key:
    graph: FlowGraph = _cold_store().graph
    direct = sp.Symbol("q24") * sp.Symbol("q03") * sp.Symbol("q30") / graph.mason(2, 4).determinant
    # Two gains out of a state sum to at most 1.
    key = Key(graph.gain(2, 4), where=dict.fromkeys(graph.gain(0, 4).free_symbols, (0.05, 0.45)))
    key.hint("There are two forward paths from state 2.")
    key.hint("For each path, ask which of the three loops it leaves untouched.")
    key.slip(graph.gain(0, 4), "That starts from state 0.")
    key.slip(graph.gain(2, 4) + direct, "The direct path leaves a loop untouched, so it needs a cofactor.")
    return key


def exercise_3() -> Key:
    branches = dict(_cold_store().branches)
    branches[3, "trapped"], branches["trapped", 4] = branches.pop((3, 4)), ends(Never())
    chance = MarkovRenewal(branches, start=0, down=[4]).lst(0)
    by_new, by_old = branches[2, 4].moment(0), branches[3, "trapped"].moment(0)
    key = Key(chance, is_chance=True)
    key.hint("At s = 0 a gain is a probability.")
    key.hint("Keep only the paths that reach the down state from state 2.")
    key.slip(1 - chance, "That is for the old unit.")
    key.slip(by_new, "That is the risk of one repair of the new unit, and there may be many.")
    key.slip(by_new / (by_new + by_old), "That compares one repair of each unit, but the old one has more of them.")
    return key


def exercise_4() -> Key:
    branches = dict(_cold_store().branches)
    branches[2, 0] = branches.pop((2, 1))
    mean = MarkovRenewal(branches, start=0, down=[4]).mttf()
    first_stay = (branches[0, 2] + branches[0, 3]).moment(1)
    key = Key(mean, unit="hours")
    key.hint("The end of the repair in state 2 leads to state 0. Which state is then never entered?")
    key.hint("The graph for the mean has three stays and two loops, which touch.")
    key.slip(_cold_store().mttf(), "That is the mean under the old rule.")
    key.slip(mean - first_stay, "Add the first stay in state 0, before anything has failed.")
    return key


def exercise_5() -> Key:
    def partner(hours: float) -> float:
        return 1 / (1 / 15 - 1 / hours)

    def loss(hours: float) -> float:
        return -systems.warm_standby(LIVES, [Deterministic(hours), Deterministic(partner(hours))], WAITS).mttf()

    best = least(loss, 16, 60)
    key = Key(best, rtol=0.01, unit="hours")
    key.hint("Each m1 fixes m2, so the mean is a function of one number.")
    key.hint("Try a range of m1 in `mean_of`, each with the m2 that the offer allows.")
    key.slip(partner(best), "That is m2, the repair time of the old unit.")
    key.slip(30, "Equal times are best for a parallel pair. Here an hour is worth more on the new unit.")
    return key


def exercise_6() -> Key:
    def store(old_alone: Law, again: float) -> MarkovRenewal:
        branches = dict(systems.load_sharing([1 / 2000, 1 / 400], REPAIRS, WAITS, [LIVES[0], old_alone]).branches)
        tested = branches[3, 0]
        return MarkovRenewal(branches | {(3, 0): (1 - again) * tested, (3, 3): again * tested}, start=0, down=[4])

    overheating = Weibull(2, 100)
    key = Key(store(overheating, 0.2))
    key.hint("Write the eight branches of the five-state graph as races, with `before=`.")
    key.hint("In which state does the old unit work alone, and in which is it repaired?")
    key.hint("A repair that must be done again leads from its state back to that same state.")
    key.slip(store(LIVES[1], 0.2), "In state 2 the old unit works alone, so its solo life races the repair.")
    key.slip(store(overheating, 0), "In this model every repair of the old unit passes its test.")
    return key
