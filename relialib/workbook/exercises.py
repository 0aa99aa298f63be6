"""The checker for the exercises. It accepts any equivalent form, and says what is off."""

import re
from collections.abc import Callable, Mapping
from functools import cache
from importlib import import_module
from numbers import Integral
from typing import Any

import numpy as np
import sympy as sp

from ..graphs.typeset import latex, markdown
from ..models.model import Model
from .comparison import TRIALS, compare, generic_point, value_at
from .estimate import Estimate
from .formulas import Shown
from .tutor.key import Key as Key
from .tutor.models import model_fault


class Feedback(Shown):
    """What the checker says. `correct` is True, False, or None while there is no answer."""

    def __init__(self, exercise: str, correct: bool | None, remark: str = "") -> None:
        verdict = {True: "correct", False: "not yet right", None: "not answered yet"}[correct]
        text = f"Exercise {exercise}: {verdict}."
        super().__init__(
            f"> **{text}** {remark}".strip(), f"{text} {remark}".strip(), {"exercise": exercise, "correct": correct}
        )
        self.correct = correct

    def __bool__(self) -> bool:
        return bool(self.correct)


def find_key(exercise: str) -> Key:
    """The key of exercise "4.2" is what `exercise_2` in `keys/chapter_04.py` returns."""
    match = re.fullmatch(r"(\d+)\.(\d+)", exercise) if isinstance(exercise, str) else None
    if not match:
        raise ValueError(f"exercise must be a string such as '4.2', got {exercise!r}")
    return _made_key(int(match[1]), match[2])


@cache  # some keys search for an optimum, which takes seconds
def _made_key(chapter: int, number: str) -> Key:
    try:
        make: Callable[[], Key] = getattr(
            import_module(f"{__package__}.keys.chapter_{chapter:02}"), f"exercise_{number}"
        )
    except (ModuleNotFoundError, AttributeError):
        raise ValueError(f"there is no exercise {chapter}.{number}") from None
    return make()


def hint(exercise: str, stage: int = 1) -> Shown:
    """Show one hint for an exercise. Stage 1 is a nudge, and the last stage is the first step of the solution."""
    hints = find_key(exercise).hints
    if isinstance(stage, bool) or not isinstance(stage, Integral) or not 1 <= stage <= len(hints):
        raise ValueError(f"stage must be a whole number from 1 to {len(hints)} for exercise {exercise}, got {stage!r}")
    title = f"Exercise {exercise}, hint {stage} of {len(hints)}."
    more = (
        f'For the next, use `rl.hint("{exercise}", {stage + 1})`.' if stage < len(hints) else "That is the last hint."
    )
    return Shown(f"> **{title}** {hints[stage - 1]}\n>\n> {more}", f"{title} {hints[stage - 1]} {more}")


def check_answer(exercise: str, answer: Any) -> Feedback:
    """Check the answer to an exercise. A wrong answer raises nothing, so the rest of the chapter still runs.

    >>> check_answer("4.1", ...)
    Exercise 4.1: not answered yet. Replace the three dots with your answer, and run the cell.
    """
    key = find_key(exercise)
    if answer is None or answer is ... or (isinstance(answer, list | tuple) and all(x is ... for x in answer)):
        return Feedback(exercise, None, "Replace the three dots with your answer, and run the cell.")
    try:
        if isinstance(key.answer, Model):
            fault = model_fault(answer, key)
            return Feedback(exercise, fault is None, fault or "")
        fault = _fault(answer, key.answer, key)
        if fault is None:
            return Feedback(exercise, True)
        slip = next((why for wrong, why in key.slips if _fault(answer, wrong, key) is None), None)
    except (TypeError, ValueError) as error:
        return Feedback(exercise, False, f"The checker could not evaluate this answer: {markdown(str(error))}")
    return Feedback(exercise, False, slip or f'{fault} For a hint, use `rl.hint("{exercise}")`.')


def _plain_name(symbol: sp.Symbol) -> str:
    return re.sub(r"^(lambda|lamda|lam|λ)", "lambda", re.sub(r"[\\_{}]", "", symbol.name)).replace("μ", "mu")


def _fault(given: Any, right: Any, key: Key) -> str | None:
    """What is wrong with an answer, in a sentence; None if nothing is."""
    several = isinstance(given, list | tuple | sp.MatrixBase) or np.ndim(given) > 0
    if isinstance(right, list):
        if not several or len(given) != len(right):
            return f"The answer should be a list of {len(right)} entries."
        faults = [_fault(a, b, key) for a, b in zip(given, right, strict=True)]
        return next((f"Look at entry {k}. {fault}" for k, fault in enumerate(faults, 1) if fault), None)
    if given is ...:
        return "It is still blank."
    if isinstance(right, bool):
        is_truth = isinstance(given, bool | np.bool_ | sp.logic.boolalg.BooleanAtom)
        return (
            "The answer should be True or False." if not is_truth else None if bool(given) == right else "Think again."
        )
    if several or isinstance(given, str | Mapping) or (callable(given) and not isinstance(given, sp.Expr)):
        return "The answer should be one number or one SymPy expression, with no quotes or brackets around it."
    given, right = sp.sympify(given.mean if isinstance(given, Estimate) else given, strict=True), sp.sympify(right)
    if not isinstance(given, sp.Expr):
        return "The answer should be a number or an expression; for an equation, give its right-hand side."
    # A symbol is known by its name, whatever was assumed about it.
    known = {_plain_name(symbol): symbol for symbol in right.free_symbols}
    given = given.subs({x: known.get(_plain_name(x), x) for x in given.free_symbols})
    if not right.free_symbols and not given.free_symbols and right.is_number and not right.is_Integer:
        right = right.evalf()
    if compare(given, right, key.rtol, key.where).equal:
        return None
    for symbols, words in (
        (given.free_symbols - right.free_symbols, "should not depend on"),
        (
            right.free_symbols - given.free_symbols,
            "should depend on",
        ),
    ):
        if symbols:
            return f"It {words} {', '.join(f'${latex(x)}$' for x in sorted(symbols, key=str))}."
    return _how_far(given, right, key)


def _how_far(given: sp.Expr, right: sp.Expr, key: Key) -> str:
    points = [generic_point(right.free_symbols, trial, key.where) for trial in range(TRIALS)]
    ours, theirs = (np.array([complex(value_at(e, point)).real for point in points]) for e in (given, right))
    with np.errstate(all="ignore"):
        ratio = ours / theirs
        if np.allclose(ratio, -1):
            return "The sign is wrong."
        if np.allclose(ours * theirs, 1, rtol=key.rtol):
            return "It is upside down: a rate where a time belongs, or the other way round."
    if not right.free_symbols and not right.has(sp.Function):
        close = " It is close: keep more digits." if abs(ratio[0] - 1) < 0.02 and not right.is_Integer else ""
        return f"It is too {'high' if ours[0] > theirs[0] else 'low'}.{close}"
    if np.isfinite(ratio).all() and np.allclose(ratio, ratio[0], rtol=1e-9):
        return f"It is {ratio[0]:.4g} times the right formula."
    k = int(np.argmax(np.abs(ours - theirs)))
    place = ", ".join(f"${latex(x)} = {float(value):.3g}$" for x, value in points[k].items())
    return f"It is too {'high' if ours[k] > theirs[k] else 'low'}{', for example at ' * bool(place)}{place}."
