"""Tools for a workbook on the reliability of repairable systems."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # for editors and type checkers, which cannot follow `__getattr__`
    from . import systems as systems
    from .display.controls import control as control
    from .display.draw import draw as draw
    from .display.explore import explore as explore
    from .display.export import export as export
    from .display.plots import plot_survival as plot_survival
    from .display.plots import timeline as timeline
    from .display.style import use_style as use_style
    from .graphs.flowgraph import FlowGraph as FlowGraph
    from .graphs.typeset import latex as latex
    from .laws import Deterministic as Deterministic
    from .laws import Empirical as Empirical
    from .laws import Erlang as Erlang
    from .laws import Exponential as Exponential
    from .laws import ExtremeValue as ExtremeValue
    from .laws import Gamma as Gamma
    from .laws import General as General
    from .laws import Law as Law
    from .laws import LogNormal as LogNormal
    from .laws import Never as Never
    from .laws import TruncatedNormal as TruncatedNormal
    from .laws import Uniform as Uniform
    from .laws import Weibull as Weibull
    from .laws.calculus import integrate as integrate
    from .models.branches import ends as ends
    from .models.clocks.chain import markov_chain as markov_chain
    from .models.clocks.clocks import Clocks as Clocks
    from .models.renewal import MarkovRenewal as MarkovRenewal
    from .numerics import AccuracyWarning as AccuracyWarning
    from .numerics.laplace import invert_laplace as invert_laplace
    from .workbook.estimate import estimate as estimate
    from .workbook.exercises import check_answer as check_answer
    from .workbook.exercises import hint as hint
    from .workbook.formulas import show as show
    from .workbook.paper import Paper as Paper
    from .workbook.paper import cross_check as cross_check

# Each name is imported when it is first used. The Jupyter server imports this package for its save hook alone, and
# should not have to load SymPy, SciPy or matplotlib for that.
_HOMES = {
    "control": "display.controls",
    "draw": "display.draw",
    "explore": "display.explore",
    "export": "display.export",
    "plot_survival": "display.plots",
    "timeline": "display.plots",
    "use_style": "display.style",
    "FlowGraph": "graphs.flowgraph",
    "latex": "graphs.typeset",
    "Deterministic": "laws",
    "Empirical": "laws",
    "Erlang": "laws",
    "Exponential": "laws",
    "ExtremeValue": "laws",
    "Gamma": "laws",
    "General": "laws",
    "Law": "laws",
    "LogNormal": "laws",
    "Never": "laws",
    "TruncatedNormal": "laws",
    "Uniform": "laws",
    "Weibull": "laws",
    "integrate": "laws.calculus",
    "ends": "models.branches",
    "Clocks": "models.clocks.clocks",
    "markov_chain": "models.clocks.chain",
    "MarkovRenewal": "models.renewal",
    "AccuracyWarning": "numerics",
    "invert_laplace": "numerics.laplace",
    "estimate": "workbook.estimate",
    "check_answer": "workbook.exercises",
    "hint": "workbook.exercises",
    "show": "workbook.formulas",
    "Paper": "workbook.paper",
    "cross_check": "workbook.paper",
}

__all__ = sorted([*_HOMES, "systems"])


def __getattr__(name: str) -> Any:
    if name == "systems":
        return import_module(".systems", __name__)
    if name not in _HOMES:
        raise AttributeError(f"module 'relialib' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f".{_HOMES[name]}", __name__), name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
