"""Allowed downtime, and n units."""

import sympy as sp
from scipy.optimize import brentq

from ... import Clocks, Deterministic, Erlang, Exponential, Law, ends, systems
from ..tutor.key import Key

lam, mu, alpha = sp.symbols("lambda mu alpha", positive=True)
MACHINE = Exponential(1 / 200)


def exercise_1() -> Key:
    beyond = systems.standby_outage(MACHINE, Exponential(1 / 20), Deterministic(28)).mean_downtime()
    key = Key([beyond, 28 + beyond], unit="days")
    key.hint("A shutdown is what is left of a repair when the allowance ends.")
    key.hint("An exponential repair has no memory, even after 28 days.")
    key.slip([beyond, beyond], "The machines were already out during the allowance.")
    key.slip([beyond / 2, 28 + beyond / 2], "That leaves half a repair. An exponential repair is never half over.")
    return key


def exercise_2() -> Key:
    late = ends(Exponential(lam), before=Exponential(mu)).moment(0)
    outlasts = Exponential(alpha).lst(mu)
    key = Key(late * outlasts)
    key.hint("The repair must outlast the life, and then the allowance.")
    key.hint("Of two exponential clocks, each ends first with a chance in proportion to its rate.")
    key.slip(late, "That is the chance of a late repair; some of those are forgiven.")
    key.slip(late * (1 - outlasts), "That is the chance of a late repair that is forgiven.")
    key.slip(outlasts, "That is only the second race. The repair must be late to begin with.")
    return key


def exercise_3() -> Key:
    mean = systems.standby_outage(Exponential(lam), Exponential(mu), Exponential(alpha)).mean_uptime()
    key = Key(mean)
    key.hint("It is one life, plus the mean length of a round divided by theta.")
    key.hint("A round has a wait only if the repair is late. The wait ends with the repair or with the allowance.")
    key.slip(mean - 1 / lam, "Add the first life.")
    key.slip((1 + 1 / exercise_2().answer) / lam, "That counts the lives, and leaves out the waits on an allowance.")
    return key


def exercise_4() -> Key:
    def chances(units: int) -> list[float]:
        first = systems.n_unit_outage(units, 1 / 40, Deterministic(20))
        return [first.downtime_survival(10), first.later().downtime_survival(10)]

    first, later = chances(4)
    key = Key([first, later], is_chance=True)
    key.hint("How many machines are good at the start, and how many when an outage ends?")
    key.hint("Take the gains to S0 from those two states, at s = 0 and x = 10.")
    key.slip([later, first], "Swap the two entries.")
    key.slip([first, first], "A later history starts with one good machine, and not with four.")
    key.slip(chances(3), "That is for three machines.")
    return key


def exercise_5() -> Key:
    def needed(stages: int) -> list[float]:
        def margin(days: float, repair: float) -> float:
            reactor = systems.standby_outage(MACHINE, Erlang(stages, stages / repair), Deterministic(days))
            return reactor.mean_uptime() - 100 * 365

        return [brentq(margin, 28, 60, args=(20,), xtol=1e-4), brentq(lambda m: margin(28, m), 10, 20, xtol=1e-4)]

    days, repair = needed(3)
    key = Key([days, repair], rtol=3e-3, unit="days")
    key.hint("Change one of the two at a time, until the mean is 36,500 days.")
    key.hint("The logarithm of the mean is nearly straight in either, so a few trials will do.")
    key.slip(needed(1), "That is for an exponential repair. This one has three stages.")
    key.slip([days, repair / 3], "That is the mean of one stage. A repair has three.")
    key.slip([days - 28, 20 - repair], "Those are the changes. Give the new values.")
    return key


def exercise_6() -> Key:
    workshop = Erlang(3, 3 / 20)

    def reactor(allowed: Law, after_outage: int) -> Clocks:
        rules = {
            3: {"life": (MACHINE, 2)},
            2: {"life": (MACHINE, 1), "repair": (workshop, 3)},
            1: {"life": (MACHINE, 0), "repair": (workshop, 2)},
            0: {"repair": (workshop, after_outage), "allowance": (allowed, "shut down")},
        }
        return Clocks(rules, start=3, down=["shut down"])

    key = Key(reactor(Deterministic(28), 1))
    key.hint("States 3, 2 and 1 keep their clocks. Which clocks run when no machine is good?")
    key.hint("The repair goes on, and races the allowance. How many machines are good if it wins?")
    key.slip(reactor(Deterministic(28), 2), "A repair brings back one machine, and the other two are still broken.")
    key.slip(reactor(Exponential(1 / 28), 1), "The 28 days are guaranteed, and not only an average.")
    return key
