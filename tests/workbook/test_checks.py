"""Each kind of check must raise on a formula that is only slightly wrong."""

import re
from html import unescape

import numpy as np
import pytest
import sympy as sp
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

import relialib as rl
from relialib.numerics.estimate import Estimate

osaki = rl.Paper("osaki-1970")
s, t, lam, mu = sp.symbols("s t lambda mu", positive=True)
n = sp.Symbol("n", integer=True, positive=True)
G, G2 = rl.General("G"), rl.General("G2")
integral = sp.Integral(lam * sp.exp(-(s + lam) * t) * G.sf(t), (t, 0, sp.oo))

# What we derived, an equal form, and a form that is slightly wrong.
TRIPLES = [
    ((2 * lam + mu) / lam**2, 2 / lam + mu / lam**2, 2 / lam + mu / lam),  # hidden at rate 1
    (lam / (lam + mu), 1 - mu / (lam + mu), mu / (lam + mu)),  # hidden with identical units
    (lam * (1 + mu), lam + lam * mu, lam + lam * mu + sp.Rational(1, 10**15)),
    (integral, lam * (1 - G.lst(s + lam)) / (s + lam), lam * (1 - G2.lst(s + lam)) / (s + lam)),
    (sp.Integral(G.sf(t), (t, 0, sp.oo)), G.mean(), G.moment(2)),
    (sp.binomial(n, 2), n * (n - 1) / 2, n * (n + 1) / 2),
    (sp.sin(lam) ** 2, 1 - sp.cos(lam) ** 2, 1 - sp.cos(lam)),
    (sp.sin(lam) ** 2 + sp.cos(lam) ** 2 - 1, 0, sp.Rational(1, 10**20)),
    (1e-30, 1e-30 * (1 + 1e-12), 1.0001e-30),
    (np.array([1.0, 2.0]), [1, 2], [1, 2.001]),
    ({"a": lam, "b": mu}, {"b": mu, "a": lam}, {"b": lam, "a": mu}),
    (sp.Matrix([lam, 1]), [lam, 1], [lam, -1]),
    (0.5, rl.estimate([0, 1] * 5000), rl.estimate([0.03, 1.03] * 5000)),
    (sp.oo, float("inf"), 1e300),
]


@pytest.mark.parametrize(("derived", "equal", "wrong"), TRIPLES, ids=range(len(TRIPLES)))
def test_checks_raise_when_their_claim_is_false(derived, equal, wrong):
    for check in osaki.confirm, osaki.reconstruct:
        check("2.30", derived, equal)
        with pytest.raises(AssertionError, match="differ"):
            check("2.30", derived, wrong)
    osaki.correct("2.68", derived, wrong, rtol=1e-9)
    with pytest.raises(AssertionError, match="agrees"):
        osaki.correct("2.68", derived, equal)


def test_the_record_and_the_verdict():
    data, metadata = osaki.confirm(["2.28", "2.29"], lam * (1 + mu), lam + lam * mu)._repr_mimebundle_()
    assert metadata == {"relialib": {"paper": "osaki-1970", "refs": ["2.28", "2.29"], "verdict": "confirmed"}}
    assert "exactly" in data["text/markdown"]
    assert "generic points" in osaki.confirm("2.30", sp.sin(lam) ** 2, 1 - sp.cos(lam) ** 2).markdown


def test_a_correction_tests_both_of_its_sides():
    ours, printed, slip = lam / (lam + mu), lam / (lam - mu), ("a sign is reversed", lam / (lam - mu))
    verdict = osaki.correct("2.68", ours, printed, witness=1 - mu / (lam + mu), slip=slip).markdown.splitlines()[-1]
    assert "a sign is reversed. Ours agrees with a second route exactly" in verdict

    def is_a_chance(form):
        return 0 < form.subs({lam: 1, mu: 2}) < 1

    assert "passes a test" in osaki.correct("2.68", ours, printed, witness=is_a_chance).markdown
    for derived, other, options in [
        (mu / (lam + mu), printed, {"witness": ours}),
        (-ours, printed, {"witness": is_a_chance}),
        (ours, mu / (lam + mu), {"witness": is_a_chance}),
        (ours, 2 * printed, {"slip": slip}),
    ]:
        with pytest.raises(AssertionError, match="witness|slip"):
            osaki.correct("2.68", derived, other, **options)


def test_a_verdict_shows_what_was_compared_and_claims_no_more():
    shown = osaki.confirm("2.30", 2 * lam, lam + lam, says="A theorem.").markdown
    assert shown.startswith("A theorem.\n\n$$2 \\lambda$$") and "The test shown agrees" in shown
    assert "In an example (two pumps) ours agrees" in osaki.reconstruct("2.31", 0.5, 0.5, case="two pumps").markdown
    assert osaki.confirm("2.30", [True, np.True_], [True] * 2).markdown.endswith("It holds in the cases tested.")


def test_a_lesson_shows_a_result_and_crosses_it_without_a_verdict():
    assert osaki.show("2.31", lam, "t0").record == {"paper": "osaki-1970", "derives": ["2.31"]}
    assert rl.cross_check(0.5, rl.estimate([0, 1] * 5000), "the runs").record is None
    with pytest.raises(AssertionError, match="Against the catalogue: the two sides differ"):
        rl.cross_check(lam, mu, "the catalogue")


def test_a_counter_example_must_show_a_difference():
    assert r"gives $4$ in place of $2$" in osaki.correct("2.68", lam, lam**2, at={lam: 2}).markdown
    with pytest.raises(AssertionError, match="counter-example"):
        osaki.correct("2.68", lam, lam**2, at={lam: 1})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: osaki.confirm("2.31", 1, 1), "lost"),
        (lambda: osaki.confirm("9.9", 1, 1), "no item"),
        (lambda: rl.Paper("osaki"), "unknown paper"),
        (lambda: osaki.confirm("2.30", [], []), "entries"),
        (lambda: osaki.correct("2.68", float("nan"), 1), "NaN"),
        (lambda: osaki.confirm("2.30", 1, rl.estimate([0, 1, 2])), "too rough"),
    ],
)
def test_a_check_that_would_prove_nothing_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(
    ("exercise", "answer", "remark"),
    [
        ("4.1", 13_000, "first life"),
        ("4.1", 20_000, "too high"),
        ("4.1", 1 / 13_500, "upside down"),
        ("4.1", float("nan"), "could not evaluate"),
        ("4.4", 5000, "list of 2"),
        ("3.4", lam + mu, r"should depend on $\alpha$"),
        ("1.2", 2 * (1 - sp.exp(-s * sp.Symbol("d"))) / (s * sp.Symbol("d")), "constant factor"),
    ],
)
def test_the_checker_says_what_is_off(exercise, answer, remark):
    feedback = rl.check_answer(exercise, answer)
    assert feedback.correct is False
    assert remark in feedback.markdown


def test_the_checker_knows_symbols_by_name():
    rate, d = sp.symbols("lam d")
    assert rl.check_answer("4.2", (2 * sp.exp(rate * d) - 1) / (sp.exp(rate * d) - 1) / rate).correct


@pytest.mark.parametrize(
    ("ours", "theirs", "said"),
    [
        (22_000, Estimate(21_920, 380), "22,000. From it: 21,920 ± 380. They are 0.2 standard errors apart."),
        (1 / 3, sp.Rational(1, 3), "Ours: 0.333333. From it: 0.333333. They agree to 9 digits."),
        ({"a": 1, "b": 2}, {"b": 2, "a": 1}, "Ours: 1; 2. From it: 1; 2."),
        (np.arange(9.0), list(range(9)), "Three of our 9 values: 0; 4; 8. From it: 0; 4; 8."),
        (lam * (1 + mu), lam + lam * mu, r"From it: $\lambda"),
        (sp.expand((lam + mu) ** 12), (lam + mu) ** 12, "Ours, with test values for the symbols: "),
        (sp.Integral(sp.exp(-2 * t), (t, 0, sp.oo)), sp.Rational(1, 2), "Ours: 0.5. From it: 0.5."),
        (0.1 + 0.2 - 0.3, 0, "Ours: 0. From it: 0."),
        (1_743_557.2, 1_743_557.2, "Ours: 1,743,557."),
    ],
)
def test_a_cross_check_shows_both_sides(ours, theirs, said):
    assert said in rl.cross_check(ours, theirs, "it").markdown


@pytest.mark.parametrize(("derived", "equal", "wrong"), TRIPLES, ids=range(len(TRIPLES)))
def test_a_cross_check_takes_whatever_a_paper_takes(derived, equal, wrong):
    assert "From a second route" in repr(rl.cross_check(derived, equal))
    with pytest.raises(AssertionError, match="differ"):
        rl.cross_check(derived, wrong)


def test_a_route_stays_text():
    route = "the $5 and $6 parts_of *one* <b>"
    for shown in rl.cross_check(1, 1, route), osaki.reconstruct("2.31", 1, 1, route=route):
        html = MarkdownIt().use(dollarmath_plugin).render(shown.markdown.splitlines()[-1])
        assert route in unescape(re.sub(r"</?span[^>]*>", "", html))


@pytest.mark.parametrize(
    ("refs", "options", "caption"),
    [
        ("2.30", {}, "*Osaki 1970: (2.30), as printed*"),
        ("2.30", {"note": "in our letters"}, "*Osaki 1970: (2.30), in our letters*"),
        ("2.31", {}, "*Osaki 1970: our reconstruction of (2.31)*"),
        ("2.74", {}, "our correction of (2.74) ([erratum](B-errata.ipynb#Equation-2.74-repeats-an-earlier-stay))*"),
    ],
)
def test_a_caption_says_whose_formula_it_is(refs, options, caption):
    assert osaki.show(refs, lam, **options).markdown.endswith(caption)


def test_each_formula_can_have_its_own_number():
    rows = osaki.show(["2.28", "2.29"], {"a": lam, "b": mu}, each=True).markdown.splitlines()[2:4]
    assert ["(2.28)" in rows[0] and "lambda" in rows[0], "(2.29)" in rows[1] and "mu" in rows[1]] == [True, True]
    with pytest.raises(ValueError, match="one formula for each"):
        osaki.show(["2.28", "2.29"], lam, each=True)


@pytest.mark.parametrize(
    ("mean", "error", "printed"),
    [
        (2.4946e-14, 2.2e-16, "(2.495 ± 0.022)e-14"),
        (3.366e26, 4e24, "(3.366 ± 0.040)e26"),
        (0.5, 0.01, "0.500 ± 0.010"),
    ],
)
def test_an_estimate_of_any_size_can_be_read(mean, error, printed):
    assert repr(Estimate(mean, error)) == printed
    assert "e" not in rl.show("U", Estimate(mean, error)).markdown.replace("times", "")


def test_a_simulated_curve_is_shown_as_a_list_of_estimates():
    curve = Estimate(np.array([0.5, 21_920]), np.array([0.01, 380]))
    assert r"\left(0.500 \pm 0.010,\ 21{,}920 \pm 380\right)" in rl.show("R", curve).markdown
