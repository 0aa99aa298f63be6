"""A reader asks each system of the catalogue its questions. Written against commit c8e2f30, whose results these are."""

import numpy as np
import sympy as sp
from pytest import approx

import relialib as rl
from relialib import Exponential, systems

life, repair, fixed = rl.Weibull(2, 100), rl.Gamma(2, 0.05), rl.Deterministic(30)


def summary(model):
    assert model.simulate(n=2000, seed=1).mean() == approx(model.mttf(), rel=0.12)
    return [model.mttf(), model.variance(), model.lst(0.002)]


assert summary(systems.cold_standby(life=life, repair=repair)) == approx([591.041002, 268375.265, 0.424838889])
assert summary(systems.cold_standby([life, Exponential(0.02)], [repair, fixed])) == approx(
    [267.026532, 56699.5742, 0.638781565]
)
assert systems.cold_standby(life, repair).reliability(300) == approx(0.647022823, rel=2e-6, abs=2e-6)
switched = systems.switchover(rate=0.01, repair=repair, switch_time=Exponential(2), delay=rl.Deterministic(50))
assert summary(switched) == approx([151.946949, 27774.2762, 0.772327628])
assert summary(systems.m_out_of_n(m=3, n=5, rate=0.005, repair=repair)) == approx([380.855457, 119791.475, 0.551548254])
assert summary(systems.m_out_of_n(2, 3, [0.01, 0.02, 0.005], [repair, fixed, repair])) == approx(
    [114.00393, 10890.8796, 0.81153494]
)
assert summary(systems.spares(r=2, life=life, repair_rate=0.01)) == approx([918.273288, 566801.148, 0.288091524])
assert summary(systems.warm_standby(life=life, repair=repair, standby_life=Exponential(0.004))) == approx(
    [380.260721, 106201.858, 0.5433749]
)
shared = systems.load_sharing(rate=0.01, repair=repair, standby_life=Exponential(0.004), solo_life=life)
assert summary(shared) == approx([604.238329, 323525.79, 0.435987319])
serviced = systems.preventive_maintenance(
    life=life, repair=repair, inspection=rl.Deterministic(70), service=rl.Deterministic(5)
)
assert summary(serviced) == approx([964.060046, 826108.726, 0.318201281])
assert systems.best_interval(life=life, repair=repair, service=rl.Deterministic(5)) == approx(5.0, rel=1e-4)
assert systems.best_interval(Exponential(0.01), repair, fixed) == np.inf

lam, mu = sp.symbols("lambda mu", positive=True)
G = rl.General("G")
mean = systems.cold_standby(Exponential(lam), G).mttf()
assert sp.simplify(mean - 1 / lam - 1 / (lam * (1 - G.lst(lam)))) == 0
assert sp.simplify(G.specialise(mean, Exponential(mu)) - (2 * lam + mu) / lam**2) == 0


def outage(system):
    up, down = system.simulate(n=2000, seed=1)
    assert [up.mean(), down.mean()] == approx([system.mean_uptime(), system.mean_downtime()], rel=0.12)
    means = [system.mean_uptime(), system.mean_downtime(), system.later().mean_uptime()]
    return [*means, system.downtime_survival(x=10), system.joint_lst(s=0.002, x=10), system.correlation()]


grace = rl.Deterministic(4)
assert outage(systems.standby_outage(life=life, repair=repair)) == approx(
    [591.041002, 27.4706937, 502.41831, 0.719810779, 0.306676583, -0.00519659314], rel=2e-6, abs=2e-6
)
assert outage(systems.standby_outage(Exponential(0.01), repair, allowed=grace)) == approx(
    [464.616956, 29.8360656, 364.616956, 0.755677543, 0.384408194, -0.00576137953], rel=2e-6, abs=2e-6
)
assert outage(systems.parallel_outage(rate_two_up=0.02, rate_one_up=0.015, repair=repair, allowed=grace)) == approx(
    [206.871047, 30.15625, 156.871047, 0.760532585, 0.533616299, -0.0122314292], rel=2e-6, abs=2e-6
)
assert outage(systems.n_unit_outage(n=3, rate=0.01, repair=repair)) == approx(
    [475.389408, 27.8504673, 337.538941, 0.725569387, 0.361185851, -0.00659237086], rel=2e-6, abs=2e-6
)

both = systems.parallel(life=life, repair=repair)
assert [both.mttf(), both.idle_time(), both.repairs(), both.reliability(t=150)] == approx(
    [189.653469, 120.369569, 2.49823536, 0.487818269], rel=2e-6, abs=2e-6
)
assert both.simulate(2000, seed=1).mean() == approx(both.mttf(), rel=0.12)
means = [runs.mean() for runs in both.simulate(2000, seed=1, workload=True)]
assert means == approx([both.mttf(), both.idle_time(), both.repairs()], rel=0.12)

plant = systems.main_and_support(
    job_rate=2,
    main_failure_rate=0.01,
    support1_failure_rate=0.02,
    support2_failure_rate=0.03,
    main_repair=rl.Gamma(2, 0.5),
    support1_repair=rl.Deterministic(2),
    support2_repair=Exponential(0.4),
    shutdown_repair_rate=0.1,
    maintenance_interval=rl.Deterministic(20),
    maintenance_time=rl.Uniform(1, 3),
    restart="operating",
    maintenance_is_failure=False,
)
assert summary(plant) == approx([85.5969585, 7290.33163, 0.853775219])
assert [plant.availability(), plant.busy_repair(), plant.busy_shutdown(), plant.busy_maintenance()] == approx(
    [0.896436998, 0.119887349, 0.0293689162, 0.041837851]
)
assert plant.profit(revenue=1000, repair_cost=100, shutdown_cost=200, maintenance_cost=50) == approx(876.482587)
fractions = plant.simulate_fractions(n=100, duration=1000, seed=1)
assert set(fractions) == {"availability", "busy_repair", "busy_shutdown", "busy_maintenance"}
assert fractions["availability"].mean() == approx(plant.availability(), rel=0.02)
