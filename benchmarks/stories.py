"""Stories of clocks and Markov chains, each beside the quickest other way to the same answer."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

import relialib as rl
from relialib import systems

from .measure import duration, heading, row, seconds
from .peers import MU, SCALE, SHAPE, SIGMA, pumps

Rates = dict[tuple[int, int], float]


def pair() -> rl.Clocks:
    life, repair = rl.Weibull(SHAPE, SCALE), rl.LogNormal(MU, SIGMA)
    rules = {
        "both up": {"life": (life, "one up")},
        "one up": {"repair": (repair, "both up"), "life": (life, "down")},
        "down": {"repair": (repair, "one up")},
    }
    return rl.Clocks(rules, start="both up", down=["down"])


def queue(states: int) -> Rates:
    return {(k, k + 1): 0.9 for k in range(states - 1)} | {(k + 1, k): 1.0 for k in range(states - 1)}


def two_queues(states: int) -> Rates:
    side = round(states**0.5)
    steps = queue(side).items()
    return {
        (a * i + b * k, a * j + b * k): x for (i, j), x in steps for k in range(side) for a, b in ((1, side), (side, 1))
    }


def long_run_by_scipy(rates: Rates) -> float:
    """The share of time in state 0, from the balance equations of the other states."""
    tails, heads = zip(*rates, strict=True)
    flows = sparse.csc_array((list(rates.values()), (heads, tails)))
    balance = (sparse.diags_array(flows.sum(axis=0)) - flows).tocsc()
    return float(1 / (1 + spsolve(balance[1:, 1:], flows[1:, [0]].toarray()).sum()))


def long_run(rates: Rates) -> float:
    return rl.markov_chain(rates, start=0).time_fraction([0])


def _report(work: str, ours: Callable[[], Any], peer: Callable[[], Any], compare: bool = True) -> None:
    mine, theirs = seconds(ours), seconds(peer)
    difference = f"{np.abs(ours() - peer()).max():.0e}" if compare else ""
    row(work, duration(mine), duration(theirs), f"{mine / theirs:.1f}×", difference)


def run() -> None:
    heading("Stories and chains", ["work", "relialib", "peer", "times the peer's", "difference"])
    for name, build in ("a queue", queue), ("two queues", two_queues):
        for states in 3000, 30_000:
            rates = build(states)
            work = f"Long run of {name}, {states:,} states; `spsolve`"
            _report(work, partial(long_run, rates), partial(long_run_by_scipy, rates))
    t = np.linspace(20, 4000, 200)
    _report("R(t) of the pair; `cold_standby`", lambda: pair().reliability(t), lambda: pumps().reliability(t))
    runs = lambda: pair().simulate(100_000, seed=1), lambda: pumps().simulate(100_000, seed=1)
    _report("100,000 runs of the pair; `cold_standby`", runs[0], runs[1], compare=False)
    for life in rl.Uniform(0, 2), rl.Weibull(0.5, 0.5):
        laws = life, rl.LogNormal(-2.4, 0.5)
        t = np.linspace(0, 3 * systems.parallel(*laws).mttf(), 200)
        curves = [partial(_curve, make, laws, t) for make in (systems.parallel, systems.cold_standby)]
        _report(f"R(t) of `parallel`, {life}; `cold_standby`", curves[0], curves[1], compare=False)


def _curve(make: Any, laws: Any, t: Any) -> Any:
    return make(*laws).reliability(t)
