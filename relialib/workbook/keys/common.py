"""What the keys of several chapters use."""

from collections.abc import Callable

from scipy.optimize import minimize_scalar

from ... import Weibull

FIRST_LIFE = "Add the first life: the system spends it in state 0, before any repair has begun."
UNFINISHED = "That counts completed repairs. M includes the last one, which is never finished."


def weibull_with_mean(shape: float, mean: float) -> Weibull:
    return Weibull(shape, mean / Weibull(shape, 1).mean())


def least(cost: Callable[[float], float], low: float, high: float, within: float = 1e-3) -> float:
    """Where between `low` and `high` the cost is least."""
    return float(minimize_scalar(cost, bounds=(low, high), method="bounded", options={"xatol": within}).x)
