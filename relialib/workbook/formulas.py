"""Showing named formulas in a notebook."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp

from ..graphs import typeset
from ..graphs.states import ByState
from ..numerics.estimate import Estimate

LINE_WIDTH = 78  # in printed characters, roughly
_ALIGNMENT = re.compile(r"(?<!\\)&")  # and not the \& of a name


class Shown:
    """Markdown that a notebook renders as the value of a cell, with an optional record in the output's metadata."""

    def __init__(self, markdown: str, summary: str, record: dict[str, Any] | None = None) -> None:
        self.markdown, self.summary, self.record = markdown, summary, record

    def __repr__(self) -> str:
        return self.summary

    def _repr_mimebundle_(self, **options: Any) -> tuple[dict[str, str], dict[str, Any]]:
        metadata = {"relialib": self.record} if self.record else {}
        return {"text/markdown": self.markdown, "text/plain": self.summary}, metadata


def value_latex(value: Any) -> str:
    """LaTeX for a formula, a number, an estimate or an array of numbers."""
    if isinstance(value, Estimate) and np.ndim(value.mean):
        value = np.frompyfunc(Estimate, 2, 1)(value.mean, value.error)
    if isinstance(value, Estimate):
        digits = repr(value).replace("±", r"\pm").replace(",", "{,}")
        return re.sub(r"e\+?(-?\d+)", lambda power: rf" \times 10^{{{int(power[1])}}}", digits)
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        items = [value_latex(item) for item in value]
        return r"\left(" + r",\ ".join(items if len(items) < 7 else [*items[:4], r"\dots", items[-1]]) + r"\right)"
    if isinstance(value, complex):
        value = sp.sympify(value)
    return typeset.latex(value)


def _width(latex: str) -> int:
    """About how many characters wide a formula is: a fraction counts as the wider of its two halves."""
    plain = re.sub(r"\\(left|right|overline|[,!;])|\s", "", latex)
    plain = re.sub(r"\\(?!frac)[A-Za-z]+", "x", plain)
    for _ in range(6):  # from the innermost braces outwards
        plain = re.sub(r"[_^]\{([^{}]*)\}", lambda m: m[1][: 1 + len(m[1]) // 2], plain)
        plain = re.sub(r"\\frac\{([^{}]*)\}\{([^{}]*)\}", lambda m: max(m[1], m[2], key=len), plain)
    return len(re.sub(r"[{}]", "", plain)) + 2 * len(re.findall(r"[+-]", plain))


def fits_a_line(value: Any) -> bool:
    return _width(value_latex(value)) <= LINE_WIDTH


def _lines(value: Any) -> list[str]:
    """A formula as lines that fit the page. Only a sum can be broken."""
    whole = value_latex(value)
    if _width(whole) <= LINE_WIDTH or not isinstance(value, sp.Add):
        return [whole]
    lines = [""]
    for term in typeset.ordered_terms(value):
        piece = typeset.latex(term)
        piece = piece if piece.startswith("-") or not lines[0] else "+ " + piece
        if lines[-1] and _width(lines[-1] + piece) > LINE_WIDTH:
            lines.append("")
        lines[-1] += " " + piece
    return lines


def equations(pairs: Sequence[tuple[str, Any]], numbers: Sequence[str] | None = None) -> str:
    """Display mathematics for (name, value) pairs: side by side where they fit, and otherwise one below another.

    With `numbers`, they stand one below another, each with its number beside it.
    """
    rows: list[str] = []
    for place, (name, value) in enumerate(pairs):
        first_row = len(rows)
        top, bottom = sp.fraction(value) if isinstance(value, sp.Mul) else (value, 1)
        if bottom != 1 and _width(value_latex(value)) > LINE_WIDTH:
            rows.append(rf"{name} &{'=' * bool(name)} \frac{{\text{{top}}}}{{\text{{bottom}}}}")
            parts = [(r"\text{top}", top), (r"\text{bottom}", bottom)]
        else:
            parts = [(name, value)]
        for label, part in parts:
            first, *rest = _lines(part)
            rows += [f"{label} &{'=' * bool(label)} {first}", *(rf"&\quad {line}" for line in rest)]
        if numbers:
            rows[first_row] += f" && {typeset.text(numbers[place])}"
    is_short = len(rows) == len(pairs) and sum(_width(row) + 5 for row in rows) < LINE_WIDTH
    if not numbers and (len(rows) == 1 or is_short):
        return "$$" + r", \qquad ".join(_ALIGNMENT.sub("", row, count=1).strip() for row in rows) + "$$"
    return "$$\n\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}\n$$"


def _is_words(name: str) -> bool:
    """Whether a name is plain words (`both down`, `pump_a`, `$5`) rather than LaTeX (`E[X]`, `t_{max}`)."""
    if "\\" in name:
        return False
    if re.search(r"[$#%&]", name):  # LaTeX would have escaped these
        return True
    if re.search(r"[{}^]", name):
        return False
    has_long_word = re.search(r"(?<!\w)[^\W\d_]{3}", name)
    has_short_word = re.search(r"(?<!\S)[A-Za-z][a-z](?!\S)", name)
    return bool(has_long_word or has_short_word)


def name_latex(name: Any) -> str:
    """A string is a symbol such as `q01` or `xi1`, or plain words, or LaTeX already. A pair (i, j) names q_ij."""
    if isinstance(name, tuple):
        parts = [str(part) if re.fullmatch(r"\w|\d+", str(part)) else typeset.text(str(part)) for part in name]
        separator = "" if all(len(part) == 1 for part in parts) else ","
        return "q_{" + separator.join(parts) + "}"
    if not isinstance(name, str):
        return typeset.latex(name)
    if typeset.is_mathematical(name):
        return typeset.latex(sp.Symbol(name))
    return typeset.text(name) if _is_words(name) else name


def show(name: Any, value: Any = None) -> Shown:
    r"""Typeset `name = value`, or every entry of a dict. End a cell with it.

    Parameters
    ----------
    name
        The left-hand side: a symbol, LaTeX, or plain words, which stay as they are. With no `value` it is a dict
        {name: value}, or a formula to show alone.
    value
        The right-hand side: a formula, a number, a matrix or a list of them.

    Examples
    --------
    >>> print(show({"q01": sp.Rational(1, 2), r"\bar t": 3.25}).markdown)
    $$q_{01} = \frac{1}{2}, \qquad \bar t = 3.25$$
    """
    if isinstance(name, ByState):
        pairs = [(typeset.node(state), item) for state, item in name.items()]
    elif isinstance(name, Mapping):
        pairs = [(name_latex(key), item) for key, item in name.items()]
    else:
        pairs = [("", name)] if value is None else [(name_latex(name), value)]
    return Shown(equations(pairs), "; ".join(f"{key} = {value_latex(item)}" for key, item in pairs))
