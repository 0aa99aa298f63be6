"""Standby failure."""

import sympy as sp
from scipy.optimize import brentq

from ... import systems
from ...laws import Deterministic, Exponential, Never, Weibull
from ...models.branches import ends
from ...models.renewal import MarkovRenewal
from ..exercises import Key

lam, mu, nu, d, t = sp.symbols("lambda mu nu d t", positive=True)


def exercise_1() -> Key:
    life, repair = Exponential(1 / 500), Deterministic(24)
    mean = systems.warm_standby(life, repair, Exponential(1 / 2000)).mttf()
    slips = [
        (mean - 500, "Add the term 1/lambda."),
        (systems.cold_standby(life, repair).mttf(), "That is for a spare that cannot fail."),
        (systems.warm_standby(life, Exponential(1 / 24), Exponential(1 / 2000)).mttf(), "The repair time is fixed."),
    ]
    return Key(mean, "for a fixed repair of d hours, g(lambda) is exp(-lambda d).", slips)


def exercise_2() -> Key:
    away = sp.Function("D")
    balance = sp.Eq(away(t).diff(t), nu * (1 - away(t)) - mu * away(t))
    from_standby, from_repair = (sp.dsolve(balance, ics={away(0): start}).rhs for start in (0, 1))
    slips = [(from_standby, "That spare starts in standby."), (1 - from_repair, "That is the chance of being ready.")]
    return Key(from_repair, "divide (1 - g)/(1 - g h) by s, and split it into partial fractions.", slips)


def exercise_3() -> Key:
    mean = systems.warm_standby(Exponential(lam), Exponential(mu), Deterministic(d)).mttf()
    at_random = systems.warm_standby(Exponential(lam), Exponential(mu), Exponential(1 / d)).mttf()
    return Key(
        mean, "use (3.22), which holds for any standby life.", [(at_random, "(3.26) needs an exponential spare.")]
    )


def exercise_4() -> Key:
    life, repair = Weibull(2, 1000 / Weibull(2, 1).mean()), Exponential(1 / 50)
    half = systems.warm_standby(life, repair, Never()).mttf() / 2

    def margin(hours: float) -> float:
        return systems.warm_standby(life, repair, Exponential(1 / hours)).mttf() - half

    return Key(brentq(margin, 1e3, 1e6), "the floor must about equal the chance that a cold spare's repair is late.")


def exercise_5() -> Key:
    life, repair, wait = Exponential(1 / 1000), Exponential(1 / 50), Exponential(1 / 2000)
    branches = {
        ("ready", "repair"): ends(life, before=wait),
        ("ready", "unnoticed"): ends(wait, before=life),
        ("repair", "ready"): ends(repair, before=life),
        ("repair", "down"): ends(life, before=repair),
        ("unnoticed", "down"): ends(life),
    }
    return Key(
        MarkovRenewal(branches, start="ready", down=["down"]).mttf(),
        "from S1 the repair must be in time, and then the spare must outlast the working unit.",
        [(systems.warm_standby(life, repair, wait).mttf(), "That is with the alarm: a failed spare is repaired.")],
    )


def exercise_6() -> Key:
    life, repair = Weibull(2, 1), Deterministic(0.25)
    means = [systems.warm_standby(life, repair, life).mttf(), systems.parallel(life, repair).mttf()]
    hint = "keep the next failure time of each unit, and stop when the later one falls within the other's repair."
    return Key(means, hint, [(means[::-1], "Swap the two entries.")], rtol=0.03)
