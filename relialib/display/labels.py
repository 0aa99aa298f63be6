"""The words and formulas of a drawing, measured. Points and sizes are complex numbers, in inches."""

import textwrap
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import sympy as sp
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from ..graphs import typeset

MATH_SIZE, WORD_SIZE, NOTE_SIZE = 16, 12, 9.5  # points
TIED = "\N{NO-BREAK SPACE}"


@dataclass(frozen=True)
class Line:
    """Text for matplotlib, the same in LaTeX, its size in points, and the room that it takes."""

    text: str
    latex: str
    points: float
    size: complex


@dataclass(frozen=True)
class Label:
    """Centred lines, one under another. Adding labels stacks them."""

    lines: tuple[Line, ...] = ()

    def __add__(self, other: "Label") -> "Label":
        return Label(self.lines + other.lines)

    @property
    def size(self) -> complex:
        return complex(max((x.size.real for x in self.lines), default=0), sum(x.size.imag for x in self.lines))

    def placed(self, centre: complex) -> Iterator[tuple[Line, complex]]:
        top = centre + 0.5j * self.size.imag
        for line in self.lines:
            yield line, top - 0.5j * line.size.imag
            top -= 1j * line.size.imag

    def write(self, ax: Axes, centre: complex, colour: str, zoom: float) -> None:
        for line, at in self.placed(centre):
            options: dict[str, Any] = {"parse_math": line.points == MATH_SIZE, "math_fontfamily": "cm", "zorder": 4}
            options |= {"color": colour, "style": "italic" if line.points == NOTE_SIZE else "normal"}
            ax.text(at.real, at.imag, line.text, size=line.points * zoom, ha="center", va="center", **options)


@lru_cache(maxsize=1024)
def _line(latex: str, words: str, points: float) -> Label:
    font, is_math = FontProperties(size=points, math_fontfamily="cm"), points == MATH_SIZE
    text = f"${latex}$" if is_math else " ".join(words.split())
    try:
        width, height, _ = text_to_path.get_text_width_height_descent(text, font, ismath=is_math)
    except ValueError:  # matplotlib knows only part of LaTeX
        return _line(latex, words, WORD_SIZE)
    return Label((Line(text, latex, points, complex(width + 1, max(height, min(points + 1.5, 12)) + 1) / 72),))


def wrapped(words: str, width: int, points: float = WORD_SIZE) -> Label:
    """Plain words, in lines of about `width` characters. No word is broken, and TIED joins two into one."""
    broken = textwrap.wrap(words, width, break_long_words=False, break_on_hyphens=False)
    lines = [line.replace(TIED, " ") for line in broken]
    return sum((_line(typeset.text(line), line, points) for line in lines), Label())


def node_label(node: Hashable) -> Label:
    name = typeset.node(node)
    return _line(name, str(node), MATH_SIZE if name.startswith("S_{") else WORD_SIZE)


def gain_label(gain: Any) -> Label:
    """A string is a caption and stays as it is. A symbol whose name looks like a formula is bracketed."""
    caption = gain if isinstance(gain, str) else None
    gain = sp.sympify(gain, strict=True) if caption is None else sp.Symbol(caption)
    bracketed = {x: sp.Symbol(f"({x})") for x in gain.atoms(sp.Symbol) if typeset.looks_like_formula(x.name)}
    is_math = not gain.is_Symbol or typeset.is_mathematical(gain.name)
    return _line(typeset.latex(gain), caption or str(gain.xreplace(bracketed)), MATH_SIZE if is_math else WORD_SIZE)
