"""A reader builds models from laws and branches. Written against commit c8e2f30, whose results these are."""

import warnings

import numpy as np
import sympy as sp
from pytest import approx
from scipy import stats

import relialib as rl

s, t, lam, mu = sp.symbols("s t lambda mu", positive=True)


def summary(law):
    assert isinstance(law, rl.Law)
    assert law.sample(4000, seed=1).mean() == approx(law.mean(), rel=0.1)
    curves = [law.cdf(1.5), law.sf(1.5), law.pdf(1.5), law.hazard(1.5), law.quantile(0.3)]
    return [*curves, law.mean(), law.variance(), law.moment(3), law.lst(0.4)]


assert summary(rl.Exponential(rate=0.5)) == approx(
    [0.527633447, 0.472366553, 0.236183276, 0.5, 0.713349888, 2.0, 4.0, 48.0, 0.555555556]
)
assert summary(rl.Erlang(k=3, rate=2)) == approx(
    [0.576809919, 0.423190081, 0.448083615, 1.05882353, 0.956887897, 1.5, 0.75, 7.5, 0.578703704]
)
assert summary(rl.Gamma(shape=1.7, rate=0.8)) == approx(
    [0.434583421, 0.565416579, 0.301281341, 0.532848437, 1.07925572, 2.125, 2.65625, 33.1699219, 0.501931971]
)
assert summary(rl.Weibull(shape=1.5, scale=2)) == approx(
    [0.477703086, 0.522296914, 0.339241797, 0.649519053, 1.00587743, 1.80549059, 1.50276114, 16.0, 0.537894805]
)
assert summary(rl.LogNormal(mu=0.3, sigma=0.6)) == approx(
    [0.569764715, 0.430235285, 0.436473998, 1.0145007, 0.985466341, 1.6160744, 1.1317249, 12.4285967, 0.562107337]
)
assert summary(rl.TruncatedNormal(mu=1, sigma=2)) == approx(
    [0.419645032, 0.580354968, 0.279601669, 0.48177699, 1.0801146, 2.01832087, 1.94470174, 22.1648878, 0.510095966]
)
assert summary(rl.Uniform(low=1, high=4)) == approx(
    [0.166666667, 0.833333333, 0.333333333, 0.4, 1.9, 2.5, 0.75, 21.25, 0.39035294]
)
assert summary(rl.ExtremeValue(rate=0.2)) == approx(
    [0.501592774, 0.498407226, 0.446741243, 0.896337814, 1.02366412, 1.49334875, 0.603721069, 6.07623933, 0.577088916]
)
assert rl.Deterministic(value=2).cdf([1, 2, 3]).tolist() == [0, 1, 1]
assert (rl.Deterministic(0).mean(), rl.Never().mean(), rl.Never().sf(1e9)) == (0, np.inf, 1)

G = rl.General("G")
late = rl.integrate(lam * sp.exp(-lam * t) * G.sf(t), t=t)
assert late == 1 - sp.Function("g")(lam)
assert G.cdf(t) == sp.Function("G")(t)
assert sp.simplify(G.specialise(late, law=rl.Exponential(mu)) - lam / (lam + mu)) == 0


def pair(life, repair):
    branches = {
        (0, 1): rl.ends(life),
        (1, 1): rl.ends(life, after=repair),
        (1, 2): rl.ends(life, before=repair),
        (2, 0): rl.ends(repair),
    }
    return rl.MarkovRenewal(branches, start=0, down=[2])


model = pair(rl.Weibull(2, 100), rl.LogNormal(3, 0.6))
assert isinstance(model.mttf(), float)
assert [model.mttf(), model.variance(), model.moment(k=3), model.lst(s=0.001)] == approx(
    [1316.6227, 1579484.81, 12488577100.0, 0.417451079]
)
assert model.reliability(t=[50, 500, 5000], tolerance=1e-6).tolist() == approx(
    [0.99473683, 0.704789105, 0.0196192151], rel=2e-6, abs=2e-6
)
assert [model.availability(), model.time_fraction(states=[0, 2])] == approx([0.982063622, 0.0840396907])
assert [model.gains(s=0.01)[edge] for edge in [(0, 1), (1, 1), (1, 2), (2, 0)]] == approx(
    [0.454358639, 0.398997741, 0.0553608978, 0.795158255]
)
assert list(model.branches) == [(0, 1), (1, 1), (1, 2), (2, 0)]
assert model.graph.edges[1, 2] == sp.Symbol("q12")
runs = model.simulate(n=2000, seed=1)
assert runs.shape == (2000,) and (runs == model.simulate(2000, seed=1)).all()
assert runs.mean() == approx(model.mttf(), rel=0.1)
assert pair(stats.gamma(2, scale=50), stats.uniform(5, 20)).mttf() == approx(2574.01183)
assert sp.simplify(pair(rl.Exponential(lam), rl.Exponential(mu)).mttf() - (2 * lam + mu) / lam**2) == 0

two, life = rl.Deterministic(2), rl.Gamma(2, 1)
ties = [rl.ends(two, after=two), rl.ends(two, before=two), rl.ends(two, strictly_after=two), rl.ends(two, by=two)]
assert [branch.lst(s=0) for branch in ties] == [1, 0, 0, 1]
assert rl.ends(life, before=[two, rl.Exponential(1)]).lst(0.1) == approx(0.20907551)
assert rl.ends(life, after=rl.ends(rl.Exponential(1), before=two)).lst(0.1) == approx(0.577713047)
mixed = 0.25 * rl.ends(life, weight=lambda x: np.minimum(x, 1), breaks=[1]) + rl.ends(two) * 0.5
assert [mixed.lst(0.1), mixed.moment(k=2), mixed.cdf(t=3)] == approx([0.591202274, 3.49347685, 0.674303351])

assert rl.invert_laplace(transform=lambda z: 1 / (z + 1) ** 2, t=[0.5, 2]).tolist() == approx(
    [0.30326533, 0.270670566], rel=2e-6, abs=2e-6
)
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    rl.invert_laplace(lambda z: np.exp(-2 * z) / z, 2)
assert rl.AccuracyWarning in [item.category for item in caught]
