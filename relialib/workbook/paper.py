"""Checks of our derivations against a paper. Each shows a formula and a verdict, and raises if its claim is false."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import sympy as sp

from ..graphs.typeset import latex
from . import ledger
from .comparison import Outcome, compare, value_at
from .formulas import Shown, equations, name_latex, value_latex

Ranges = Mapping[Any, tuple[Any, Any]]


class Paper:
    """One of the five papers, for example `Paper("osaki-1970")`.

    In each check `refs` is an equation number or a list of them, and the two sides must come by different routes.
    A side is a formula, a number, an `estimate`, or a list, dict, array or matrix of these. The options are:

        name    LaTeX for the left-hand side, or a list of them; the keys of a dict serve if it is left out
        says    Markdown to show in place of the formula, for a step that is checked on a concrete case
        rtol    the relative tolerance where a side holds floats
        where   {symbol: (low, high)}, where a formula holds only on a range

    >>> x = sp.Symbol("x")
    >>> Paper("osaki-1970").confirm("2.6", 1 + x / (1 - x), 1 / (1 - x))
    Osaki 1970, (2.6): confirmed
    """

    def __init__(self, key: str) -> None:
        self._rows = ledger.rows(key)
        self.key, self.title = key, ledger.PAPERS[key]

    def __repr__(self) -> str:
        return f"Paper({self.key!r})"

    def confirm(
        self,
        refs: str | Sequence[str],
        derived: Any,
        printed: Any,
        name: Any = None,
        *,
        says: str | None = None,
        rtol: float = 1e-9,
        where: Ranges | None = None,
    ) -> Shown:
        """The printed form can be read, and equals ours."""
        listed, outcome = self._legible(refs), self._agree(refs, derived, printed, rtol, where)
        numbered = all(self._rows[ref].label.startswith("(") for ref in listed)
        remark = f"Our result agrees with {'the printed one' if numbered else 'the paper'} {outcome.how}."
        return self._shown(listed, "confirmed", says or _formulas(name, printed, derived), remark)

    def reconstruct(
        self,
        refs: str | Sequence[str],
        derived: Any,
        independent: Any,
        name: Any = None,
        *,
        route: str = "a second route",
        says: str | None = None,
        rtol: float = 1e-9,
        where: Ranges | None = None,
    ) -> Shown:
        """The print cannot be read; our form agrees with an independent one, which `route` names."""
        listed, outcome = self._listed(refs), self._agree(refs, derived, independent, rtol, where)
        state = "lost" if all(self._rows[ref].text == "lost" for ref in listed) else "damaged"
        remark = f"The print is {state} in the text available to us. Our result agrees with {route} {outcome.how}."
        return self._shown(listed, "reconstructed", says or _formulas(name, derived, independent), remark)

    def correct(
        self,
        refs: str | Sequence[str],
        derived: Any,
        printed: Any,
        name: Any = None,
        *,
        at: Mapping[Any, Any] | None = None,
        example: tuple[str, Any, Any] | None = None,
        says: str | None = None,
        rtol: float = 1e-6,
        where: Ranges | None = None,
    ) -> Shown:
        """The printed form differs from ours. Shows both, and a counter-example.

        The counter-example is the two forms evaluated `at` the given values of their symbols, or else
        `example=(words, derived value, printed value)`. For two plain numbers neither is needed.
        """
        listed, outcome = self._legible(refs), compare(derived, printed, rtol, where)
        if outcome.equal:
            raise AssertionError(f"{self._citation(listed)}: the printed form agrees with ours {outcome.how}")
        if example is None and at is not None:
            example = f"at {_point(at)}", _evaluated(derived, at), _evaluated(printed, at)
        if example is not None and compare(example[1], example[2], rtol).equal:
            raise AssertionError(f"{self._citation(listed)}: the counter-example gives {example[1]} for both forms")
        if example is None and outcome.point:
            example = f"at {_point(outcome.point, rounded=True)}", outcome.left, outcome.right
        remark = "In the text available to us the paper differs from our result."
        if example is not None:
            words, ours, theirs = example
            remark += (
                f" Counter-example: {words}, the paper gives ${value_latex(theirs)}$ in place of ${value_latex(ours)}$."
            )
        both = (
            f"As printed:\n\n{_formulas(name, printed, derived)}\n\nAs derived:\n\n{_formulas(name, derived, printed)}"
        )
        return self._shown(listed, "corrected", says or both, remark)

    def _listed(self, refs: str | Sequence[str]) -> list[str]:
        listed = [refs] if isinstance(refs, str) else refs
        if not isinstance(listed, Sequence) or not listed:
            raise TypeError(f"refs must be an equation number as a string, or a list of them, got {refs!r}")
        for ref in listed:
            if ref not in self._rows:
                raise ValueError(f"{self.title} has no item {ref!r}")
        return list(listed)

    def _legible(self, refs: str | Sequence[str]) -> list[str]:
        listed = self._listed(refs)
        if lost := [ref for ref in listed if self._rows[ref].text == "lost"]:
            raise ValueError(f"{self._citation(lost)} is lost in the scan, so it can only be reconstructed")
        return listed

    def _agree(self, refs: str | Sequence[str], ours: Any, theirs: Any, rtol: float, where: Ranges | None) -> Outcome:
        outcome = compare(ours, theirs, rtol, where)
        if not outcome.equal:
            place = f" at {dict(outcome.point)}" if outcome.point else ""
            citation = self._citation(self._listed(refs))
            raise AssertionError(f"{citation}: the two sides differ, {outcome.left} against {outcome.right}{place}")
        return outcome

    def _citation(self, refs: list[str]) -> str:
        citation = ", ".join([self.title, *(self._rows[ref].label for ref in refs)])
        return re.sub(r" (\(§\d\))(?=.*\1)", "", citation)  # a section is named once, after the last of its items

    def _shown(self, refs: list[str], verdict: str, body: str, remark: str) -> Shown:
        citation = self._citation(refs)
        markdown = f"{body}\n\n> **{citation}: {verdict}.** {remark}"
        return Shown(markdown, f"{citation}: {verdict}", {"paper": self.key, "refs": refs, "verdict": verdict})


def _formulas(name: Any, value: Any, other: Any) -> str:
    if name is None:
        name = next((list(side) for side in (value, other) if isinstance(side, Mapping)), None)
    values = list(value.values()) if isinstance(value, Mapping) else value
    if isinstance(name, list):
        return equations([(name_latex(key), item) for key, item in zip(name, values, strict=True)])
    if name is None and isinstance(values, list):
        return equations([("", item) for item in values])
    return equations([("" if name is None else name_latex(name), values)])


def _point(point: Mapping[Any, Any], rounded: bool = False) -> str:
    values = {key: sp.N(value, 6) if rounded else value for key, value in point.items()}
    return ", ".join(f"${latex(key)} = {latex(value)}$" for key, value in values.items())


def _evaluated(side: Any, at: Mapping[Any, Any]) -> Any:
    if isinstance(side, Mapping | list | tuple):
        return [_evaluated(item, at) for item in (side.values() if isinstance(side, Mapping) else side)]
    exact = sp.sympify(side).subs(at)
    if exact.free_symbols or exact.atoms(sp.core.function.AppliedUndef):
        raise ValueError(f"at must give a value to everything in the formula, and leaves {exact}")
    return exact if exact.is_Rational and exact.q < 1000 else value_at(exact, {})
