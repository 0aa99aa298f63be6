"""Two worked examples."""

import numpy as np
import sympy as sp

from ... import systems
from ...laws import Deterministic, Erlang, Exponential, General, Uniform
from ..exercises import Key

lam, t = sp.symbols("lambda t", positive=True)


def exercise_1() -> Key:
    right, slow = (systems.parallel(Erlang(2, rate), Deterministic(100)) for rate in (2 / 1000, 1 / 1000))
    return Key(
        [right.mttf(), right.repairs()],
        "the transform of a fixed repair is exp(-100 s), and g1 is its slope at λ, which is negative.",
        [([slow.mttf(), slow.repairs()], "λ is the rate of one stage, so it is 2 over the mean life.")],
    )


def exercise_2() -> Key:
    repair = General("G")
    system = systems.parallel(Exponential(lam), repair)
    mean, idle = (x.subs(repair.lst(lam), sp.Symbol("g0")) for x in (system.mttf(), system.idle_time()))
    return Key(
        mean,
        "solve for H10 and H20 at s = 0, and add S0, S1 and S2.",
        [(idle, "That is the idle time Q. Add the time spent on repairs, S2.")],
        where={sp.Symbol("g0"): (0.1, 0.9)},
    )


def exercise_3() -> Key:
    begun = systems.parallel(Uniform(0, 1), Deterministic(0.75)).repairs()
    return Key(
        begun,
        "draw the two triangles again. Between them H2 is constant.",
        [(begun - 1, "That counts completed repairs. M includes the last one, which is never finished.")],
    )


def exercise_4() -> Key:
    x, z = sp.symbols("x z")
    back = x + sp.S.Half
    rescued = sp.integrate(2 * (1 - (t - back)), (z, back, t), (x, 0, t - sp.S.Half))  # the lives end at x and z
    return Key(
        1 - t**2 + rescued,
        "the first repair must end before the second failure, and the repaired pump must last until t.",
        [(1 - t**2, "That is right until t = 1/2. After that a repaired pump can be back.")],
        where={t: (0.5, 1)},
    )


def exercise_5() -> Key:
    # With both units up, the state is the number of stages that they have behind them together: 0, 1 or 2.
    rate, none, one = 2 / 1000, np.exp(-0.2), 0.2 * np.exp(-0.2)
    fresh, worn = np.array([none, one, 0]), np.array([0, none, 0])  # where a repair leads, by the survivor's stage
    steps = np.array([[0, 1, 0], (fresh + [0, 0, 1]) / 2, worn])
    busy_worn = 1 - none
    stays = np.array([1 / 2, 1 / 2 + (busy_worn + 1 - none - one) / 2, 1 / 2 + busy_worn]) / rate
    means = np.linalg.solve(np.eye(3) - steps, stays)
    return Key(
        float(means[1]),
        "find how long the first failure takes, and how many stages the survivor then has behind it.",
        [(float(means[0]), "That is the mean for two new units.")],
    )
