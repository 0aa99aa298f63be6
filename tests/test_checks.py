"""Each kind of check must raise on a formula that is only slightly wrong."""

import numpy as np
import pytest
import sympy as sp

import relialib as rl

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
