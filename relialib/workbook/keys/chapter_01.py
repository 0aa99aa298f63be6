"""Lives and transforms."""

import sympy as sp

from ...laws import Deterministic, Exponential, General, Uniform, Weibull
from ...models.branches import ends
from ..exercises import Key

s, lam, mu, d = sp.symbols("s lambda mu d", positive=True)


def exercise_1() -> Key:
    life = Weibull(2, 1000)
    slips = [
        (life.sf(200), "That is the chance for a new pump, and this one has worn."),
        (life.sf(1000), "We know that it has reached 800 hours: divide by the chance of that."),
    ]
    return Key(life.sf(1000) / life.sf(800), "it is a conditional probability.", slips)


def exercise_2() -> Key:
    return Key(Uniform(0, d).lst(s), "the density is 1/d between 0 and d, and a transform is 1 at s = 0.")


def exercise_3() -> Key:
    in_time = Deterministic(d).lst(lam) * Exponential(mu).lst(lam)
    slips = [(1 - in_time, "That is the chance that the repair is late.")]
    return Key(in_time, "the chance is g(lambda), and sums become products.", slips)


def exercise_4() -> Key:
    life, repair = Exponential(lam), General("G")
    either = ends(life, before=repair) + ends(repair, before=life)
    return Key(either.moment(1), "the mean is the area under the chance that neither has ended.")


def exercise_5() -> Key:
    life = Exponential(1 / 1000)
    slips = [(ends(life, before=Exponential(1 / 50)).lst(0), "That is for an exponential repair. Another is worse.")]
    return Key(ends(life, before=Deterministic(50)).lst(0), "exp(-lambda y) is convex in y.", slips)
