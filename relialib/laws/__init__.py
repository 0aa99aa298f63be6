"""Laws of lives, repairs and other waiting times, with numbers or SymPy symbols as parameters."""

from .base import Law
from .empirical import Empirical
from .families import Erlang, Exponential, ExtremeValue, Gamma, LogNormal, TruncatedNormal, Uniform, Weibull
from .fixed import Deterministic, Never
from .general import General
from .scipy_law import as_law

__all__ = [
    "Deterministic",
    "Empirical",
    "Erlang",
    "Exponential",
    "ExtremeValue",
    "Gamma",
    "General",
    "Law",
    "LogNormal",
    "Never",
    "TruncatedNormal",
    "Uniform",
    "Weibull",
    "as_law",
]
