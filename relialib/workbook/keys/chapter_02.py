"""Markov renewal processes."""

import sympy as sp

from ...graphs.mason import Edge
from ...laws import Deterministic, Erlang, Exponential
from ...models.branches import Branch, ends
from ...models.renewal import MarkovRenewal
from ..exercises import Key

s, mu, alpha = sp.symbols("s mu alpha", positive=True)


def _gearbox(start: int = 0, journey: float = 3) -> MarkovRenewal:
    crew, breakage = Deterministic(journey), Exponential(1 / 30)
    races: dict[Edge, Branch] = {(1, 0): ends(crew, before=breakage), (1, 2): ends(breakage, before=crew)}
    return MarkovRenewal({(0, 1): ends(Erlang(2, 1 / 50)), **races}, start, down=[2])


def exercise_1() -> Key:
    chances = _gearbox(journey=1).gains(0)
    slips = [(chances[1, 0], "That is the chance of being repaired."), (1 / 31, "That is for an exponential journey.")]
    return Key(chances[1, 2], "the gearbox must break within one day.", slips)


def exercise_2() -> Key:
    slips = [(Exponential(mu).lst(s), "The gearbox must also stay whole until the crew arrives.")]
    return Key(ends(Exponential(mu), before=Exponential(alpha)).lst(s), "it is g(s + alpha).", slips)


def exercise_3() -> Key:
    broken = ends(Exponential(alpha), before=Exponential(mu))
    slips = [
        (1 / alpha, "A breakage that beats the crew is an early one, so its mean is shorter than that."),
        (broken.moment(1), "Divide by the probability of the branch, as in (2.1)."),
    ]
    return Key(broken.moment(1) / broken.moment(0), "the transform of that law is q12(s)/q12(0).", slips)


def exercise_4() -> Key:
    return Key(
        _gearbox(start=1).mttf(), "use the second entry of (2.6).", [(_gearbox().mttf(), "That is from state 0.")]
    )


def exercise_5() -> Key:
    return Key(5000 * (1 - _gearbox().lst(1 / 5000)), "every clock must now also beat the lightning.")
