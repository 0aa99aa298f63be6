"""Variables of integration and of differentiation, which must never be taken for a reader's symbols.

SymPy writes g'(lambda) as the derivative of g(lambda) by lambda. Put in a law whose rate is lambda too, and that rate
is differentiated as well. Likewise a rate named t would be integrated over.

So a derivative is held by a variable that is no symbol of the reader's. An integral keeps a plain symbol, to equal the
one that a reader types, and takes another whenever that name is brought into it. The two classes have SymPy's names,
which makes them hash as SymPy's do.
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
    """g'(a), held as the derivative of g(x) at x = a."""

    def _eval_subs(self, old: sp.Basic, new: sp.Basic) -> sp.Basic:
        # A reader who wants to replace g'(a) writes it as g(a).diff(a).
        return new if isinstance(old, sp.Derivative) and old == self.doit() else super()._eval_subs(old, new)


class Integral(sp.Integral):
    """An integral whose variable gives way to a symbol of the same name that is substituted into it."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, sp.Integral) and self.args == other.args

    __hash__ = sp.Integral.__hash__

    def _eval_evalf(self, prec: int) -> Any:  # SymPy looks up how to evaluate an integral by its exact class
        return sp.Integral(*self.args)._evalf(prec)

    def _eval_subs(self, old: sp.Basic, new: sp.Basic) -> sp.Basic:
        arriving = new.free_symbols - old.free_symbols if isinstance(new, sp.Expr) and self.has(old) else set()
        return sp.Integral._eval_subs(clear_of(self, arriving), old, new)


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
    variable = sp.Symbol(next(name for name in names if name not in taken), **t.assumptions0)
    return Integral(integrand.xreplace({t: variable}), (variable, low, high))


def clear_of(e: sp.Integral, symbols: set[sp.Symbol]) -> sp.Expr:
    """The same integral, over variables that are named like none of these symbols."""
    if not {x.name for x in e.variables} & {x.name for x in symbols}:
        return e
    result = e.function
    for t, *ends in e.limits:
        result = integral(result, t, ends[0], ends[1], symbols) if len(ends) == 2 else Integral(result, (t, *ends))
    return result


def as_typed(formula: sp.Expr) -> sp.Expr:
    """The formula with g'(a) as a reader would type it. For comparisons only."""
    return formula.xreplace({e: e.doit() for e in formula.atoms(Subs) if e.point[0].is_Symbol})
