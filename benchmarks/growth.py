"""How time and memory grow when the job is ten times its usual size."""

import time
from collections.abc import Callable
from functools import partial
from multiprocessing import get_context

import numpy as np

import relialib as rl
from relialib import systems

from .measure import Cost, cost, heading, process_megabytes, row
from .peers import pumps


def chain(states: int) -> float:
    branches = {(0, 1): rl.ends(rl.Weibull(2, 1))}
    for k in range(1, states):
        failure, repair = rl.Weibull(2, 1 + k / states), rl.LogNormal(0, 0.5)
        branches |= {(k, k + 1): rl.ends(failure, before=repair), (k, k - 1): rl.ends(repair, before=failure)}
    return rl.MarkovRenewal(branches, start=0, down=[states], restarts=True).mttf()


# The work, its usual size, and by how much the job itself grows at ten times that.
JOBS: list[tuple[str, Callable[[int], object], int, int]] = [
    ("time points of R(t)", lambda n: pumps().reliability(np.linspace(0, 4000, n)), 200, 10),
    ("samples", lambda n: pumps().simulate(n, seed=1), 100_000, 10),
    ("states of a numeric model, each with its own law", chain, 20, 10),
    ("n in `m_out_of_n`, m = 4", lambda n: systems.m_out_of_n(4, n, 1e-4, rl.LogNormal(3, 0.6)).mttf(), 10, 1),
    ("m in `m_out_of_n`, n = 2m", lambda m: systems.m_out_of_n(m, 2 * m, 1e-3, rl.LogNormal(3, 0.6)).mttf(), 4, 100),
    ("n in `n_unit_outage`", lambda n: systems.n_unit_outage(n, 0.5, rl.Weibull(2, 1)).mean_uptime(), 4, 100),
    ("r in `spares`", lambda r: systems.spares(r, rl.Weibull(2, 10), 0.01).mttf(), 4, 10),
]


def largest_group() -> tuple[float, float]:
    """Seconds and megabytes for R(t) of the largest `m_out_of_n`, in a process that does nothing else."""
    start, system = time.perf_counter(), systems.m_out_of_n(150, 1000, 1e-4, rl.LogNormal(3, 0.6))
    system.reliability(np.linspace(0, 3 * system.mttf(), 200))
    return time.perf_counter() - start, process_megabytes()


def run() -> None:
    heading("At ten times the size", ["size of", "usual", "cost", "cost at ten times", "time grows", "the job grows"])
    for name, work, size, job in JOBS:
        small, large = (cost(partial(work, n)) for n in (size, 10 * size))
        row(name, f"{size:,}", small, large, f"{large.seconds / small.seconds:.1f}×", f"{job}×")
    with get_context("spawn").Pool(1) as pool:
        print(f"\nR(t) of `m_out_of_n(150, 1000, ...)`: {Cost(*pool.apply(largest_group))}")
