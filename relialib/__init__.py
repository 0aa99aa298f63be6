"""Tools for a workbook on the reliability of repairable systems."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import systems
from .branches import ends
from .calculus import integrate
from .flowgraph import FlowGraph
from .laplace import invert_laplace
from .laws import (
    Deterministic,
    Erlang,
    Exponential,
    ExtremeValue,
    Gamma,
    General,
    Law,
    LogNormal,
    Never,
    TruncatedNormal,
    Uniform,
    Weibull,
)
from .numerics import AccuracyWarning
from .renewal import MarkovRenewal
from .typeset import latex
from .workbook.estimate import estimate
from .workbook.exercises import check_answer
from .workbook.formulas import show
from .workbook.paper import Paper

if TYPE_CHECKING:
    from .display.controls import control
    from .display.draw import draw
    from .display.explore import explore
    from .display.export import export
    from .display.plots import plot_survival, timeline
    from .display.style import use_style

# These need matplotlib or ipywidgets, which are slow to load, so each is imported when first used.
_DISPLAY = {
    "control": "controls",
    "draw": "draw",
    "explore": "explore",
    "export": "export",
    "plot_survival": "plots",
    "timeline": "plots",
    "use_style": "style",
}

__all__ = [
    "AccuracyWarning",
    "Deterministic",
    "Erlang",
    "Exponential",
    "ExtremeValue",
    "FlowGraph",
    "Gamma",
    "General",
    "Law",
    "LogNormal",
    "MarkovRenewal",
    "Never",
    "Paper",
    "TruncatedNormal",
    "Uniform",
    "Weibull",
    "check_answer",
    "control",
    "draw",
    "ends",
    "estimate",
    "explore",
    "export",
    "integrate",
    "invert_laplace",
    "latex",
    "plot_survival",
    "show",
    "systems",
    "timeline",
    "use_style",
]


def __getattr__(name: str) -> Any:
    if name not in _DISPLAY:
        raise AttributeError(f"module 'relialib' has no attribute {name!r}")
    return getattr(import_module(f".display.{_DISPLAY[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
