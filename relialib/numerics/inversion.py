"""Laplace inversion by a filtered Fourier series on a vertical line in the right half-plane.

Times in (T/6, T] share the points s_j = (28 + 2 pi i j)/(4T). Term j of N is weighted by exp(-36 (j/N)^8), and N
doubles until the sums for N and N/2 agree.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from . import Array, warn
from .fourier import series

FEWEST_TERMS, MOST_TERMS = 256, 2**17


@dataclass(frozen=True)
class Line:
    """The points damping + i j step, for j < count, that serve the times up to `top`."""

    top: float
    count: int

    @property
    def period(self) -> float:
        return 4 * self.top

    @property
    def damping(self) -> float:
        return 28 / self.period

    @property
    def step(self) -> float:
        return 2 * np.pi / self.period

    @property
    def points(self) -> Array:
        return self.damping + 1j * self.step * np.arange(self.count)


# Given a line, the transform on it and the function's size there: (frequency, amplitude) of each possible ripple.
Ripples = Callable[[Line, Array, float], list[tuple[float, float]]]


def _sum(line: Line, values: Array, t: Array) -> tuple[Array, Array]:
    """The series at t, and an estimate of its error."""
    eighth_power = (np.arange(line.count) / line.count) ** 8
    weight, half_weight = np.exp(-36 * eighth_power), np.exp(-np.minimum(36 * 256 * eighth_power, 300))
    terms = np.array([weight, weight - half_weight]) * values
    terms[0, 0] /= 2
    total, change = series(terms, line.step * t) * (2 / line.period * np.exp(line.damping * t))
    # The modulus, unlike the real part, does not pass through 0 by accident. A sum that converges slowly (at a
    # kink, or where the slope is unbounded) is further from its limit than from the sum before: hence the 3.
    return total.real, 3 * np.abs(change)


def _block(
    transform: Callable[[Line], Array], t: Array, tolerance: float, ripples: Ripples, most: Callable[[float], int]
) -> tuple[Array, Array]:
    """Values and errors at times within a factor 6 of each other."""
    line = Line(t.max(), FEWEST_TERMS if tolerance < 1e-4 else FEWEST_TERMS // 2)
    values = transform(line)
    result, error = _sum(line, values, t)
    # Two sums that both stop below the frequency of a ripple agree, and are both wrong.
    needed, unseen, limit = 0.0, 0.0, most(line.top)
    for frequency, amplitude in ripples(line, values, float(np.abs(result).max())):
        if amplitude > tolerance / 3 and 2 * frequency / line.step <= limit:
            needed = max(needed, 2 * frequency / line.step)
        elif 2 * frequency / line.step > limit:
            unseen = max(unseen, amplitude)
    while 2 * line.count <= limit:
        open_ = (error > tolerance * np.maximum(1, np.abs(result))) | (line.count < needed)
        if not open_.any():
            break
        line = Line(line.top, max(2 * line.count, 1 << int(needed).bit_length()))
        result[open_], error[open_] = _sum(line, transform(line), t[open_])
    return result, np.maximum(error, unseen)


def invert(
    transform: Callable[[Line], Array],
    t: Array,
    tolerance: float,
    ripples: Ripples = lambda line, values, size: [],
    most: Callable[[float], int] = lambda top: MOST_TERMS,
) -> Array:
    """The function at the positive times `t`, given its transform on any line. Warns where it misses `tolerance`.

    `most(top)` is the number of terms that the caller can afford for times up to `top`.
    """
    result, error = np.empty(t.shape), np.empty(t.shape)
    left = np.ones(t.shape, bool)
    while left.any():
        block = left & (t > t[left].max() / 6)
        result[block], error[block] = _block(transform, t[block], tolerance, ripples, most)
        left &= ~block
    missed = ~(error <= tolerance * np.maximum(1, np.abs(result)))
    if missed.any():
        worst = np.argmax(np.where(missed, error, 0))
        warn(
            f"{missed.sum()} of {t.size} values may miss the tolerance {tolerance:g}, by up to {error[worst]:.0e} at "
            f"t = {t[worst]:g}: the function has a jump, a corner or a fast ripple there"
        )
    return result


def invert_function(transform: Callable[[Array], Array], t: Array, tolerance: float) -> Array:
    """`invert` for a transform about which nothing else is known; `t` may hold 0."""

    def at(s: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.broadcast_to(np.asarray(transform(s), complex), s.shape)

    def on_line(line: Line) -> Array:
        values = at(line.points)
        if not np.isfinite(values).all():
            raise ValueError(f"transform is not finite at s = {line.points[~np.isfinite(values)][0]:.6g}")
        return values

    def resonances(line: Line, values: Array, size: float) -> list[tuple[float, float]]:
        # Before time 0 the series must vanish. It does not if a pole lies to the right of the line.
        before, error = _sum(line, values, np.array([-line.top / 6]))
        if abs(before[0]) > error[0] + tolerance * max(1, size):
            warn(f"the function grows too fast to be inverted at t = {line.top:g}; invert transform(s + a) instead")
        frequency = line.step * line.count / 8 * 1.04 ** np.arange(350)
        height = np.nan_to_num(np.abs(at(line.damping + 1j * frequency)))
        peaks = [k for k in range(20, len(height) - 1) if height[k] > max(2 * height[: k - 15].max(), height[k + 1])]
        return [(frequency[k + 1], 0.1 * frequency[k] * height[k]) for k in peaks[:1]]

    result = np.empty(t.shape)
    result[t > 0] = invert(on_line, t[t > 0], tolerance, resonances)
    if (t == 0).any():
        s = 10.0 ** np.arange(4, 41, 4) + 0j
        limits = (s * at(s)).real  # the initial value theorem
        limits = limits[np.isfinite(limits)]
        if limits.size < 2 or abs(limits[-1] - limits[-2]) > tolerance * max(1, abs(limits[-2])):
            warn("s * transform(s) has no limit for large s, so the value at t = 0 is not reliable")
        result[t == 0] = limits[-1] if limits.size else np.nan
    return result
