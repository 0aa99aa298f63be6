"""What can be learnt from the values of a density f alone: where it has corners, and how much lies in its tail.

Corners. On points a distance h apart, the eighth difference of a smooth function falls as h^8, and is soon lost in
rounding. Across a bend it falls only as h, and across a jump or a pole not at all. So cells are halved while their
differences stand out, and those that get very narrow hold a corner.

Tails. With t = exp(y) and g(y) = log(t f(t)), the chance of outlasting t is

    exp(g(y)) * integral over u > 0 of exp(g(y + u) - g(y)) du.

If -b is the slope of g at y, the integrand is exp(-bu) times a factor that is 1 for a power law, and varies slowly
for any other regular tail. That suits the Gauss-Laguerre rule, and nothing is subtracted or underflows.

Where each value costs such an integral, an `Interpolant` stands in for the function.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import laguerre, legendre

from . import Array
from .quadrature import ORDER, locate, panels, rule

EPSILON = np.finfo(float).eps
WINDOW = np.linspace(-2, 2, 10)  # twice as wide as its cell, so that a corner on the edge of a cell is seen
NOISE = 4096 * EPSILON  # an eighth difference multiplies rounding by 256, and a density is some 16 roundings off
NARROW = 1e-8  # a cell this narrow in log t that is still rough holds a corner
APART = 1e-6  # corners closer than this in log t count as one
DIGITS = 12  # a corner is found to about this many, and rounding to them restores a round number
MOST_CELLS = 5000  # more rough cells than this mean that the density is noisy, not that it has corners
SLOPE_STEP = 1e-7  # in log t; the slope only scales the rule, and need not be exact
_RULES = [laguerre.laggauss(order) for order in (24, 32)]  # their difference estimates the error


def find_corners(density: Callable[[Array], Array], edges: Array) -> Array:
    """The times between the first and the last of `edges` at which the density jumps, bends or is unbounded.

    >>> find_corners(lambda t: np.abs(t - 3) + (t > 7), np.array([1.0, 10.0]))
    array([3., 7.])
    """
    half = np.log(edges[1:] / edges[:-1]) / 2
    middle, found = edges[:-1] * np.exp(half), np.empty((2, 0))
    while 0 < middle.size <= MOST_CELLS:
        values = density(middle[:, None] * np.exp(half[:, None] * WINDOW))
        noise = NOISE * (values.max(axis=1) + np.ptp(values, axis=1) / half / WINDOW.size)  # of f, and of t
        rough = np.abs(np.diff(values, 8)).max(axis=1) > noise
        found = np.hstack([found, np.array([middle, half])[:, rough & (half < NARROW)]])
        middle, half = middle[rough], half[rough] / 2
        middle, half = np.append(middle * np.exp(-half), middle * np.exp(half)), np.tile(half, 2)
    found = found[:, np.argsort(found[0])]
    groups = np.split(found, 1 + np.flatnonzero(np.diff(np.log(found[0])) > APART), axis=1)
    return np.array([float(f"{t[width == width.min()].mean():.{DIGITS}g}") for t, width in groups if t.size])


def tail_ratio(log_density: Callable[[Array], Array], t: Array) -> tuple[Array, Array]:
    """Survival over density at times t in the tail (Mills's ratio), and its relative error.

    >>> tail_ratio(lambda t: -(t**2), np.array([1000.0]))[0].round(9)
    array([0.0005])
    """
    here = log_density(t)
    slope = (here - log_density(t * np.exp(SLOPE_STEP))) / SLOPE_STEP - 1
    ratios = []
    for nodes, weights in _RULES:
        u = nodes / np.where(slope > 0, slope, np.nan)[:, None]
        ratios.append(np.exp(log_density(t[:, None] * np.exp(u)) - here[:, None] + u + nodes) @ weights * t / slope)
    return ratios[1], np.abs(ratios[0] / ratios[1] - 1) + EPSILON * np.abs(here)


class Interpolant:
    """A quick stand-in for a costly density or hazard f, on the panels between `edges`.

    It is the polynomial that `quadrature` integrates: on each panel, that in log t through t f(t) at the nodes. It is 0
    outside the mesh, and on any panel where its last two coefficients exceed the share `tolerance` of the first.

    >>> Interpolant(lambda t: t**-2.0, np.array([1.0, 3.0, 1e30]), 1e-9).pdf(np.array([0.5, 2.0, 5.0]))
    array([0.  , 0.25, 0.  ])
    """

    def __init__(self, function: Callable[[Array], Array], edges: Array, tolerance: float | None = None) -> None:
        self.landmarks, t = edges, panels(edges[:-1], edges[1:])[0]
        self._series = series = rule(ORDER)[2] @ (t * function(t.ravel()).reshape(t.shape)).T
        if tolerance:
            series[:, ~(np.abs(series[-2:]).sum(axis=0) < tolerance * series[0])] = 0

    def pdf(self, t: Array) -> Array:
        k, place = locate(self.landmarks, t)
        value = legendre.legval(place, self._series[:, k], tensor=False) / t
        return np.where((self.landmarks[0] <= t) & (t <= self.landmarks[-1]), value, 0.0)
