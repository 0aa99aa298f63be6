"""m out of n."""

from itertools import count

import numpy as np
import sympy as sp

from ...laws import Deterministic, Exponential, General
from ...systems.m_out_of_n import m_out_of_n
from ..exercises import Key

lam, mu, s = sp.symbols("lambda mu s", positive=True)


def exercise_1() -> Key:
    mean, all_three = (m_out_of_n(m, 3, 1 / 2000, Exponential(1 / 10)).mttf() for m in (2, 3))
    return Key(
        mean,
        "a repair races the two computers that still work.",
        [(all_three, "That is the time until all three have failed. The vote is lost when two have.")],
    )


def exercise_2() -> Key:
    return Key(
        m_out_of_n(3, 3, lam, Exponential(mu)).mttf(),
        "for exponential repair, g(x) = mu/(x + mu) and h(x) = 1/(x + mu).",
        [(m_out_of_n(2, 3, lam, Exponential(mu)).mttf(), "That is the time until two have failed.")],
    )


def exercise_3() -> Key:
    branches = m_out_of_n(5, sp.Symbol("n", integer=True, positive=True), lam, General("G")).branches
    return Key(
        branches[1, 3].lst(s),
        "count the failures that take the system from 1 to 3, when one disk also comes back.",
        [(branches[1, 2].lst(s), "That has two failures. One disk comes back, so it takes three.")],
    )


def exercise_4() -> Key:
    rates, repairs = [1 / 20_000] * 5 + [1 / 100_000] * 5, [Deterministic(12)] * 5 + [Deterministic(48)] * 5
    averaged = m_out_of_n(2, 10, sum(rates) / 10, Deterministic(30)).mttf()
    return Key(
        m_out_of_n(2, 10, rates, repairs).mttf(),
        "use the second (2.59), in which each rebuild races the nine other disks.",
        [(averaged, "That treats the disks as ten average ones. But most rebuilds are of old disks, and are short.")],
    )


def exercise_5() -> Key:
    small = m_out_of_n(2, 10, 1e-5, Deterministic(24))
    # Both halves survive with probability R(t)^2, and the area under that curve is the mean.
    x, weights = np.polynomial.laguerre.laggauss(8)
    scale = small.mttf() / 2
    two_arrays = scale * float(weights @ (np.exp(x) * small.reliability(scale * x) ** 2))
    one_array = m_out_of_n(3, 20, 1e-5, Deterministic(24)).mttf()
    return Key(
        [two_arrays, one_array],
        "the time to a rare loss is nearly exponential, so the rates of loss of two arrays add.",
        [([small.mttf(), one_array], "Either of the two small arrays can lose data.")],
    )


def exercise_6() -> Key:
    too_many = next(n for n in count(3) if m_out_of_n(3, n, 1e-5, Deterministic(2.4 * n)).mttf() < 1e8)
    return Key(too_many - 1, "the mean falls roughly as the fifth power of n.", [(too_many, "That one just misses.")])
