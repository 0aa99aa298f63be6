"""Spares."""

import sympy as sp

from ... import systems
from ...laws import Deterministic, Erlang, Exponential, General, Weibull
from ...models.branches import ends
from ...models.renewal import MarkovRenewal
from ..exercises import Key

s, mu, d = sp.symbols("s mu d", positive=True)


def exercise_1() -> Key:
    def mean(r: int) -> float:
        return systems.spares(r, Exponential(1 / 100), 1 / 10).mttf()

    return Key(
        mean(2),
        "for an exponential life, a(k mu) is k mu/lambda.",
        [(mean(1), "That is for two units in all. Two spares make three units.")],
    )


def exercise_2() -> Key:
    branches = systems.spares(3, General("F"), mu).branches
    return Key(
        branches[3, 2].lst(s),
        "write the binomial chance in powers of exp(-mu t); each power shifts the transform by mu.",
        [
            (branches[3, 3].lst(s), "The unit that has just failed is one of the two, so only one old repair goes on."),
            (branches[3, 2].lst(s) / 3, "Any of the three repairs may be the one that goes on."),
        ],
    )


def exercise_3() -> Key:
    return Key(systems.spares(2, Deterministic(d), mu).mttf(), "a fixed life has f(x) = exp(-x d), and mean d.")


def exercise_4() -> Key:
    least = next(r for r in range(100) if systems.spares(r, Exponential(1 / 5), 1 / 150).mttf() > 36_500)
    return Key(
        least,
        "the mean rises with r, so try one r after another, starting from the mean number in repair.",
        [(least + 1, "That many is enough, but so is one fewer. Count the spares only.")],
    )


def exercise_5() -> Key:
    roll, one, both = Weibull(3, 30 / Weibull(3, 1).mean()), Exponential(1 / 20), Erlang(2, 1 / 20)
    many_shops = systems.spares(2, roll, 1 / 20)
    in_turn = {
        (2, 1): ends(roll, after=both),
        (2, 2): ends(roll, before=one, weight=lambda t: t * one.rate),
        (2, 3): ends(roll, before=one),
    }
    return Key(
        MarkovRenewal(many_shops.branches | in_turn, start=0, down=[3]).mttf(),
        "while the shop is busy, the number of repairs that it finishes in a time t is Poisson with mean mu t.",
        [(many_shops.mttf(), "That is the mean with a shop for every roll.")],
    )
