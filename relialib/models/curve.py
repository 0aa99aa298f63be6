"""R(t), by inverting the transform of the time to failure.

A Fourier series cannot follow a jump, and can overlook a ripple. So the jumps are counted exactly and taken out of
the transform, and the series is told of every loop that is regular enough to ripple.
"""

import numpy as np

from ..numerics import Array, warn
from ..numerics.inversion import FEWEST_TERMS, Line
from ..numerics.survival import invert_distribution, survival
from .jumps import count_jumps
from .loops import ripples_in
from .passage import Passage


def reliability_curve(passage: Passage, t: Array, tolerance: float) -> Array:
    """P(T > t) at each time in `t`."""
    if not passage.live:
        return np.ones(t.shape)
    kernel, equations, inside = passage.kernel, passage.equations, (t > 0) & np.isfinite(t)
    end, count = t[inside].max(initial=0.0), len(kernel.states)
    jumps = count_jumps(equations, np.zeros(count), passage.is_target[kernel.heads], end, tolerance)
    if jumps.missed > tolerance and end >= jumps.until:
        warn(f"from t = {jumps.until:g} there are too many jumps to count, so values may be off by {jumps.missed:.0e}")

    def lst(line: Line) -> Array:
        return passage.solve(*kernel.integrals.on_line(line, kernel.tails, count)) - jumps.on_line(line)

    def most(top: float) -> int:
        return max(min(kernel.integrals.affordable_terms(top), jumps.affordable_terms(top)), FEWEST_TERMS)

    failed = jumps.up_to(t)
    failed[inside] += invert_distribution(lst, t[inside], tolerance, ripples_in(equations, end), most)
    if np.isinf(t).any():
        failed[np.isinf(t)] = passage.lst(np.zeros(1))[0]
    return survival(failed, t)
