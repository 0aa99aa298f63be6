"""Signal flow graphs."""

import math

import sympy as sp

from ... import FlowGraph, markov_chain
from ..tutor.key import Key

u, v, w, x, y, z = sp.symbols("u v w x y z")
lam, mu, alpha = sp.symbols("lambda mu alpha", positive=True)
GAINS = (0.05, 0.33)  # up to three branches leave a state, and their gains sum to at most 1


def exercise_1() -> Key:
    graph = FlowGraph([(0, 1, u), (1, 0, v), (1, 1, w), (1, 2, x)])
    key = Key(graph.gain(0, 2), where=dict.fromkeys([u, v, w, x], GAINS))
    key.hint("Draw the graph, and list its forward paths and loops.")
    key.hint("There are two loops. Do they share a node?")
    key.slip(u * x / ((1 - u * v) * (1 - w)), "The two loops share a node, so their product does not appear.")
    key.slip(u * x / (1 - v - w), "The gain of a loop is the product of all its branches, the way out included.")
    key.slip(u * x / (1 - u * v), "A self-loop is a loop too.")
    return key


def exercise_2() -> Key:
    delta = FlowGraph([(0, 1, 1), (1, 2, 1), (2, 3, 1), (0, 0, x), (1, 1, y), (2, 2, z)]).mason(0, 3).determinant
    key = Key(delta, where=dict.fromkeys([x, y, z], GAINS))
    key.hint("Which sets of loops share no node?")
    key.hint("Single loops have a minus sign, pairs a plus and triples a minus.")
    key.slip(1 - x - y - z, "No two loops touch, so add their products.")
    key.slip(delta + x * y * z, "The three loops together make a term too.")
    key.slip(delta + 2 * x * y * z, "A triple of loops has a minus sign.")
    return key


def exercise_3() -> Key:
    edges = [(0, 1), (1, 0), (1, 2), (1, 3), (2, 0), (2, 2), (2, 3)]
    graph = FlowGraph({(i, j): f"q{i}{j}" for i, j in edges})
    worked = graph.mason(2, 3)
    key = Key(worked.gain, where=dict.fromkeys(worked.gain.free_symbols, GAINS))
    key.hint("There are two forward paths from state 2.")
    key.hint("Which loops does the direct path, from 2 to 3, not touch?")
    key.slip(sum(worked.path_gains) / worked.determinant, "One path misses a loop, so its cofactor is not 1.")
    key.slip(graph.gain(0, 3), "That is from state 0. The paths must start in state 2.")
    return key


def exercise_4() -> Key:
    mean = markov_chain({(0, 1): lam, (1, 0): mu, (1, 2): alpha}, start=0, down=[2]).mttf()
    rounds = (mu + alpha) / alpha
    key = Key(mean)
    key.hint("The graph needs two mean stays, and the chance of recovering.")
    key.hint("The stay in state 1 ends at rate mu + alpha, whichever clock wins.")
    key.slip(1 / alpha, "State 0 needs a branch to the sink.")
    key.slip(mean - 1 / lam, "Add the first stay, in state 0.")
    key.slip(rounds / lam, "State 1 needs a branch to the sink that carries its mean stay.")
    key.slip(rounds * (1 / lam + 1 / mu), "The stay in state 1 ends with the first of two clocks, so it is shorter.")
    return key


def exercise_5() -> Key:
    # The gearbox is followed from one warning to the next: the boats it calls out, and its chance of breaking.
    in_time, holds = math.exp(-3 / 30), math.exp(-14 / 100)
    patches = in_time * 0.4 / (1 - holds / 2)
    breaks = 1 - in_time + patches * (1 - holds)
    key = Key((1 + patches) / breaks)
    key.hint("The graph for the mean adds up visits times stay. What should it add up here?")
    key.hint("Put the number of boats per visit where the mean stay was.")
    key.slip(1 / breaks, "That counts the warnings. Each patch calls for another boat.")
    key.slip((2 + patches) / breaks, "That counts the visits to state 0 as well, and they need no boat.")
    key.slip((1 + patches) / breaks - 1, "The last boat sails too, although it comes too late.")
    return key
