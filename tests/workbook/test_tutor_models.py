"""An answer that is a model: any that behaves rightly is accepted, and a wrong one is told where it is wrong."""

import pytest
import sympy as sp

import relialib as rl
from relialib import Clocks, Deterministic, Exponential, MarkovRenewal, ends
from relialib.workbook import exercises
from relialib.workbook.exercises import Key, find_key

life, repair, test = Exponential(1 / 500), Deterministic(20), Deterministic(100)
BRANCHES = {(0, 1): ends(life), (1, 1): ends(life, after=repair), (1, 2): ends(life, before=repair)}
RULES = {
    "two": {"life": (life, "one")},
    "one": {"repair": (repair, "two"), "life": (life, "none")},
    "none": {"repair": (repair, "one")},
}
TESTED = {
    "good": {"test": (test, "good"), "life": (life, "hidden")},
    "hidden": {"test": (test, {"shop": 0.9, "hidden": 0.1})},
    "shop": {"repair": (repair, "good"), "patience": (repair, "hidden")},
}
AGED = {"up": {"age": (rl.Weibull(2, 300), "down"), "service": (test, "up", ["age"])}}
RATES = {("two", "one"): 0.004, ("one", "two"): 0.05, ("one", "none"): 0.002, ("none", "one"): 0.05}
UNRACED = BRANCHES | {(1, 1): ends(life)}
KEYS = {
    "graph": Key(MarkovRenewal(BRANCHES, 0, [2])),
    "slips": Key(
        MarkovRenewal(BRANCHES, 0, [2]), slips=[(MarkovRenewal(BRANCHES, 1, [2]), "First!"), (UNRACED, "Race!")]
    ),
    "story": Key(Clocks(RULES, "two", ["none"])),
    "tested": Key(Clocks(TESTED, "good", ["hidden", "shop"])),
    "aged": Key(Clocks(AGED, "up", ["down"])),
    "chain": Key(rl.markov_chain(RATES, "two", ["none"])),
    "disks": find_key("6.7"),
    "island": find_key("5.6"),
}


@pytest.fixture(autouse=True)
def _keys(monkeypatch):
    monkeypatch.setattr(exercises, "find_key", KEYS.get)


def changed(rules, state, **clocks):
    """The rules with some clocks of one state replaced, or removed where they are None."""
    return rules | {state: {name: rule for name, rule in (rules[state] | clocks).items() if rule}}


shop = Exponential(0.05)
SPLIT = {"two": {"a": (life, "one"), "b": (life, "one")}, "one": {"fix": (shop, "two"), "a": (life, "none")}}
SPLIT["none"] = {"fix": (shop, "one")}
DISKS, ISLAND = KEYS["disks"].answer.branches, KEYS["island"].answer.branches


def island(warm_up):
    """The story of exercise 5.6, with names of its own."""
    turbine, mend = Exponential(0.001), Exponential(0.02)
    return {
        0: {"delay": (Deterministic(24), "warming"), "life": (turbine, "a")},
        "warming": {"switch": (Exponential(warm_up), {"ready": 0.9, "shop": 0.1}), "life": (turbine, "a")},
        "ready": {"life": (Exponential(0.002), "shop")},
        "shop": {"repair": (mend, 0), "life": (turbine, "a")},
    }


def with_law(branches, edge, law):
    """One branch keeps its chance, and takes another time."""
    return branches | {edge: branches[edge].moment(0) * ends(law)}


def misspelt(branches, state, name):
    return {tuple(name if x == state else x for x in edge): branch for edge, branch in branches.items()}


RIGHT = [
    ("island", island(1 / 6)),
    ("island", island(0.167)),
    ("disks", misspelt(DISKS, 2, "two")),
    ("disks", MarkovRenewal(misspelt(DISKS, 3, "lost") | {("lost", 0): ends(repair)}, 0, ["lost"], restarts=True)),
    ("graph", BRANCHES),
    ("graph", Clocks(RULES, "two", ["none"])),
    ("graph", MarkovRenewal({("ab"[u], "abc"[v]): q for (u, v), q in BRANCHES.items()}, "a", ["c"])),
    ("story", RULES),
    ("story", RULES.get),
    ("tested", TESTED),
    ("aged", AGED),
    ("chain", RATES),
    ("chain", SPLIT),
]


@pytest.mark.parametrize(("exercise", "answer"), RIGHT)
def test_a_model_that_behaves_rightly_is_right(exercise, answer):
    assert repr(rl.check_answer(exercise, answer)) == f"Exercise {exercise}: correct."


late = ends(life, before=repair).moment(0)
RESTARTED = {("two", "one"): ends(life), ("one", "two"): ends(repair, before=life)}
RESTARTED |= {("one", "none"): ends(life, before=repair), ("none", "one"): ends(repair)}
SLOW = with_law(DISKS, (2, 1), Deterministic(48))
WRONG = [
    # These behave as the right model does, to three digits.
    ("disks", SLOW, "from 2 to 1 has the right chance, but its time is too long"),
    ("disks", misspelt(SLOW, 2, "two"), "has no state “two”"),
    ("disks", SLOW | {("unused", 0): ends(life)}, "“unused” is one too many"),
    ("disks", with_law(DISKS, (1, 0), Exponential(1 / 24)), "from 1 to 0 has the right chance and the right mean"),
    ("island", with_law(ISLAND, (1, 2), Exponential(1 / 6)), "from 1 to 2 has the right chance, but its time"),
    ("graph", 13_500, "should be a model"),
    ("graph", BRANCHES | {(1, 1): ...}, "still blank"),
    ("graph", BRANCHES | {(0, 1): life}, "must be made by ends"),
    ("graph", BRANCHES | {(0, 1): ends(Exponential(sp.Symbol("x", positive=True)))}, "has symbols"),
    ("graph", MarkovRenewal(BRANCHES, 1, [2]), "does not start in state 1"),
    ("graph", MarkovRenewal(BRANCHES, 0, [1, 2]), "has not failed in state 1"),
    ("graph", {(0, 1): ends(life), (1, 1): ends(life)}, "state 2 is missing"),
    ("graph", BRANCHES | {(1, 3): ends(repair)}, "state 3 is one too many"),
    ("graph", {(0, 1): ends(life), (1, 2): BRANCHES[1, 2]}, "from 1 to 1 is missing"),
    ("graph", BRANCHES | {(0, 2): ends(repair)}, "no branch from 0 to 2"),
    ("graph", {(0, 1): ends(life), (1, 0): BRANCHES[1, 1], (1, 2): BRANCHES[1, 2]}, "leads to the wrong state"),
    ("graph", BRANCHES | {(1, 1): BRANCHES[1, 2], (1, 2): BRANCHES[1, 1]}, "are swapped"),
    ("graph", UNRACED, "from 1 to 1 is too high"),
    ("graph", UNRACED, "sum to 1.039"),
    ("graph", BRANCHES | {(1, 1): ends(repair, before=life)}, "right chance, but its time is too short"),
    ("graph", BRANCHES | {(1, 2): late * ends(repair)}, "from 1 to 2 has the right chance, but its time is too long"),
    ("graph", BRANCHES | {(0, 1): ends(Deterministic(500))}, "the law of that time is wrong"),
    ("graph", BRANCHES | {(0, 1): ends(Exponential(500))}, "a mean where a rate belongs"),
    ("graph", MarkovRenewal({("a", "b"): ends(life)}, "a", ["b"]), "too low. Name the states"),
    ("slips", MarkovRenewal(BRANCHES, 1, [2]), "First!"),
    ("slips", UNRACED, "Race!"),
    ("story", RESTARTED, "“none” is no fresh start"),
    ("story", Clocks(RULES, "two", []), "list it in `down`"),
    ("story", changed(RULES, "none", repair=None), "“none” the clock “repair” is missing"),
    ("story", changed(RULES, "none", life=(life, "two")), "“life” should not be running"),
    ("story", changed(RULES, "none", repair=(repair, "two")), "should not lead to “two”"),
    ("story", changed(RULES, "one", life=(life, "none", ["repair"])), "“repair” should carry on"),
    ("story", changed(RULES, "none", repair=None, other=(repair, "one")), "“repair” should carry on"),
    ("story", changed(RULES, "one", life=(life, "two"), repair=(repair, "none")), "next states swapped"),
    ("story", changed(RULES, "two", life=(Exponential(500), "one")), "a mean where a rate belongs"),
    ("story", changed(RULES, "two", life=(Exponential(1 / 250), "one")), "mean of 250 is too short"),
    ("story", changed(RULES, "two", life=(life, "On")), "not yet a model"),
    ("tested", changed(TESTED, "hidden", test=(test, "shop")), "another possible outcome"),
    ("tested", changed(TESTED, "hidden", test=(test, {"shop": 0.1, "hidden": 0.9})), "chance that is too low"),
    ("tested", TESTED | {"shop": dict(reversed(TESTED["shop"].items()))}, "wrong order"),
    ("aged", changed(AGED, "up", service=(test, "up")), "“age” should start again"),
    ("aged", changed(AGED, "up", service=(Exponential(0.01), "up", ["age"])), "right mean, but the wrong law"),
    ("chain", RATES | {("two", "one"): 0.002}, "mean of 500 is too long"),
    ("chain", changed(SPLIT, "none", fix=(Exponential(0.1), "one")), "“none” the clock “fix” has the wrong law"),
]


@pytest.mark.parametrize(("exercise", "answer", "remark"), WRONG, ids=[row[2] for row in WRONG])
def test_a_wrong_model_is_told_its_fault(exercise, answer, remark):
    feedback = rl.check_answer(exercise, answer)
    assert feedback.correct is False
    assert remark in repr(feedback).replace("\\", "")


def test_a_model_that_is_changed_is_marked_anew():
    model = Clocks(RULES, "two", ["one", "none"])
    assert "take it out of `down`" in repr(rl.check_answer("story", model))
    model.down = ["none"]
    assert rl.check_answer("story", model).correct is True
    model.rules["none"]["repair"] = Deterministic(20), "two"
    assert rl.check_answer("story", model).correct is False
