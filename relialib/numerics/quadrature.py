"""Gauss-Legendre panels in log t, halved until every integrand is resolved."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.polynomial import legendre

from . import Array

ORDER = 16
NARROWEST = 1e-7  # relative width below which rounding in t, not the rule, limits a panel
MOST_PANELS = 3000

_X, _W = legendre.leggauss(ORDER)
# Maps weighted values on a panel to their last two Legendre coefficients: what the rule failed to resolve.
_UNRESOLVED = legendre.legvander(_X, ORDER - 1)[:, -2:] * (2 * np.arange(ORDER - 2, ORDER) + 1)


def panels(low: Array, high: Array) -> tuple[Array, Array]:
    """Nodes and weights, one row for each panel 0 < low < high.

    The rule is applied in log t, where a power of t (a density unbounded at 0) and a long tail are both smooth.

    >>> t, w = panels(np.array([1e-4]), np.array([1.0]))
    >>> round(float((w / np.sqrt(t)).sum()), 12)
    1.98
    """
    span = np.log1p((high - low) / low)[:, None] / 2
    t = low[:, None] * np.exp(span * (_X + 1))
    return t, t * span * _W


def adapt(
    edges: Array,
    masses: Callable[[Array, Array], Array],
    factors: Sequence[Callable[[Array], Array]],
    tolerance: float = 1e-9,
) -> tuple[Array, float]:
    """Split panels until each integral is resolved relative to its own size, however small that is.

    `masses(low, high)` gives weighted values of shape (integrands, panels, ORDER). Each integrand is tested times
    each of `factors`. The test is on the interpolating polynomial, so the Gauss sum is far better than `tolerance`
    where the integrand is smooth. Returns the new edges, and the relative error left if the panels ran out.
    """
    low, high = edges[:-1], edges[1:]
    kept, settled, error = [edges], 0.0, 0.0
    while low.size:
        values, t = masses(low, high), panels(low, high)[0]
        size = np.empty((len(factors), *values.shape[:2]))
        rough = np.empty_like(size)
        for k, factor in enumerate(factors):
            scaled = values * factor(t)
            size[k], rough[k] = np.abs(scaled).sum(axis=2), np.abs(scaled @ _UNRESOLVED).sum(axis=2)
        total = settled + size.sum(axis=2, keepdims=True)
        relative = (rough / np.maximum(total, 1e-290)).max(axis=(0, 1))
        split = (relative > tolerance) & (high - low > NARROWEST * high)
        if sum(map(len, kept)) + 2 * split.sum() > MOST_PANELS + len(edges):
            error = float(relative[split].sum())
            break
        settled = settled + size[:, :, ~split].sum(axis=2, keepdims=True)
        low, high = low[split], high[split]
        middle = np.sqrt(low) * np.sqrt(high)
        kept.append(middle)
        low, high = np.concatenate([low, middle]), np.concatenate([middle, high])
    return np.unique(np.concatenate(kept)), error


def wave_edges(frequency: float, end: float) -> Array:
    """Extra edges up to `end` with which the rule follows exp(-i frequency t): 2.5 wavelengths to a panel."""
    width = 2.5 * 2 * np.pi / frequency
    ladder = 1 / np.array([3000, 300, 60, 20, 8, 4, 2, 2 / 3])
    return width * np.concatenate([ladder, np.arange(1, end / width + 1)])
