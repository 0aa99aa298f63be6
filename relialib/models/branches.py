"""Branch gains: each is the integral of exp(-st) w(t) dF(t), for a clock F that ends while w(t) allows it."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from ..laws import Deterministic, General, Law, Never, as_law
from ..laws.calculus import integrate, tidy
from ..laws.integrals import Integrals
from ..numerics import Array
from ..numerics.arguments import has_symbols, is_list, nonnegative, plain, points, transform_points, whole


@dataclass(frozen=True, eq=False)
class Term:
    """factor * (product of the conditions) * weight(t) dF(t). A condition is (its kind, a clock, a power)."""

    clock: Law
    conditions: tuple[tuple[str, "Law | Branch", int], ...] = ()
    factor: Any = 1
    weight: Callable[[Any], Any] | None = None
    breaks: tuple[Any, ...] = ()

    def laws(self) -> Iterator[Law]:
        yield self.clock
        for _, other, _ in self.conditions:
            yield from other.laws() if isinstance(other, Branch) else [other]
        yield from (mark for mark in self.breaks if isinstance(mark, Law))


class Branch:
    """One way, or a sum of ways, from a state to the next. Made by `ends`; add with `+`, scale with `*`."""

    def __init__(self, terms: Sequence[Term]) -> None:
        self.terms = tuple(terms)

    def __add__(self, other: Any) -> "Branch":
        if isinstance(other, Branch):
            return Branch(self.terms + other.terms)
        return self if other == 0 else NotImplemented  # so that sum() works

    def __mul__(self, factor: Any) -> "Branch":
        factor = nonnegative("the factor of a branch", factor)
        return Branch([replace(term, factor=term.factor * factor) for term in self.terms])

    __radd__, __rmul__ = __add__, __mul__
    __array_ufunc__ = None  # makes NumPy numbers defer to __rmul__

    def __repr__(self) -> str:
        def shown(term: Term) -> str:
            parts = [f"{kind}={other}" if n == 1 else f"{kind}=[{other}] * {n}" for kind, other, n in term.conditions]
            call = ", ".join([repr(term.clock), *parts, *(["weight=..."] if term.weight else [])])
            return f"ends({call})" if term.factor == 1 else f"({term.factor}) * ends({call})"

        return " + ".join(map(shown, self.terms))

    def laws(self) -> Iterator[Law]:
        """Every law that the branch mentions."""
        for term in self.terms:
            yield from term.laws()

    @cached_property
    def is_symbolic(self) -> bool:
        return any(law.is_symbolic for law in self.laws()) or any(has_symbols(term.factor) for term in self.terms)

    def lst(self, s: Any) -> Any:
        """The gain q(s). At s = 0 it is the probability of taking this branch."""
        if self.is_symbolic or has_symbols(s):
            return formula(self.terms, sp.sympify(s, strict=True))
        s = transform_points(s)
        return plain(self._integrals.transform(s.ravel())[0].sum(axis=0).reshape(s.shape))

    def moment(self, k: int) -> Any:
        """The integral of t^k dQ(t): the k-th moment of the stay, counted only when this branch ends it."""
        k = whole("k", k, least=0)
        return formula(self.terms, sp.Integer(0), k) if self.is_symbolic else float(self._integrals.moments(k).sum())

    def cdf(self, t: Any) -> Any:
        """The kernel Q(t): the probability that this branch has been taken by time t."""
        if self.is_symbolic or has_symbols(t):
            u = sp.Symbol("u" if sp.sympify(t, strict=True) != sp.Symbol("u", positive=True) else "v", positive=True)
            return sp.Add(*(_cumulative_formula(term, u, t) for term in self.terms))
        times = points("t", t, least=-np.inf)
        return plain(self._integrals.cumulative(times.ravel()).sum(axis=0).reshape(times.shape))

    @cached_property
    def _integrals(self) -> Integrals:
        return tabulate(self.terms)


def ends(
    law: Any,
    *,
    after: Any = (),
    before: Any = (),
    by: Any = (),
    strictly_after: Any = (),
    weight: Callable[[Any], Any] | None = None,
    breaks: Any = (),
) -> Branch:
    """The branch taken when the clock `law` ends, at a time t at which every condition holds.

    All clocks start together and are independent. Each condition takes one law or a list:

        after=X           X <= t        before=X   t < X
        strictly_after=X  X < t         by=X       t <= X

    So in a tie the other clock counts as first, unless you write `by` or `strictly_after`. `after` also takes a
    branch, meaning that it was taken by t. `weight` is any further function of t (of an array, and of a symbol if
    formulas are wanted), and `breaks` lists the times at which it jumps or bends, or the laws it is made of.

    >>> from relialib import Exponential
    >>> round(ends(Exponential(1), before=Exponential(3)).lst(0), 12)
    0.25
    """
    conditions = []
    for kind, given in ("after", after), ("before", before), ("by", by), ("strictly_after", strictly_after):
        others = _listed(given)
        # Counting by identity first keeps [life] * 1000 cheap.
        repeats, counts = Counter(map(id, others)), Counter["Law | Branch"]()
        for key, other in {id(other): other for other in others}.items():
            counts[other if kind == "after" and isinstance(other, Branch) else as_law(kind, other)] += repeats[key]
        conditions += [(kind, other, power) for other, power in counts.items()]
    if weight is not None and not callable(weight):
        raise TypeError(f"weight must be a function of t, got {weight!r}. For a constant p, write p * ends(...)")
    marks = tuple(as_law("breaks", b) if hasattr(b, "cdf") else nonnegative("breaks", b) for b in _listed(breaks))
    return Branch([Term(as_law("law", law), tuple(conditions), 1, weight, marks)])


def _listed(value: Any) -> list[Any]:
    return list(value) if is_list(value) else [value]


def _chance(kind: str, other: "Law | Branch", t: Array) -> Array:
    """The probability that a condition holds at the times t."""
    if isinstance(other, Branch):
        return other.cdf(t)
    if other.atom is not None and kind in ("by", "strictly_after"):
        return 1.0 * (t <= other.atom if kind == "by" else t > other.atom)
    with np.errstate(all="ignore"):
        return other.sf(t) if kind in ("before", "by") else other.cdf(t)


def tabulate(terms: Sequence[Term]) -> Integrals:
    """The terms as numbers, one row each, on a mesh that suits them all."""

    def weights(t: Array) -> Array:
        table = np.empty((len(terms), t.size))
        known: dict[tuple[str, Law | Branch, int], Array] = {}
        for row, term in zip(table, terms, strict=True):
            row[:] = float(term.factor)
            for kind, other, power in term.conditions:
                if (kind, other, 1) not in known:
                    known[kind, other, 1] = _chance(kind, other, t)
                if (kind, other, power) not in known:
                    known[kind, other, power] = known[kind, other, 1] ** power
                row *= known[kind, other, power]
            if term.weight:
                with np.errstate(over="ignore", under="ignore"):
                    row *= term.weight(t)
                if not (good := np.isfinite(row) & (row >= -1e-9)).all():
                    raise ValueError(f"weight must be finite and 0 or more, got {row[~good][0]} at t = {t[~good][0]:g}")
        return table

    laws = {law for term in terms for law in term.laws()}
    marks = {mark for term in terms for mark in term.breaks}
    times = [float(mark) for mark in marks if not isinstance(mark, Law) and mark > 0]
    return Integrals([term.clock for term in terms], weights, np.concatenate([times, *(law.landmarks for law in laws)]))


def _weight_formula(term: Term, t: sp.Expr, stand_in: Callable[[Law], Law] = lambda law: law) -> sp.Expr:
    weight = sp.sympify(term.factor) * (term.weight(t) if term.weight else 1)
    for kind, other, power in term.conditions:
        if isinstance(other, Branch):
            chance = other.cdf(t)
        elif isinstance(stand_in(other), Deterministic) and kind in ("by", "strictly_after"):
            chance = sp.Piecewise((1, t <= other.value if kind == "by" else t > other.value), (0, True))
        else:
            chance = stand_in(other).sf_formula(t) if kind in ("before", "by") else stand_in(other).cdf_formula(t)
        weight *= chance**power
    return weight


def _cumulative_formula(term: Term, u: sp.Symbol, t: sp.Expr) -> sp.Expr:
    if isinstance(term.clock, Deterministic):
        return _weight_formula(term, u).subs(u, term.clock.value) * term.clock.cdf_formula(t)
    return sp.Integral(_weight_formula(term, u) * term.clock.pdf_formula(u), (u, 0, t))


def formula(terms: Sequence[Term], s: sp.Expr, k: int = 0) -> sp.Expr:
    """The sum of the integrals of t^k exp(-st) over the terms: in closed form where `integrate` finds one."""
    taken = {symbol.name for symbol in symbols_of(terms) | s.free_symbols}
    t = sp.Symbol(next(name for name in ("t", "tau", "y", "z") if name not in taken), positive=True)
    kernel, total = t**k * sp.exp(-s * t), sp.Integer(0)
    # A law that is no sum of exponentials is integrated as a General one, and put back afterwards.
    stand_ins: dict[Law, General] = {}

    def stand_in(law: Law) -> Law:
        if isinstance(law, General | Never) or law.stages:
            return law
        return stand_ins.setdefault(law, General(f"StandIn{len(stand_ins)}"))

    for clock in dict.fromkeys(term.clock for term in terms):
        # Terms with one clock are summed first, so that G + (1 - G) becomes 1.
        group = [term for term in terms if term.clock == clock]
        if isinstance(clock, Deterministic):
            at = sp.Dummy("t", real=True)
            total += (kernel.subs(t, at) * sum(_weight_formula(term, at) for term in group)).subs(at, clock.value)
            continue
        value = integrate(kernel * sum(_weight_formula(x, t, stand_in) for x in group) * stand_in(clock).pdf(t), t)
        if value.has(sp.Integral):
            value = sp.Integral(kernel * sum(_weight_formula(x, t) for x in group) * clock.pdf(t), (t, 0, sp.oo))
        for law, general in stand_ins.items():
            value = general.specialise(value, law)
        total += value
    return tidy(total)


def symbols_of(terms: Sequence[Term]) -> set[sp.Symbol]:
    """The symbols in the laws and factors of the terms."""
    values = [value for term in terms for law in term.laws() for value in law.parameters.values()]
    return {x for value in values + [term.factor for term in terms] if has_symbols(value) for x in value.free_symbols}
