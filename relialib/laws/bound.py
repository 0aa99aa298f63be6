"""Variables of integration and of differentiation, which must never be taken for a reader's symbols.

SymPy writes g'(lambda) as the derivative of g(lambda) by lambda. Put in a law whose rate is lambda too, and that rate
is differentiated as well. Likewise a rate named t would be integrated over. So such variables are never plain symbols.
"""

from collections.abc import Iterable
from itertools import chain, count
from typing import Any

import sympy as sp


class Variable(sp.Dummy):
    """A bound variable. It prints as its name alone, and differs from every symbol of that name."""

    def _sympystr(self, printer: Any) -> str:
        return self.name


class Subs(sp.Subs):
    """g'(a), held as the derivative of g(x) at x = a. Having SymPy's name, it also hashes as SymPy's does."""

    def _eval_subs(self, old: sp.Basic, new: sp.Basic) -> sp.Basic:
        # A reader who wants to replace g'(a) writes it as g(a).diff(a).
        return new if isinstance(old, sp.Derivative) and old == self.doit() else super()._eval_subs(old, new)


def derivative_at(function: Any, k: int, point: sp.Expr) -> sp.Expr:
    """The k-th derivative of an unspecified function at a point.

    >>> derivative_at(sp.Function("g"), 1, sp.Symbol("x")).replace(sp.Function("g"), sp.sin).doit()
    cos(x)
    """
    x = Variable("x", dummy_index=0)
    return Subs(function(x).diff(x, k), x, point) if k else function(point)


def integral(integrand: sp.Expr, t: sp.Symbol, low: Any, high: Any, avoid: Iterable[sp.Symbol] = ()) -> sp.Expr:
    """The unevaluated integral over t, whose variable keeps the name of t unless some symbol in sight has it.

    >>> integral(sp.Symbol("t") * (t := sp.Dummy("t")), t, 0, 1)
    Integral(t*tau, (tau, 0, 1))
    """
    symbols = integrand.atoms(sp.Symbol) - {t} | sp.Tuple(low, high).free_symbols | set(avoid)
    names = chain([t.name, "tau", "v", "y", "z"], (f"t_{k}" for k in count(1)))
    taken = {symbol.name for symbol in symbols}
    # With a fixed index, the same integral is the same expression each time that it is asked for.
    variable = Variable(next(name for name in names if name not in taken), dummy_index=0, **t.assumptions0)
    return sp.Integral(integrand.xreplace({t: variable}), (variable, low, high))


def as_typed(formula: sp.Expr) -> sp.Expr:
    """The formula as a reader would type it, with plain symbols for its bound variables. For comparisons only."""
    free = {symbol.name for symbol in formula.free_symbols}
    plain = {x: sp.Symbol(x.name, **x.assumptions0) for x in formula.atoms(Variable) if x.name not in free}
    return formula.xreplace({e: e.doit() for e in formula.atoms(Subs) if e.point[0].is_Symbol}).xreplace(plain)
