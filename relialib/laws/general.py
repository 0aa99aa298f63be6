"""A law that is left unspecified, as in the papers."""

from typing import Any

import sympy as sp

from ..numerics import Array
from .base import Law
from .scipy_law import as_law


def transform_name(name: str) -> str:
    """The papers' convention: the transform of G is g, and that of Gamma is gamma."""
    return name[0].lower() + name[1:]


class General(Law):
    """Any law. Its distribution function is G(t), its transform g(s), and its mean -g'(0).

    >>> s, mu = sp.symbols("s mu")
    >>> General("G").lst(s)
    g(s)
    """

    def __init__(self, name: str) -> None:
        if not isinstance(name, str):
            raise TypeError(f"General needs a name such as 'G', got {name!r}")
        if not name[:1].isupper():
            raise ValueError(f"General needs a name that starts with a capital, such as 'G' or 'F1', got {name!r}")
        super().__init__(name=name)
        self.is_symbolic = True
        self._distribution, self._transform = sp.Function(name), sp.Function(transform_name(name))

    def specialise(self, expression: Any, law: Any) -> Any:
        """`expression` with this law replaced by a particular one: G, g and their derivatives.

        >>> from relialib import Exponential
        >>> G = General("G")
        >>> G.specialise(G.mean() + G.lst(1), Exponential(sp.Symbol("mu")))
        mu/(mu + 1) + 1/mu
        """
        law, x = as_law("law", law), sp.Dummy("x", positive=True)

        def is_moment(e: sp.Basic) -> bool:
            derivative = isinstance(e, sp.Subs) and isinstance(e.expr, sp.Derivative)
            return derivative and e.expr.expr.func == self._transform and e.point == (0,)

        def moment(e: sp.Subs) -> sp.Expr:
            return (-1) ** e.expr.derivative_count * law.moment_formula(int(e.expr.derivative_count))

        def is_density(e: sp.Basic) -> bool:
            return isinstance(e, sp.Derivative) and e.expr.func == self._distribution and e.expr.args == e.variables

        # Moments go first, since a transform such as (1 - exp(-s))/s cannot be evaluated at 0 by substitution.
        result = sp.sympify(expression, strict=True).replace(is_moment, moment)
        result = result.replace(is_density, lambda e: law.pdf_formula(e.variables[0]))
        result = result.replace(self._transform, lambda s: law.lst(x).subs(x, s) if s != 0 else sp.Integer(1))
        result = result.replace(self._distribution, law.cdf_formula)
        return differentiated(result)

    def _quantile(self, below: Array, above: Array) -> Array:
        raise TypeError(f"{self} is symbolic, and this needs a law with numbers")

    def sf_formula(self, t: sp.Expr) -> sp.Expr:
        return 1 - self._distribution(t)

    def moment_formula(self, k: int) -> sp.Expr:
        s = sp.Symbol("x")
        return (-1) ** k * self._transform(s).diff(s, k).subs(s, 0) if k else sp.Integer(1)

    def lst_formula(self, s: sp.Expr) -> sp.Expr:
        return self._transform(s)


def differentiated(expression: Any) -> Any:
    """Carry out pending derivatives. Unlike `doit`, this leaves integrals alone: SymPy can spend minutes on them."""
    result = expression.replace(lambda e: isinstance(e, sp.Derivative), lambda e: e.expr.diff(*e.variable_count))
    return result.replace(
        lambda e: isinstance(e, sp.Subs), lambda e: e.expr.subs(list(zip(e.variables, e.point, strict=True)))
    )
