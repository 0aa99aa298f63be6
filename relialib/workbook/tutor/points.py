"""Values that an exercise's symbols can take: generic ones to compare formulas, and round ones to show a reader."""

import math
import random
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from ...graphs.typeset import latex
from ...laws import Deterministic, Exponential, General, Law
from ...numerics import Array
from ..comparison import TRIALS, Ranges, generic_point, value_at
from .reading import plain_name

GAIN = re.compile(r"[pq]\d+,?\d+")  # of a branch: up to three out of one state must sum to 1 at most
CHANCE = re.compile(r"[pq]([A-Z\d].*|[a-z]?)|(theta|beta)\d*|[fg]0")
ATTEMPTS = 24  # at a round point; the second half tries fixed times, for formulas that agree on exponential ones
STRETCH = 100  # a time or a rate leaves the range from 0 to 1 when the symbols are scaled by this much


def ranges(symbols: Iterable[sp.Symbol], where: Ranges) -> Ranges:
    """The range of each bounded symbol: from `where`, or else by its name."""
    stated = {plain_name(symbol): bounds for symbol, bounds in where.items()}
    found = {}
    for symbol in symbols:
        if (name := plain_name(symbol)) in stated:
            found[symbol] = stated[name]
        elif CHANCE.fullmatch(name) and not symbol.is_integer:
            found[symbol] = (0, sp.Rational(1, 3) if GAIN.fullmatch(name) else 1)
    return found


def fingerprint(formula: sp.Expr, where: Ranges, stretch: Any = 1) -> Array:
    """The values of a formula at generic points, or the one value of a number. NaN stands for one that is not real."""
    bounded = ranges(formula.free_symbols, where)
    values = []
    for trial in range(1 if is_number(formula) else TRIALS):
        point = generic_point(formula.free_symbols, trial, bounded)
        point = {x: value if x in bounded or x.is_integer else value * stretch for x, value in point.items()}
        values.append(_real(value_at(formula, point)))
    return np.array(values)


def is_number(formula: sp.Expr) -> bool:
    return not formula.free_symbols and not formula.has(AppliedUndef)


def _real(value: sp.Expr) -> float:
    number = complex(value)
    return number.real if abs(number.imag) <= 1e-12 * abs(number.real) else math.nan


def is_always_a_chance(formula: sp.Expr, where: Ranges) -> bool:
    """Whether a formula stays between 0 and 1 in any unit of time."""
    try:
        values = np.array([fingerprint(formula, where, sp.Integer(STRETCH) ** k) for k in (0, -1, 1)])
    except ValueError:
        return False
    return bool(((values >= 0) & (values <= 1)).all())


def _round_values(symbol: sp.Symbol, bounded: Ranges) -> list[sp.Expr]:
    if symbol not in bounded:
        return [sp.Integer(-k if symbol.is_negative else k) for k in ((5, 6, 7) if symbol.is_integer else (1, 2, 3, 4))]
    low, high = map(sp.nsimplify, bounded[symbol])
    if symbol.is_integer or low == high:
        return [low + k for k in range(min(4, int(high - low) + 1))]
    step = sp.Integer(10) ** math.floor(math.log10((high - low) / 3))
    return [k * step for k in range(sp.floor(low / step) + 1, sp.ceiling(high / step))]


def counter_example(given: sp.Expr, right: sp.Expr, where: Ranges, rtol: float) -> str | None:
    """A sentence with possible, round values at which two formulas differ, and where the right one is positive."""
    both = sp.Tuple(given, right)
    bounded = ranges(both.free_symbols, where)
    choices = {symbol: _round_values(symbol, bounded) for symbol in sorted(both.free_symbols, key=str)}
    names = sorted({call.name[0].upper() + call.name[1:] for call in both.atoms(AppliedUndef)})
    found = []
    for attempt in range(ATTEMPTS):
        point = {x: random.Random(f"{x} {attempt}").choice(values) for x, values in choices.items()}
        family = Exponential if 2 * attempt < ATTEMPTS else Deterministic
        laws: dict[str, Law] = {name: family(sp.Integer(k)) for k, name in enumerate(names, 1)}
        try:
            ours, theirs = (_real(value_at(_with_laws(formula, laws), point)) for formula in both)
        except (TypeError, ValueError):  # a pole, at these values
            continue
        if math.isfinite(ours - theirs) and not math.isclose(ours, theirs, rel_tol=rtol):
            place = [f"${latex(x)} = {float(value):g}$" for x, value in point.items()]
            place += [f"${latex(sp.Symbol(name))}$ = `{law}`" for name, law in laws.items()]
            found.append(
                f"With {', '.join(place)} it gives {ours:.4g}, which is too {'high' if ours > theirs else 'low'}."
            )
            if theirs > 0:
                return found[-1]
    return found[0] if found else None


def _with_laws(formula: sp.Expr, laws: Mapping[str, Law]) -> sp.Expr:
    for name, law in laws.items():
        formula = General(name).specialise(formula, law)
    return formula
