"""Sums of z**j over many j, as matrix products.

Writing j = a*B + b turns a table of N powers into two tables of about sqrt(N), so no sum needs more than one
complex exponential for each point.
"""

import math

import numpy as np

from . import Array

CHUNK = 2048  # points at a time: keeps the tables in cache, and memory flat


def _powers(z: Array, count: int) -> Array:
    """Row j is z**j. The table is doubled at each step."""
    table = np.empty((count, z.size), complex)
    table[0], done = 1, 1
    while done < count:
        more = min(done, count - done)
        np.multiply(table[:more], table[done - 1] * z, out=table[done : done + more])
        done += more
    return table


def _tables(z: Array, count: int, fine: int) -> tuple[Array, Array]:
    """The tables of z**(a*B) and of z**b, for B = `fine`."""
    small = _powers(z, fine)
    return _powers(small[-1] * z, -(-count // fine)), small


def spectrum(weights: Array, z: Array, count: int) -> Array:
    """For each row of `weights` and each j < count, the sum over n of weights[n] * z[n]**j."""
    fine = min(count, 2 ** math.ceil(math.log2(count * len(weights)) / 2))
    total = np.zeros((len(weights) * -(-count // fine), fine), complex)
    for start in range(0, z.size, CHUNK):
        part = slice(start, start + CHUNK)
        large, small = _tables(z[part], count, fine)
        total += (weights[:, None, part] * large).reshape(len(total), -1) @ small.T
    return total.reshape(len(weights), -1)[:, :count]


def series(coefficients: Array, angle: Array) -> Array:
    """For each row of `coefficients` and each angle, the sum over j of coefficients[j] exp(i j angle)."""
    rows, count = coefficients.shape
    fine = math.gcd(count, 2 ** math.ceil(math.log2(count) / 2))
    total = np.empty((rows, angle.size), complex)
    for start in range(0, angle.size, CHUNK):
        part = slice(start, start + CHUNK)
        large, small = _tables(np.exp(1j * angle[part]), count, fine)
        total[:, part] = ((coefficients.reshape(-1, fine) @ small).reshape(rows, *large.shape) * large).sum(axis=1)
    return total
