"""Weighted simulation: right values, and standard errors that mean what they say."""

import numpy as np
import pytest
from scipy import stats
from stories import D, E, fans, pair, proof_tested_pair, random_rules

import relialib as rl
from relialib import blocks
from relialib.models.simulated import groups, precision
from relialib.numerics.estimate import Estimate

W = rl.Weibull


def assert_near(found, exact, rtol=0.01):
    """Within four standard errors, which are as small as was asked."""
    assert np.all(abs(found.mean - np.array(exact)) <= 4 * found.error), (found, exact)
    assert np.max(found.error) <= 1.001 * rtol * np.max(found.mean)


def own_repairs(count, most_failed, life, repair):
    def clocks(failed):
        lives = {f"life {k}": (life, failed | {k}) for k in range(count) if k not in failed}
        return {f"repair {k}": (repair, failed - {k}) for k in sorted(failed)} | lives

    return rl.Clocks(clocks, frozenset(), lambda failed: len(failed) > most_failed)


def test_two_wearing_units_with_a_cold_spare():
    life = W(2, 1)
    rules = {
        "A and B": {"A": (life, "B and C"), "B": (life, "A and C")},
        "B and C": {"B": (life, "down"), "C": (life, "down")},
        "A and C": {"A": (life, "down"), "C": (life, "down")},
    }
    runs = rl.Clocks(rules, "A and B", ["down"]).simulated(seed=1, rtol=0.002)
    assert_near(runs.mttf(), 1.04442845, rtol=0.002)
    assert_near(runs.reliability(1), 0.51716650, rtol=0.002)


def test_four_overlapping_repairs():
    model = own_repairs(5, 3, W(1.5, 1e5), D(24))
    assert_near(model.simulated(seed=1).time_fraction(model.down), 2.4946e-14)


@pytest.mark.parametrize("scale", [5e4, 5e10])
def test_the_mean_of_a_running_pair_however_rare_its_failures(scale):
    assert_near(fans(W(2, scale), D(8)).simulated(seed=1).mttf(), rl.systems.parallel(W(2, scale), D(8)).mttf())


@pytest.mark.parametrize(("life", "repair"), [(D(1000), E(1 / 40)), (W(6, 1000), rl.LogNormal(1, 0.8))])
def test_a_failure_that_needs_a_very_long_repair(life, repair):
    model = pair(life, repair)
    assert model.mttf() > 1e12
    assert_near(model.simulated(seed=1, rtol=0.03).mttf(), model.mttf(), rtol=0.03)


def test_curves_reach_from_the_first_hours_to_beyond_the_mean():
    model, times = pair(W(2, 1000), rl.Uniform(5, 15)), np.array([[0, 300], [1e4, 1e7]])
    runs = model.simulated(seed=1)
    assert_near(runs.reliability(times), model.reliability(times, 1e-10))
    assert_near(runs.failures(1e9), 1e9 * model.failure_frequency())
    assert_near(runs.time_in("down", 1e9), 1e9 * model.time_fraction("down"))


def test_a_short_outage_is_found_at_one_moment():
    model = pair(W(2, 1000), rl.Uniform(5, 15))
    runs = model.simulated(seed=1, rtol=0.05)
    assert_near(
        runs.probability("down", [400, 1e8]), [model.probability("down", 400, 1e-11), model.time_fraction("down")], 0.05
    )


def test_a_periodic_story_is_not_taken_to_have_settled():
    model, times = proof_tested_pair(1e-3, 10), [601, 609]
    assert_near(model.simulated(seed=1, rtol=0.03).probability([0], times), model.probability([0], [1, 9], 1e-11), 0.03)


def test_the_ages_settle_though_most_events_are_tests():
    life, test = W(3, 1000), D(10)
    rules = {
        "sound": {"life": (life, "failed"), "test": (test, "sound")},
        "failed": {"test": (test, "sound")},
    }
    cycle = 10 * life.sf(10 * np.arange(1000)).sum()
    found = rl.Clocks(rules, "sound", ["failed"]).simulated(seed=1).time_fraction("failed")
    assert_near(found, 1 - life.mean() / cycle)


def test_a_rare_leak_into_two_closed_classes():
    rates = {(0, 1): 1, (1, 0): 2, (1, "a"): 1e-12, (0, "c"): 3e-12, ("a", "b"): 1, ("b", "a"): 4}
    model = rl.markov_chain(rates, 0, ["b", "c"])
    runs = model.simulated(seed=1, rtol=0.03)
    assert_near(runs.time_fraction("b"), model.time_fraction("b"), 0.03)
    assert_near(runs.first_down()["b"], model.first_down()["b"], 0.03)
    assert_near(runs.frequency(("a", "b")), model.frequency(("a", "b")), 0.03)


def test_fixed_times_tie_as_they_are_listed_and_what_is_due_at_t_has_happened():
    assert pair(D(0.3), D(0.1 + 0.2)).simulated().mttf().mean == np.inf
    runs = pair(D(1), D(1.5)).simulated()
    assert runs.reliability([1.9, 2]).mean.tolist() == [1, 0]
    assert runs.availability().mean == pytest.approx(2 / 3, rel=1e-6, abs=0)
    year = {
        "running": {"year": (D(1), "renewed"), "day": (D(1 / 365), "running")},
        "renewed": {"day": (D(1 / 365), "down")},
    }
    assert rl.Clocks(year, "running", ["down"]).simulated().mttf().mean == pytest.approx(1, rel=1e-9, abs=0)


def test_units_that_rest_keep_their_ages():
    rules = {
        "up": {"A": (D(100), "A out"), "B": (D(120), "B out")},
        "A out": {"repair": (D(10), "up"), "B": "paused"},
        "B out": {"repair": (D(10), "up"), "A": "paused"},
    }
    runs = rl.Clocks(rules, "up", ["A out", "B out"]).simulated(seed=1, rtol=1e-3)
    assert_near(runs.availability(), 60 / 71, rtol=1e-3)
    assert [runs.time_in("up", 300).mean, runs.failures(300).mean] == pytest.approx([260, 4])


def test_a_pair_found_with_one_pump_old_and_the_other_in_repair():
    found = pair(W(2, 1000), D(50))
    found.start, found.ages = "one up", {"life": 600, "repair": 5}
    runs = found.simulated(seed=1)
    assert_near(runs.reliability(24), np.exp(0.6**2 - 0.624**2))
    assert_near(runs.mttf(), 336_098.87)


def test_stories_with_nothing_to_simulate():
    stuck = rl.Clocks({"up": {}}, "up").simulated()
    assert [stuck.mttf().mean, stuck.availability().mean, stuck.availability(3).mean] == [np.inf, 1, 1]
    assert stuck.time_in("up", 7).mean == pytest.approx(7)
    down = rl.Clocks({"down": {"repair": (E(1), "up")}, "up": {}}, "down", ["down"]).simulated()
    assert [down.mttf().mean, down.reliability(1).mean, down.first_down()["down"].mean] == [0, 0, 1]


def random_story(rng):
    """With ties, chances and instant steps; one in two fails rarely, and one in four may end in a second class."""
    laws = [D(1), D(2), rl.Empirical([1, 2, 2, 5]), W(2, 2), W(0.7, 1), rl.Uniform(0.5, 2), rl.LogNormal(0, 0.6)]
    rules = random_rules(rng, lambda: laws[rng.integers(len(laws))], lambda: rng.uniform(0.2, 2), states=4, instant=0.3)
    for clocks in rules.values():
        if "y" in clocks and clocks["y"][0] == D(0):
            clocks["at once"] = clocks.pop("y")
    rare = 1e-9 if rng.random() < 0.5 else 0.3
    rules[1]["fault"] = E(rare), {"down": 0.5, "lost": 0.5} if rng.random() < 1 / 4 else "down", list(rules[1])
    rules["down"] = {"repair": (W(3, 1), 0)}
    rules["lost"] = {"x": (E(1), "lost")}
    return rl.Clocks(rules, 0, ["down"])


QUESTIONS = [
    lambda model: model.mttf(),
    lambda model: model.time_fraction([0, 2, "down"]),
    lambda model: model.failure_frequency(),
    lambda model: model.probability([1], 2.3),
    lambda model: model.frequency("x"),
    lambda model: model.reliability(6.3),
]


def standard_scores(seeds):
    for seed in seeds:
        model, question = random_story(np.random.default_rng(seed)), QUESTIONS[seed % len(QUESTIONS)]
        found, exact = question(model.simulated(seed, rtol=0.05)), question(model)
        if found.error > 1e-5 * found.mean:  # beyond the solver's own error
            yield (found.mean - exact) / found.error
        else:
            assert found.mean == pytest.approx(exact, rel=1e-4, abs=1e-6 * (exact < 1e-6)), seed


@pytest.mark.filterwarnings("ignore:no run reached")
def test_about_nineteen_answers_in_twenty_lie_within_two_errors():
    scores = abs(np.array(list(standard_scores(range(96)))))
    assert scores.size > 60 and scores.max() < 5
    assert np.mean(scores < 2) > 0.87
    assert np.mean(scores < 0.5) < 0.55  # nor are the errors inflated: 0.38 is expected


def test_an_answer_depends_on_the_seed_alone():
    model = fans(W(2, 100), D(8))
    runs = model.simulated(seed=3, rtol=0.05)
    runs.reliability(50)
    assert runs.mttf() == model.simulated(seed=3, rtol=0.05).mttf() != model.simulated(seed=4, rtol=0.05).mttf()


def test_it_says_how_far_it_got_and_shows_its_progress(monkeypatch, capsys):
    monkeypatch.setattr(precision, "MOST_WORK", 4e6)
    monkeypatch.setattr(precision, "LONG_WORK", 1e6)
    with pytest.warns(rl.AccuracyWarning, match="standard error of 0.00.* not rtol = 1e-05"):
        found = pair(W(2, 100), D(8)).simulated(seed=1, rtol=1e-5).mttf()
    assert_near(found, pair(W(2, 100), D(8)).mttf())
    assert "of the work limit" in capsys.readouterr().out
    slow = {"up": {"life": (W(3, 1e5), "down"), "test": (D(1), "up")}, "down": {"test": (D(1), "up")}}
    runs = rl.Clocks(slow, "up", ["down"]).simulated(seed=1)
    with pytest.warns(rl.AccuracyWarning, match="before the ages of the clocks had settled"):
        runs.availability()


def test_what_the_runs_cannot_vouch_for_is_warned_of():
    with pytest.warns(rl.AccuracyWarning, match="no run reached"):
        assert pair(rl.Uniform(2, 3), D(1)).simulated().mttf().mean == np.inf
    with pytest.warns(rl.AccuracyWarning, match="no variance"):
        pair(stats.lomax(1.8), D(1)).simulated(seed=1, rtol=0.5).mttf()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda model: model.simulated(rtol=5), "between 0 and 1"),
        (lambda model: model.simulated(rtol=0), "positive"),
        (lambda model: model.simulated().reliability(-1), "0 or more"),
        (lambda model: model.simulated().availability(np.inf), "long run"),
        (lambda model: model.simulated().failures(np.inf), "use failure_frequency"),
        (lambda model: model.simulated().reliability(np.inf), "use first_down"),
        (lambda model: model.simulated().time_fraction("dwon"), "Did you mean 'down'"),
        (lambda model: model.simulated().frequency("lif"), "Did you mean 'life'"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call(pair(W(2, 100), D(8)))


def quick_and_slow(*laws):
    """Three units that trip often, and others with these lives and repairs. Also each unit's availability."""
    laws = [(E(1), E(10))] * 3 + list(laws)
    units = [blocks.unit(k, life, repair) for k, (life, repair) in enumerate(laws)]
    return units, {k: life.mean() / (life.mean() + repair.mean()) for k, (life, repair) in enumerate(laws)}


@pytest.mark.parametrize("slow", [(E(1e-5), E(1e-5)), (E(1e-7), E(1e-6))])
def test_a_rare_long_outage_is_not_lost_among_frequent_short_ones(slow):
    units, up = quick_and_slow(slow, (E(1e-5), E(1e-2)))
    plant = blocks.at_least(2, *units)
    model = plant.model()
    assert_near(model.simulated(seed=1, rtol=0.03).time_fraction(model.down), 1 - plant.chance(up), 0.03)


def test_time_scales_that_cannot_be_kept_apart_are_warned_of(monkeypatch):
    monkeypatch.setattr(groups, "MOST_GROUPS", 10)
    units, _ = quick_and_slow((E(1e-5), E(1e-5)), (E(1e-5), E(1e-2)))
    with pytest.warns(rl.AccuracyWarning, match="slow clocks apart"):
        blocks.at_least(2, *units).model().simulated(seed=1).availability(0)


def test_the_last_survivor_is_followed_far_into_its_tail():
    life, times = W(2, 100), np.array([100, 300, 600, 1500])
    found = blocks.parallel(*(blocks.unit(name, life) for name in "ABC")).model().simulated(1, 0.03).reliability(times)
    assert_near(found, -np.expm1(3 * np.log1p(-life.sf(times))), 0.03)


def test_failures_at_whole_steps_of_time_have_a_geometric_tail():
    rules = {"up": {"demand": (D(1), {"up": 0.9, "down": 0.1})}}
    found = rl.Clocks(rules, "up", ["down"]).simulated(seed=1, rtol=0.03).reliability(60)
    assert_near(found, 0.9**60, 0.03)


def test_the_latest_of_times():
    assert_near(pair(E(1), E(2)).simulated(seed=1, rtol=0.03).availability(1e305), 6 / 7, 0.03)


def test_a_simulated_curve_is_cross_checked_time_by_time():
    model, times = pair(E(1), E(2)), [1, 3]
    found = model.simulated(seed=1, rtol=0.03).reliability(times)
    assert "standard errors apart" in repr(rl.cross_check(model.reliability(times), found, "runs"))
    with pytest.raises(AssertionError):
        rl.cross_check(model.reliability([1, 4]), found, "runs")


def test_an_infinite_mean_agrees_only_with_an_infinite_one():
    rl.cross_check(np.inf, pair(D(2), D(1)).simulated().mttf(), "runs")
    with pytest.raises(AssertionError):
        rl.cross_check(np.inf, rl.estimate([10, 10.1]), "runs")


def test_an_estimate_is_shifted_and_scaled_by_plain_numbers_only():
    found = rl.estimate([1, 3])
    assert [1 - found, found - 1, np.float64(-3) * found, (4 + found) / 2] == [
        Estimate(-1, 1),
        Estimate(1, 1),
        Estimate(-6, 3),
        Estimate(3, 0.5),
    ]
    with pytest.raises(TypeError):
        found - found


def test_a_precision_given_as_the_seed_is_named():
    with pytest.raises(TypeError, match=r"seed must be .* got 0\.03"):
        pair(E(1), E(2)).simulated(0.03)
