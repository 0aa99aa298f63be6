"""R(t), Mason's formula and simulation, each beside the way one would otherwise do it."""

import cmath
import itertools
import math
import random
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import simpy
import sympy as sp
from scipy.integrate import quad
from sympy.polys.matrices import DomainMatrix

import relialib as rl
from relialib import systems

from .measure import Cost, cost, heading, megabytes, row, seconds

SHAPE, SCALE, MU, SIGMA = 2.0, 100.0, 3.0, 0.6
SIX_STATES = [divmod(int(edge), 10) for edge in "01 03 12 14 15 21 23 25 32 34 35 41 43 45".split()]  # noqa: SIM905


def pumps() -> rl.MarkovRenewal:
    return systems.cold_standby(rl.Weibull(SHAPE, SCALE), rl.LogNormal(MU, SIGMA))


def _transform_by_quad(s: complex) -> complex:
    def life(t: float) -> complex:
        return SHAPE / SCALE * (t / SCALE) ** (SHAPE - 1) * cmath.exp(-s * t - (t / SCALE) ** SHAPE)

    def late(t: float) -> complex:
        return life(t) * math.erfc((math.log(t) - MU) / (SIGMA * math.sqrt(2))) / 2

    f, q12 = (quad(g, 0, 7 * SCALE, complex_func=True, limit=200, epsabs=1e-10)[0] for g in (life, late))
    return f * q12 / (1 - f + q12)


def euler_reliability(t: float) -> float:
    """Abate and Whitt's sum: 15 terms, then a binomial average over 12 partial sums."""
    points = [(18.4 + 2j * math.pi * k) / (2 * t) for k in range(27)]
    terms = [(-1) ** k * (_transform_by_quad(s) / s).real * (1 if k else 0.5) for k, s in enumerate(points)]
    sums = list(itertools.accumulate(terms))[15:]
    return 1 - math.exp(9.2) / t * sum(math.comb(11, k) * value for k, value in enumerate(sums)) / 2**11


def gain_by_domain_matrix(edges: list[tuple[int, int]], cramer: bool) -> sp.Expr:
    symbols = {edge: sp.Symbol(f"q{edge[0]}{edge[1]}") for edge in edges}
    ring, n = sp.ZZ[tuple(symbols.values())], 1 + max(map(max, edges))
    gains = dict(zip(edges, ring.gens, strict=True))
    entries = [[ring(int(i == j)) - gains.get((i, j), ring.zero) for j in range(n)] for i in range(n)]
    matrix = DomainMatrix(entries, (n, n), ring)
    if cramer:  # a characteristic polynomial gives a determinant without division
        top, bottom = matrix[: n - 1, 1:].charpoly()[-1], (-1) ** n * matrix.charpoly()[-1]
    else:
        column, bottom = matrix.solve_den(DomainMatrix.eye(n, ring)[:, n - 1], method="charpoly")
        top = column[0, 0].element
    return ring.to_sympy(top) / ring.to_sympy(bottom)


def gain_by_mason(edges: list[tuple[int, int]]) -> sp.Expr:
    return rl.FlowGraph({edge: f"q{edge[0]}{edge[1]}" for edge in edges}).gain(0, max(map(max, edges)))


def simulate_in_simpy(n: int) -> list[float]:
    rng, times = random.Random(1), []

    def pair(env: simpy.Environment) -> Iterator[simpy.Event]:
        yield env.timeout(rng.weibullvariate(SCALE, SHAPE))
        while True:
            repair = env.timeout(rng.lognormvariate(MU, SIGMA))
            yield env.timeout(rng.weibullvariate(SCALE, SHAPE))
            if not repair.processed:
                return

    for _ in range(n):
        env = simpy.Environment()
        env.run(env.process(pair(env)))  # type: ignore[arg-type]
        times.append(env.now)
    return times


def _report(work: str, ours: Callable[[], Any], peer: Cost, agreement: str) -> None:
    mine = cost(ours)
    row(
        work, mine, peer, f"{peer.seconds / mine.seconds:,.{1 if peer.seconds < 20 * mine.seconds else 0}f}×", agreement
    )


def run() -> None:
    heading("Beside the peers", ["work", "relialib", "peer", "faster by", "agreement"])
    times, values = np.linspace(20, 4000, 200), []
    peer = Cost(
        seconds(lambda: values.append([euler_reliability(t) for t in times])), megabytes(lambda: euler_reliability(20))
    )
    difference = np.abs(pumps().reliability(times) - values[0]).max()
    _report("R(t) at 200 points; Euler sum over `quad`", lambda: pumps().reliability(times), peer, f"{difference:.0e}")

    complete = {f"complete graph of {n}": list(itertools.permutations(range(n), 2)) for n in (4, 5, 6)}
    for name, edges in {"six-state graph": SIX_STATES, **complete}.items():
        routes = [partial(gain_by_domain_matrix, edges, cramer) for cramer in (True, False)]
        best, route = min(((seconds(route), route) for route in routes), key=lambda pair: pair[0])
        point = {sp.Symbol(f"q{u}{v}"): sp.Rational(1 + u + 7 * v, 211) for u, v in edges}
        same = route().xreplace(point) == gain_by_mason(edges).xreplace(point)
        peer = Cost(best, megabytes(route))
        _report(f"Mason, {name}; `DomainMatrix`", partial(gain_by_mason, edges), peer, "equal" if same else "DIFFER")

    n, runs = 50_000, []
    peer = Cost(seconds(lambda: runs.append(simulate_in_simpy(n))), megabytes(lambda: simulate_in_simpy(n)))
    means = f"{rl.estimate(pumps().simulate(n, seed=1))} and {rl.estimate(runs[0])}"
    _report(f"{n:,} cold-standby runs; SimPy", lambda: pumps().simulate(n, seed=1), peer, means)
