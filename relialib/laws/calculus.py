"""The three rules of integration that nearly every gain in the papers needs.

SymPy's own `integrate` knows nothing of a General law, and can take minutes over a sum of exponentials. Here the
integrand is multiplied out into terms c t^k exp(-at) r(t), and each is read from the table of Laplace transforms:

    r = 1       k!/a^(k + 1)
    r = G'(t)   E[X^k exp(-aX)], which is (-1)^k times the k-th derivative of g at a
    r = G(t)    by parts, the sum over j <= k of  E[X^j exp(-aX)] k!/(j! a^(k - j + 1))

With a = 0 the first and third diverge, but t^k (1 - G(t)) gives E[X^(k + 1)]/(k + 1).
"""

from itertools import islice
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from ..numerics.exact import exact, one_fraction
from .bound import integral
from .general import General, as_given, damped_moment

HUGE = 20_000  # parts of an expression: too many to shorten, and even counting them all can take minutes


def integrate(integrand: Any, t: sp.Symbol) -> sp.Expr:
    """The integral over t from 0 to infinity, by multiplying out and applying to each term one of

        exp(-a t)        gives  1/a
        exp(-a t) G'(t)  gives  g(a)
        exp(-a t) G(t)   gives  g(a)/a

    where G is a General law and a is taken to be positive. A factor t differentiates the result by -a. If some term
    fits no rule, the integral is returned unevaluated.

    >>> t, lam = sp.symbols("t lambda", positive=True)
    >>> integrate(lam * sp.exp(-lam * t) * General("G").sf(t), t)
    1 - g(lambda)
    """
    constant, varying = sp.factor_terms(exact(integrand)).as_independent(t, as_Add=False)
    groups: dict[tuple[sp.Expr, int, sp.Expr], sp.Expr] = {}
    unevaluated = sp.Integral(integrand, (t, 0, sp.oo))
    for term in sp.Add.make_args(_multiplied_out(varying, t)):
        coefficient, rate, power, rest = _parts(term, t)
        groups[rate, power, rest] = groups.get((rate, power, rest), 0) + coefficient
    total = sp.Integer(0)
    for (rate, power, rest), coefficient in groups.items():
        if rate == 0 and isinstance(rest, AppliedUndef):  # G = 1 - (1 - G), and the 1 must cancel
            partner = groups.get((rate, power, sp.Integer(1)), 0)
            if sp.expand(coefficient + partner) != 0 or _law(rest, t) is None:
                return unevaluated
            total -= coefficient * General(rest.name).moment(power + 1) / (power + 1)
        elif rate == 0 and rest == 1:
            if coefficient != 0 and not any(r == 0 and k == power and e != 1 for r, k, e in groups):
                return unevaluated
        elif (value := _rule(rate, power, rest, t)) is not None:
            total += coefficient * value
        else:
            return unevaluated
    return as_given(tidy(constant * total), unevaluated)


def integrate_between(integrand: sp.Expr, t: sp.Symbol, low: Any, high: Any) -> sp.Expr:
    """The integral between two limits: the difference of its tails if `integrate` finds both, or else of two running
    integrals. Failing that, it is unevaluated."""
    if low == high:
        return sp.S.Zero
    tails = [sp.S.Zero if end == sp.oo else integrate(integrand.subs(t, t + end), t) for end in (low, high)]
    if not any(x.has(sp.Integral) for x in tails):
        return tails[0] - tails[1]
    if high == sp.oo or (running := running_integral(integrand, t)) is None:
        return integral(integrand, t, low, high)
    return running.subs(t, high) - running.subs(t, low)


def running_integral(integrand: sp.Expr, t: sp.Symbol) -> sp.Expr | None:
    """The integral from 0 to t of a sum of terms c t^k exp(-a t), whatever the sign of each a. None for any other."""
    total = sp.S.Zero
    for term in sp.Add.make_args(_multiplied_out(integrand, t)):
        c, a, k, rest = _parts(term, t)
        if rest != 1:
            return None
        if a == 0:
            total += c * t ** (k + 1) / (k + 1)
        else:
            tail = sp.exp(-a * t) * sum((a * t) ** j / sp.factorial(j) for j in range(k + 1))
            total += c * sp.factorial(k) / a ** (k + 1) * (1 - tail)
    return total


def tidy(expression: sp.Expr, most_operations: int = 60) -> sp.Expr:
    """The factored form if it is shorter. A large expression gets only `one_fraction`: factoring can take minutes."""
    if next(islice(sp.preorder_traversal(expression), HUGE, None), None) is not None:
        return expression
    size = sp.count_ops(expression)
    if size > most_operations or expression.has(sp.Float, sp.Piecewise, sp.oo):
        return one_fraction(expression)
    # Factoring would also multiply out the arguments of g(...) and exp(...), so these are hidden from it.
    opaque = sorted(expression.atoms(sp.Function, sp.Integral, sp.Subs, sp.Derivative), key=sp.default_sort_key)
    hidden = {part: sp.Dummy(f"f{k}") for k, part in enumerate(opaque)}
    factored = sp.factor(expression.xreplace(hidden)).xreplace({dummy: part for part, dummy in hidden.items()})
    # SymPy counts 1/(100*(s + 1/100)), which is how a float rate comes out, as no longer than 1/(100*s + 1).
    size += any(not total.args[0].is_Integer and total.args[0].is_Rational for total in expression.atoms(sp.Add))
    return factored if sp.count_ops(factored) < size else expression


def _multiplied_out(expression: sp.Expr, t: sp.Symbol) -> sp.Expr:
    """Expand in t alone. Exponentials are hidden meanwhile, or SymPy would move them into denominators."""
    if not expression.has(t):
        return expression
    hidden = {part: sp.Dummy() for part in expression.atoms(sp.exp, sp.Subs, sp.Derivative, AppliedUndef)}
    hidden |= {part: sp.Dummy() for part in expression.atoms(sp.Add, sp.Pow) if not part.has(t)}
    return sp.expand(expression.xreplace(hidden)).xreplace({dummy: part for part, dummy in hidden.items()})


def _parts(term: sp.Expr, t: sp.Symbol) -> tuple[sp.Expr, sp.Expr, int, sp.Expr]:
    """Split a product into c, a, k and r, where it equals c exp(-a t) t^k r."""
    coefficient, rate, power, rest = sp.Integer(1), sp.Integer(0), 0, sp.Integer(1)
    for factor in sp.Mul.make_args(term):
        base, exponent = factor.as_base_exp()
        if not factor.has(t):
            coefficient *= factor
        elif base == t and exponent.is_Integer and exponent > 0:
            power += int(exponent)
        elif base == sp.E and not exponent.diff(t).has(t):
            rate -= exponent.diff(t)
            coefficient *= sp.exp(exponent.subs(t, 0))
        else:
            rest *= factor
    return coefficient, sp.expand(rate), power, rest


def _law(function: sp.Expr, t: sp.Symbol) -> General | None:
    is_law = isinstance(function, AppliedUndef) and function.args == (t,) and function.name[0].isupper()
    return General(function.name) if is_law else None


def _rule(a: sp.Expr, k: int, rest: sp.Expr, t: sp.Symbol) -> sp.Expr | None:
    """The integral of t^k exp(-at) rest, if the table has it."""
    if a.is_negative:
        return None
    if rest == 1:
        return sp.factorial(k) / a ** (k + 1)
    if law := _law(rest, t):
        return sum(damped_moment(law, j, a) * sp.ff(k, k - j) / a ** (k - j + 1) for j in range(k + 1))
    if isinstance(rest, sp.Derivative) and rest.variables == (t,) and (law := _law(rest.expr, t)):
        return damped_moment(law, k, a)
    return None
