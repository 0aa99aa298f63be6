"""From a Laplace transform about which nothing else is known back to the function."""

from collections.abc import Callable
from typing import Any

import numpy as np

from . import Array, warn
from .arguments import on_arrays, plain, points, positive
from .inversion import Line, invert_on_lines
from .probe import Probe, wraps_round

LARGE_S = 10.0 ** np.arange(4, 41, 4) + 0j  # at which s F(s) is watched for a limit


def invert_laplace(transform: Callable[[Array], Array], t: Any, tolerance: float = 1e-6) -> Any:
    """The function whose ordinary Laplace transform is `transform`, at a time or an array of times.

    `transform` takes a complex array, or one complex number, and must have no singularity right of the imaginary
    axis. The error is within `tolerance` (relative, for values above 1), or an AccuracyWarning says where it is not:
    at a jump, for example. Growth and fast ripples are searched for, but a pole can escape the search if its term in
    the transform is some 1e-5 of the rest, or less.

    >>> round(invert_laplace(lambda s: 1 / (s + 1), 2.0), 6)
    0.135335
    """
    if not callable(transform):
        raise TypeError(f"transform must be a function of a complex array (see sympy.lambdify), got {transform!r}")
    times, tolerance = points("t", t), positive("tolerance", tolerance)
    if np.isinf(times).any():
        raise ValueError("t must be finite, got inf")
    at, result = on_arrays("transform", transform, dtype=complex), np.empty(times.shape)

    def on_line(line: Line) -> Array:
        values = at(line.points)
        if not np.isfinite(values).all():
            raise ValueError(f"transform is not finite at s = {line.points[~np.isfinite(values)][0]:.6g}")
        return values

    def ripples(line: Line, values: Array, t: Array) -> list[tuple[float, Array]]:
        probe = Probe(at, line)
        if probe.grows() or wraps_round(on_line, line, tolerance, t.min()):
            warn(
                f"the function grows too fast to be inverted at t = {line.top:g}. Ask for one time at a time; or, "
                "if it grows like exp(a t), invert transform(s + a) instead, and multiply by exp(a t)"
            )
        return probe.ripples(t, tolerance)

    with np.errstate(all="ignore"):
        result[times > 0] = invert_on_lines(on_line, times[times > 0], tolerance, ripples, relative=True)
        if (times == 0).any():
            result[times == 0] = _initial_value(at, tolerance)
    return plain(result)


def _initial_value(transform: Callable[[Array], Array], tolerance: float) -> float:
    """f(0) is the limit of s F(s) for large s."""
    limits = (LARGE_S * transform(LARGE_S)).real
    limits = limits[np.isfinite(limits)]
    if limits.size < 2 or abs(limits[-1] - limits[-2]) > tolerance * max(1, abs(limits[-2])):
        warn("s * transform(s) has no limit for large s, so the value at t = 0 is not reliable")
    return limits[-1] if limits.size else np.nan
