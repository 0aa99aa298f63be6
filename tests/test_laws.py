import math

import numpy as np
import pytest
import sympy as sp
from scipy import integrate, stats

import relialib as rl
from relialib.laws import as_law

TWINS = [
    (rl.Exponential(0.3), stats.expon(scale=1 / 0.3)),
    (rl.Erlang(3, 2), stats.erlang(3, scale=0.5)),
    (rl.Gamma(0.7, 2), stats.gamma(0.7, scale=0.5)),
    (rl.Weibull(0.5, 2), stats.weibull_min(0.5, scale=2)),
    (rl.Weibull(20, 2), stats.weibull_min(20, scale=2)),
    (rl.LogNormal(0.2, 0.8), stats.lognorm(0.8, scale=math.exp(0.2))),
    (rl.TruncatedNormal(1, 2), stats.truncnorm(-0.5, np.inf, 1, 2)),
    (rl.TruncatedNormal(-3, 1), stats.truncnorm(3, np.inf, -3, 1)),
    (rl.Uniform(0.5, 3), stats.uniform(0.5, 2.5)),
    (rl.ExtremeValue(0.5), stats.gompertz(0.5)),
]
twins = pytest.mark.parametrize(("law", "twin"), TWINS, ids=[repr(law) for law, _ in TWINS])


@twins
def test_functions_and_moments_agree_with_scipy(law, twin):
    p = np.array([1e-4, 0.1, 0.5, 0.9, 1 - 1e-6])
    t = twin.ppf(p)
    for name in ["cdf", "sf", "pdf"]:
        np.testing.assert_allclose(getattr(law, name)(t), getattr(twin, name)(t), rtol=1e-8)
    np.testing.assert_allclose(law.quantile(p), t, rtol=1e-7)
    np.testing.assert_allclose(law.hazard(t), twin.pdf(t) / twin.sf(t), rtol=1e-8)
    assert (law.mean(), law.variance()) == pytest.approx((twin.mean(), twin.var()), rel=1e-8)
    assert (law.cdf(-1), law.sf(-1), law.pdf(-1), law.cdf(np.inf), law.pdf(np.inf)) == (0, 1, 0, 1, 0)


@twins
def test_samples_follow_the_law(law, twin):
    assert stats.kstest(law.sample(5000, seed=1), twin.cdf).pvalue > 1e-3


@twins
@pytest.mark.parametrize("s", [0.7, 0.4 + 3j])
def test_transform_agrees_with_quad(law, twin, s):
    expected = integrate.quad(lambda u: np.exp(-s * law.quantile(u)), 0, 1, complex_func=True, limit=500)[0]
    assert law.lst(s) == pytest.approx(expected, rel=1e-7)
    assert as_law("law", twin).lst(s) == pytest.approx(expected, rel=1e-7)


@twins
def test_formulas_agree_with_numbers(law, twin):
    x = sp.Symbol("x", positive=True)
    t = float(twin.ppf(0.6))
    for name in ["cdf", "sf", "pdf", "hazard"]:
        assert float(getattr(law, name)(x).subs(x, t)) == pytest.approx(getattr(law, name)(t), rel=1e-9)
    if law != rl.Weibull(20, 2):  # too narrow for the quad that lambdify uses
        with np.errstate(over="ignore"):
            assert sp.lambdify(x, law.lst(x).replace(sp.oo, 60))(0.7) == pytest.approx(law.lst(0.7), rel=1e-6)


@pytest.mark.parametrize(
    ("family", "values"),
    [(rl.Exponential, [2]), (rl.Gamma, [1.5, 2]), (rl.Weibull, [1.5, 2]), (rl.LogNormal, [1, 0.5])]
    + [(rl.TruncatedNormal, [1, 2]), (rl.Uniform, [1, 2]), (rl.Deterministic, [3]), (rl.ExtremeValue, [0.5])],
)
def test_symbolic_mean(family, values):
    symbols = sp.symbols(f"a:{len(values)}", positive=True)
    formula = family(*symbols).mean()
    assert float(formula.subs(dict(zip(symbols, values, strict=True)))) == pytest.approx(family(*values).mean())


def test_transform_is_accurate_far_into_the_tail():
    assert rl.Uniform(20, 100).lst(20) == pytest.approx(math.exp(-400) / 1600, rel=1e-9, abs=0)


def test_general_law_is_specialised_with_its_derivatives():
    G, (s, d) = rl.General("G"), sp.symbols("s d", positive=True)
    assert str(G.lst(s)) == "g(s)"
    assert G.specialise(G.variance(), rl.Uniform(0, d)).simplify() == d**2 / 12
    assert G.specialise(G.lst(s + d).diff(s), rl.Deterministic(2)) == -2 * sp.exp(-2 * (s + d))


def test_fixed_times():
    assert (rl.Deterministic(0).cdf(0), rl.Deterministic(0).lst(3), rl.Deterministic(2).variance()) == (1, 1, 0)
    assert (rl.Never().cdf(1e300), rl.Never().lst(0), rl.Never().sample(1)[0]) == (0, 0, np.inf)


@pytest.mark.parametrize("law", [stats.lomax(1.5), stats.pareto(1.5), stats.pareto(2), stats.pareto(0.9)])
def test_heavy_tails_give_infinite_moments(law):
    model = rl.MarkovRenewal({(0, 1): rl.ends(law)}, 0, [1])
    assert model.mttf() == pytest.approx(law.mean(), rel=1e-8)
    assert model.variance() == math.inf


@pytest.mark.parametrize(
    "frozen", [stats.beta(0.5, 0.5), stats.weibull_min(0.6, loc=3), stats.triang(0.3), stats.fisk(4)]
)
def test_awkward_scipy_laws(frozen):
    model = rl.MarkovRenewal({(0, 1): rl.ends(frozen)}, 0, [1])
    assert (model.mttf(), model.moment(2)) == pytest.approx((frozen.mean(), frozen.moment(2)), rel=1e-8)
