"""Uptime and downtime."""

import math

import sympy as sp

from ... import systems
from ...laws import Deterministic, Exponential, Law, LogNormal, Weibull
from ...models.branches import ends
from ...models.renewal import MarkovRenewal
from ..exercises import Key

lam, mu, d, m, v = sp.symbols("lambda mu d m v", positive=True)


def exercise_1() -> Key:
    life = Weibull(3, 700 / Weibull(3, 1).mean())
    chance = systems.standby_outage(life, Exponential(1 / 20)).downtime_survival(30)
    return Key(chance, "an exponential repair has no memory.", [(1 - chance, "That is the chance of a shorter one.")])


def exercise_2() -> Key:
    mean = systems.standby_outage(Exponential(lam), Deterministic(d)).mean_downtime()
    slips = [
        (d / 2, "That is only the limit for rare failures."),
        (mean * (1 - sp.exp(-lam * d)), "Divide by the chance that the repair is late."),
    ]
    return Key(mean, "both integrals of (6) run from 0 to d.", slips)


def exercise_3() -> Key:
    # Only two moments of the repair survive in the limit, so the first terms of its transform stand for any law.
    late = lam * m - lam**2 * (m**2 + v) / 2
    mean = sp.limit(m / late - 1 / lam, lam, 0)
    slips = [
        (v / (2 * m), "The mean square is the variance plus the square of the mean."),
        (2 * mean, "The integral of t times the survival function is only half the mean square."),
    ]
    return Key(mean, "for a small rate, 1 - exp(-lambda t) is close to lambda t.", slips)


def exercise_4() -> Key:
    life, repair = Exponential(lam), Exponential(mu)
    branches = {(1, 2): ends(repair, before=life), (1, 0): ends(life, before=repair), (0, 1): ends(repair)}
    return Key(
        MarkovRenewal(branches, start=1, down=[2]).mttf(),
        "with one unit good, the repair races its failure; with none good, the repair runs alone.",
        [(1 / mu, "That holds if the last unit is stopped. Here it can fail too.")],
    )


def exercise_5() -> Key:
    def hours(repair: Law, first_life: float = 0.0) -> float:
        """From one S1 to the next is the longer of a life and a repair, and all of it but the life is downtime."""
        late = 1 - repair.lst(1 / 1000)
        down = repair.mean() - 1000 * late
        return 8760 * down / (1000 + down + first_life * late)

    repairs = [Deterministic(60), LogNormal(math.log(50) - 1.2**2 / 2, 1.2)]
    return Key(
        [hours(repair) for repair in repairs],
        "the share of time down is the mean downtime over the mean length of a cycle.",
        [([hours(repair, 1000) for repair in repairs], "Only the first uptime starts with two good pumps.")],
    )
