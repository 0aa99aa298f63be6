"""Lives and transforms."""

import sympy as sp

from ... import Deterministic, Exponential, General, Uniform, Weibull, ends
from ..tutor.key import Key

s, lam, mu, d = sp.symbols("s lambda mu d", positive=True)


def exercise_1() -> Key:
    life = Weibull(2, 1000)
    return Key(
        life.sf(1000) / life.sf(800),
        ["It is a conditional probability.", "Of the pumps that reach 800 hours, what fraction reach 1,000?"],
        [
            (life.sf(200), "That is the chance for a new pump, and this one has worn."),
            (life.sf(1000), "We know that it has reached 800 hours: divide by the chance of that."),
            (life.sf(800) - life.sf(1000), "That is the chance that a new pump fails between 800 and 1,000 hours."),
        ],
        is_chance=True,
    )


def exercise_2() -> Key:
    transform = Uniform(0, d).lst(s)
    return Key(
        transform,
        ["What is the density of this law, and where is it 0?", "Integrate exp(-s t) times 1/d, from 0 to d."],
        [
            (d * transform, "The density is 1/d, and not 1. A transform must tend to 1 as s tends to 0."),
            (1 / (s * d), "The density is 0 beyond d, so the integral stops there."),
            (Deterministic(d / 2).lst(s), "That is for a repair that always takes the mean time."),
        ],
    )


def exercise_3() -> Key:
    journey, work = Deterministic(d).lst(lam), Exponential(mu).lst(lam)
    return Key(
        journey * work,
        ["A repair beats an exponential life with chance g(lambda).", "The repair is a sum. What is its transform?"],
        [
            (1 - journey * work, "That is the chance that the repair is late."),
            (work, "The life must outlast the journey too."),
            (journey + work, "The times add, so their transforms multiply."),
            (journey * (1 - work), "In a race of exponential clocks, the winner's own rate goes on top."),
        ],
    )


def exercise_4() -> Key:
    life, repair = Exponential(lam), General("G")
    late = ends(life, before=repair)
    return Key(
        (late + ends(repair, before=life)).moment(1),
        [
            "A mean is the area under a survival function.",
            "Neither has ended by t with chance exp(-lambda t) times 1 - G(t). Use the three rules of integration.",
        ],
        [
            (late.moment(0), "That is the chance that the life ends first, and we want a time."),
            (repair.lst(lam) / lam, "The repair is still going on with chance 1 - G(t), and not G(t)."),
            (1 / lam, "That is the mean life. The repair may end sooner."),
        ],
    )


def exercise_5() -> Key:
    life = Exponential(1 / 1000)
    return Key(
        ends(life, before=Deterministic(50)).moment(0),
        [
            "A repair of length y is in time with chance exp(-lambda y). Is that convex or concave in y?",
            "Jensen's inequality compares the mean of a convex function with its value at the mean.",
        ],
        [
            (ends(life, before=Exponential(1 / 50)).moment(0), "That is for an exponential repair. Another is worse."),
            (50 / 1000, "The rate times the mean is an upper bound, which no law quite reaches."),
        ],
        is_chance=True,
    )
