"""Markov renewal processes."""

import sympy as sp

from ... import Deterministic, Erlang, Exponential, MarkovRenewal, ends
from ...models.branches import Branch
from ..tutor.key import Key

s, mu, alpha = sp.symbols("s mu alpha", positive=True)


def _gearbox(start: int = 0, journey: float = 3) -> MarkovRenewal:
    crew, breakage = Deterministic(journey), Exponential(1 / 30)
    races = {(1, 0): ends(crew, before=breakage), (1, 2): ends(breakage, before=crew)}
    return MarkovRenewal({(0, 1): ends(Erlang(2, 1 / 50))} | races, start, down=[2])


def exercise_1() -> Key:
    chances = _gearbox(journey=1).gains(0)
    key = Key(chances[1, 2], is_chance=True)
    key.hint("Which two clocks race in state 1?")
    key.hint("The gearbox must break within one day, and its clock is exponential.")
    key.slip(chances[1, 0], "That is the chance of being repaired.")
    key.slip(1 / 31, "That is for an exponential journey.")
    key.slip(1 / 30, "The rate times the day is a little too high, since a gearbox can break only once.")
    return key


def exercise_2() -> Key:
    crew, breakage = Exponential(mu), Exponential(alpha)
    repaired = ends(crew, before=breakage)
    key = Key(repaired.lst(s))
    key.hint("The chapter found this gain for any law of the journey.")
    key.hint("Put g(s) = mu/(s + mu) into that formula.")
    key.slip(crew.lst(s), "The gearbox must also stay whole until the crew arrives.")
    key.slip(repaired.moment(0), "That is the probability of the branch. Its gain also has the factor exp(-s t).")
    key.slip(ends(breakage, before=crew).lst(s), "That is the gain of the branch on which the gearbox breaks.")
    key.slip(
        repaired.moment(0) * crew.lst(s), "A crew that wins the race is an early one, so its time has another law."
    )
    return key


def exercise_3() -> Key:
    broken = ends(Exponential(alpha), before=Exponential(mu))
    key = Key(broken.moment(1) / broken.moment(0))
    key.hint("By (2.1), the kernel is a probability times a law.")
    key.hint("The transform of that law is q12(s)/q12(0).")
    key.slip(1 / alpha, "A breakage that beats the crew is an early one, so its mean is shorter than that.")
    key.slip(broken.moment(1), "Divide by the probability of the branch, as in (2.1).")
    key.slip(1 / mu, "That is the mean journey, and the gearbox breaks before it is over.")
    return key


def exercise_4() -> Key:
    damaged, sound = _gearbox(start=1).mttf(), _gearbox().mttf()
    key = Key(damaged, unit="days")
    key.hint("Which state has the gearbox just entered?")
    key.hint("How does a history from state 0 differ from one from state 1?")
    key.slip(sound, "That is from state 0.")
    key.slip(sound * _gearbox().gains(0)[1, 0], "Add the first stay: the wait for the crew, or for the breakage.")
    key.slip(30, "That is for a gearbox to which no crew ever comes.")
    return key


def exercise_5() -> Key:
    unstruck = _gearbox().lst(1 / 5000)
    key = Key(5000 * (1 - unstruck), unit="days")
    key.hint("Every clock must also beat the lightning, in both states.")
    key.hint("The new time is the first of the old one and an exponential clock. Exercise 1.4 has its mean.")
    key.slip(_gearbox().mttf(), "That is the gearbox with no lightning.")
    key.slip(1 / (1 / _gearbox().mttf() + 1 / 5000), "Rates add only if both times are exponential, and one is not.")
    key.slip(5000 * (1 - _gearbox(start=1).lst(1 / 5000)), "That leaves out the first stay, in state 0.")
    return key


def exercise_6() -> Key:
    warning, delivery = Erlang(2, 1 / 50), Deterministic(40)
    with_part, without = ends(warning, after=delivery), ends(warning, before=delivery)

    def gearbox(helped: Branch, left: Branch) -> MarkovRenewal:
        changed = {(0, 1): helped, (0, 3): left, (3, 2): ends(Exponential(1 / 30))}
        return MarkovRenewal(_gearbox().branches | changed, 0, [2])

    key = Key(gearbox(with_part, without))
    key.hint("The branches out of state 1 stay as they are. Which clock ends the stay in state 0?")
    key.hint("The warning comes either after the delivery or before it. In state 3 only one clock runs.")
    key.slip(gearbox(without, with_part), "`after` and `before` have changed places in state 0.")
    key.slip(
        gearbox(ends(delivery, before=warning), without), "The stay in state 0 ends at the warning, not the delivery."
    )
    key.slip(_gearbox(), "In this model the part is always there.")
    return key
