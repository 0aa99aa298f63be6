"""The value of a reader's formula at a point, for a bounded amount of work.

SymPy works exactly, so a short formula can cost it hours: 2.718^x at x = 1234/9973 is a root of order 9973. Here the
formula's tree is walked in floating point instead. Three things bound the work:

- Numbers have a fixed precision and a fixed range. Beyond it they overflow to infinity or to 0, as floats do.
- Only the functions listed here are known, each for arguments at which it is quick.
- Every step is counted, also within an integral, a sum or a derivative, and the steps may run out.
"""

import operator
from collections.abc import Callable, Mapping
from typing import Any

import mpmath
import sympy as sp
from sympy.core.function import AppliedUndef

DIGITS = 60  # formulas are compared to 20, and the rest may be lost where terms cancel
LIMIT_DIGITS = 12  # of an integral or an endless sum
LEAST_LIMIT_ACCURACY = 1e-10  # an integral whose relative error may be greater is refused
MOST_BITS = 10**6  # the range of a number is 2 to the plus or minus this
MOST_STEPS = 30_000  # about a quarter of a second, and enough for an integral of a line of formula
MOST_MULTIPLIED = 1000  # a greater whole exponent goes by way of the logarithm
MOST_ARGUMENT = 200  # of a special function, whose series grow long with it
MOST_ORDER = 6  # of a derivative: each order needs DIGITS more
SPECIAL_STEPS = 50  # what a special function costs, in steps

TOO_LONG = "it takes too long to work out. Give it in closed form, with no integral, sum or derivative."
NO_VALUE = "it has no value for ordinary values of its symbols. Is there a division by zero, or a huge power?"

Point = Mapping[sp.Symbol, Any]
Meanings = Callable[[str], sp.Lambda]  # from the name of an unspecified function, such as g, to a particular one


def _exp(x: Any) -> Any:
    if mpmath.isnan(x) or abs(mpmath.im(x)) > MOST_BITS:
        return mpmath.nan
    if abs(mpmath.re(x)) > MOST_BITS:
        return mpmath.inf if mpmath.re(x) > 0 else mpmath.mpf(0)
    return mpmath.exp(x)


def _power(base: Any, exponent: Any) -> Any:
    if not base:
        return mpmath.mpf(0) ** mpmath.sign(exponent)
    if abs(exponent) <= MOST_MULTIPLIED and mpmath.isint(exponent):
        return base**exponent
    return _exp(exponent * mpmath.log(base))


_QUICK: dict[Any, Callable[..., Any]] = {
    sp.Add: lambda *terms: mpmath.fsum(terms),
    sp.Mul: lambda *factors: mpmath.fprod(factors),
    sp.Pow: _power,
    sp.exp: _exp,
    sp.log: mpmath.log,
    sp.Abs: abs,
    sp.Min: min,
    sp.Max: max,
    sp.sign: mpmath.sign,
    sp.re: mpmath.re,
    sp.im: mpmath.im,
    sp.floor: mpmath.floor,
    sp.ceiling: mpmath.ceil,
    sp.Heaviside: lambda x, at_zero=0.5: mpmath.mpf(x > 0) if x else at_zero,
    sp.sinh: lambda x: (_exp(x) - _exp(-x)) / 2,
    sp.cosh: lambda x: (_exp(x) + _exp(-x)) / 2,
    sp.tanh: lambda x: 1 - 2 / (_exp(2 * x) + 1),
    sp.coth: lambda x: 1 + 2 / (_exp(2 * x) - 1),
    sp.UnevaluatedExpr: operator.pos,
    sp.Lt: operator.lt,
    sp.Le: operator.le,
    sp.Gt: operator.gt,
    sp.Ge: operator.ge,
    sp.Eq: operator.eq,
    sp.Ne: operator.ne,
    sp.And: lambda *truths: all(truths),
    sp.Or: lambda *truths: any(truths),
}
_SAME_NAME = [
    *("sin", "cos", "tan", "asin", "acos", "atan", "asinh", "acosh", "atanh"),
    *("erf", "erfc", "gamma", "factorial", "binomial", "harmonic"),
]
_SPECIAL: dict[Any, Callable[..., Any]] = {
    **{getattr(sp, name): getattr(mpmath, name) for name in _SAME_NAME},
    sp.LambertW: mpmath.lambertw,
    sp.lowergamma: lambda shape, x: mpmath.gammainc(shape, 0, x),
    sp.uppergamma: mpmath.gammainc,
}


def floating_value(formula: sp.Expr, point: Point, meanings: Meanings) -> Any:
    """The value as an mpmath number, which may be complex or infinite. If there is none, ValueError says why.

    >>> x = sp.Symbol("x")
    >>> float(floating_value(x ** x ** x ** x, {x: sp.Integer(9)}, meanings=None))
    inf
    """
    with mpmath.workdps(DIGITS):
        walk = _Walk(meanings)
        try:
            value = walk.value(formula, {symbol: walk.value(number, {}) for symbol, number in point.items()})
        except ZeroDivisionError:
            raise ValueError(NO_VALUE) from None
        except mpmath.mp.NoConvergence:
            raise ValueError(TOO_LONG) from None
    if mpmath.isnan(value):
        raise ValueError(NO_VALUE)
    return value


def _in_range(x: Any) -> Any:
    if isinstance(x, mpmath.mpc):
        return mpmath.mpc(_in_range(x.real), _in_range(x.imag)) if x.imag else _in_range(x.real)
    if isinstance(x, bool) or not mpmath.isnormal(x) or abs(mpmath.mag(x)) <= MOST_BITS:
        return x
    return mpmath.sign(x) * mpmath.inf if abs(x) > 1 else mpmath.mpf(0)


class _Walk:
    """One evaluation, and the steps that it has left."""

    def __init__(self, meanings: Meanings) -> None:
        self.meanings = meanings
        self.steps = float(MOST_STEPS)
        self.precision = mpmath.mp.prec

    def spend(self, steps: int) -> None:
        """A derivative or an endless sum raises the precision, and a step then costs more."""
        self.steps -= steps * max(1, mpmath.mp.prec / self.precision) ** 2
        if self.steps < 0:
            raise ValueError(TOO_LONG)

    def value(self, part: Any, point: Point) -> Any:
        self.spend(1)
        found = self._unbounded(part, point) if part.args else self._atom(part, point)
        return _in_range(found)

    def _atom(self, part: Any, point: Point) -> Any:
        if part in point:
            return point[part]
        if part in (sp.true, sp.false):
            return bool(part)
        if part is sp.I:
            return mpmath.j
        if part.is_Rational:
            return mpmath.mpf(part.p) / part.q
        if part in (sp.oo, -sp.oo):
            return mpmath.mpf(float(part))
        if part.is_Float:
            return mpmath.mpf(part)
        if part.is_NumberSymbol:
            return mpmath.mpf(part.evalf(mpmath.mp.dps))
        raise ValueError(NO_VALUE)

    def _unbounded(self, part: Any, point: Point) -> Any:
        if part.func in _QUICK:
            return _QUICK[part.func](*(self.value(x, point) for x in part.args))
        if part.func in _SPECIAL:
            return self._special(part, point)
        if isinstance(part, AppliedUndef) and len(part.args) == 1:
            meaning = self.meanings(part.name)
            return self.value(meaning.expr, {meaning.variables[0]: self.value(part.args[0], point)})
        if isinstance(part, sp.Piecewise):
            return self._piece(part, point)
        if isinstance(part, sp.Subs):
            moved = {x: self.value(to, point) for x, to in zip(part.variables, part.point, strict=True)}
            return self.value(part.expr, {**point, **moved})
        if isinstance(part, sp.Derivative):
            return self._derivative(part, point)
        if isinstance(part, sp.Integral | sp.Sum | sp.Product):
            return self._over(part, part.limits, point)
        raise ValueError(f"it has the function {type(part).__name__}, which no exercise needs.")

    def _piece(self, piecewise: Any, point: Point) -> Any:
        for formula, condition in piecewise.args:
            if self.value(condition, point):
                return self.value(formula, point)
        return mpmath.nan

    def _special(self, call: Any, point: Point) -> Any:
        self.spend(SPECIAL_STEPS)
        arguments = [self.value(x, point) for x in call.args]
        if not all(abs(x) <= MOST_ARGUMENT for x in arguments):
            raise ValueError(f"an argument of {type(call).__name__} is too large.")
        # Near a pole, some of these functions raise their own precision by as much as the argument is small.
        return _SPECIAL[call.func](*(mpmath.chop(x, mpmath.eps) for x in arguments))

    def _derivative(self, derivative: Any, point: Point) -> Any:
        """By finite differences, for which mpmath raises the precision so that no digit is lost."""
        variables, orders = zip(*derivative.variable_count, strict=True)
        if not all(order.is_Integer for order in orders) or sum(orders) > MOST_ORDER:
            raise ValueError(TOO_LONG)

        def function(*values: Any) -> Any:
            return self.value(derivative.expr, {**point, **dict(zip(variables, values, strict=True))})

        return mpmath.diff(function, [self.value(x, point) for x in variables], [int(order) for order in orders])

    def _over(self, whole: Any, limits: Any, point: Point) -> Any:
        """An integral, a sum or a product over some of its limits, of which the last is the outermost."""
        if not limits:
            return self.value(whole.function, point)
        variable, *ends = limits[-1]
        if len(ends) != 2:
            raise ValueError("an integral needs both its limits.")
        low, high = (self.value(end, point) for end in ends)

        def term(x: Any) -> Any:
            with mpmath.workprec(max(mpmath.mp.prec, self.precision)):
                return self._over(whole, limits[:-1], {**point, variable: mpmath.mpmathify(x)})

        if isinstance(whole, sp.Integral):
            with mpmath.workdps(LIMIT_DIGITS):
                total, error = mpmath.quad(term, [low, high], error=True)
            if not error <= LEAST_LIMIT_ACCURACY * abs(total):
                raise ValueError(TOO_LONG)
            return total
        if isinstance(whole, sp.Sum) and high == mpmath.inf and abs(low) <= MOST_STEPS:
            with mpmath.workdps(LIMIT_DIGITS):
                return mpmath.nsum(term, [low, high], strict=True)
        if not abs(high - low) <= MOST_STEPS:
            raise ValueError(TOO_LONG)
        terms = [term(low + k) for k in range(int(high - low) + 1)]
        return mpmath.fsum(terms) if isinstance(whole, sp.Sum) else mpmath.fprod(terms)
