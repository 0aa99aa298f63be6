"""Piecewise polynomials, held as their values at the Gauss nodes of each panel."""

from functools import cache

import numpy as np
from numpy.polynomial import legendre

from . import Array


@cache
def _rule(order: int) -> tuple[Array, Array, Array]:
    """Gauss nodes and weights on (-1, 1), and the matrix from values there to Legendre coefficients."""
    x, w = legendre.leggauss(order)
    return x, w, (legendre.legvander(x, order - 1) * w[:, None] * (np.arange(order) + 0.5)).T


def gauss(low: Array, high: Array, order: int) -> tuple[Array, Array]:
    """Nodes and weights, one column for each interval.

    >>> x, w = gauss(np.array([0.0]), np.array([3.0]), 2)
    >>> round(float((w * x**2).sum()), 12)
    9.0
    """
    x, w, _ = _rule(order)
    half = (high - low) / 2
    return low + half * (x[:, None] + 1), half * w[:, None]


def roughness(values: Array) -> Array:
    """What a polynomial leaves unresolved, for each column of values at Gauss nodes: its last two coefficients."""
    return np.abs(_rule(len(values))[2][-2:] @ values).sum(axis=0)


def remaining(masses: Array) -> Array:
    """For each column of a density times the Gauss weights, the density's integral from each node to the end."""
    x, w, to_coefficients = _rule(len(masses))
    return -legendre.legval(x, legendre.legint(to_coefficients / w, lbnd=1)).T @ masses


def pieces(cuts: Array, ends: Array) -> tuple[Array, Array, Array]:
    """Cut the interval from 0 to ends[i] at cuts[i]. Returns the i, the start and the end of every piece."""
    cuts = np.sort(np.clip(np.column_stack([np.zeros(len(ends)), cuts, ends]), 0, ends[:, None]), axis=1)
    row, k = np.nonzero(cuts[:, 1:] > cuts[:, :-1])
    return row, cuts[row, k], cuts[row, k + 1]


class Basis:
    """Polynomials with `order` coefficients on each panel between `edges`."""

    def __init__(self, edges: Array, order: int) -> None:
        self.edges, self.order = edges, order
        self.nodes = gauss(edges[:-1], edges[1:], order)[0].T.ravel()

    def by_panel(self, values: Array) -> Array:
        """Values at the nodes, with one column for each panel."""
        return values.reshape(-1, self.order).T

    def matrix(self, row: Array, x: Array, masses: Array, rows: int) -> Array:
        """The matrix that takes a function's values at the nodes to its integrals against `rows` measures.

        Column k of `x` and `masses` holds point masses of measure row[k], all within one panel.
        """
        count = self.edges.size - 1
        panel = np.clip(np.searchsorted(self.edges, x[len(x) // 2], side="right") - 1, 0, count - 1)
        low, high = self.edges[panel], self.edges[panel + 1]
        place = np.clip((x - low) * (2 / (high - low)) - 1, -1, 1)
        cell, moments = row * count + panel, np.empty((self.order, rows * count))
        # Chebyshev polynomials have the cheapest recurrence, and it can carry the masses along.
        term, following, twice = masses, masses * place, 2 * place
        for k in range(self.order):
            moments[k] = np.bincount(cell, term.sum(axis=0), rows * count)
            term, following = following, twice * following - term
        to_values = np.linalg.inv(np.polynomial.chebyshev.chebvander(_rule(self.order)[0], self.order - 1))
        return (moments.T @ to_values).reshape(rows, -1)
