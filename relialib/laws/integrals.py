"""Integrals of the form  exp(-st) t^k w(t) dF(t),  many at once on one mesh."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from ..numerics import Array, warn
from ..numerics.fourier import spectrum
from ..numerics.inversion import FEWEST_TERMS, MOST_TERMS, Line
from ..numerics.quadrature import NARROWEST, ORDER, adapt, panels, wave_edges

if TYPE_CHECKING:
    from .base import Law

MOST_WAVES = 50_000  # wavelengths of exp(-st) that a mesh may follow
LINE_WORK = 1e9  # complex products allowed for the transforms on one line: about a second
LINE_VALUES = 2e6  # transform values held at once


class Integrals:
    """Row i is the measure weights(t)[i] dF_i(t), with F_i = clocks[i], held as point masses.

    `landmarks` are the times at which the mesh must be cut: wherever a clock or a weight bends or jumps.
    """

    def __init__(self, clocks: Sequence["Law"], weights: Callable[[Array], Array], landmarks: Array) -> None:
        self._weights, self._count = weights, len(clocks)
        self._rows: dict[Law, list[int]] = {}
        for row, clock in enumerate(clocks):
            self._rows.setdefault(clock, []).append(row)
        self._smooth = [clock for clock in self._rows if clock.atom is None]
        self._atoms = np.unique([c.atom for c in self._rows if c.atom is not None and c.atom < np.inf])
        self.edges = np.array([1.0])
        if self._smooth:
            end = min(max(clock.landmarks.max() for clock in self._smooth), 1e140)
            # What lies before the first edge becomes one point, so that edge is far below every landmark.
            edges = np.unique(
                np.clip(np.append(landmarks, [*landmarks.min() * np.array([1e-6, 1e-2]), end]), 1e-290, end)
            )
            self.edges = self._adapted(edges, [np.ones_like, np.square])

    def _adapted(self, edges: Array, factors: Sequence[Callable[[Array], Array]]) -> Array:
        edges, error = adapt(edges, self._panel_masses, factors)
        if not error < 1e-8:
            warn(f"an integral is good to only about {error:.0e}: a weight or a density is too rough")
        return edges

    def _panel_masses(self, low: Array, high: Array) -> Array:
        t, w = panels(low, high)
        masses = np.zeros((self._count, *t.shape))
        narrow = high - low <= NARROWEST * high
        for clock in self._smooth:
            with np.errstate(all="ignore"):
                mass = clock._pdf(t) * w
            if narrow.any():  # here a density may be unbounded, but the distribution function is still exact
                a, b = low[narrow], high[narrow]
                exact = np.where(clock.cdf(b) < 0.5, clock.cdf(b) - clock.cdf(a), clock.sf(a) - clock.sf(b))
                mass[narrow] = exact[:, None] * w[narrow] / w[narrow].sum(axis=1, keepdims=True)
            masses[self._rows[clock]] = mass
        masses *= self._weights(t.ravel()).reshape(masses.shape)
        return masses

    @cached_property
    def atoms(self) -> tuple[Array, Array]:
        """The times that carry a probability of their own, and that probability in each row."""
        masses = np.zeros((self._count, self._atoms.size))
        for clock, rows in self._rows.items():
            masses[rows] = self._atoms == clock.atom
        return self._atoms, masses * self._weights(self._atoms) if self._atoms.size else masses

    @cached_property
    def _lumps(self) -> tuple[Array, Array]:
        """The atoms, and then the sliver before the first edge as one more point."""
        first, sliver = self.edges[:1], np.zeros((self._count, 1))
        for clock in self._smooth:
            sliver[self._rows[clock]] = clock.cdf(first)
        return np.append(self._atoms, first / 2), np.hstack([self.atoms[1], sliver * self._weights(first / 2)])

    def _table(self, edges: Array) -> tuple[Array, Array]:
        times, masses = self._lumps
        if edges.size == 1:
            return times, masses
        low, high = edges[:-1], edges[1:]
        smooth = self._panel_masses(low, high).reshape(self._count, -1)
        return np.append(times, panels(low, high)[0]), np.hstack([masses, smooth])

    def _cut(self, extra: Array) -> Array:
        return np.union1d(self.edges, extra[(extra > self.edges[0]) & (extra < self.edges[-1])])

    def table_cut_at(self, times: Array) -> tuple[Array, Array]:
        """`table` on a mesh that is also cut at these times, for a further factor that bends there."""
        return self._table(self._cut(times))

    @cached_property
    def table(self) -> tuple[Array, Array]:
        """Times, and for each row the mass at each time. Sums over it are the integrals."""
        return self._table(self.edges)

    @cached_property
    def _reach(self) -> float:
        """The time beyond which no row has mass that matters."""
        times, masses = self.table
        matters = (np.abs(masses) > 1e-16 * np.abs(masses).sum(axis=1, keepdims=True)).any(axis=0)
        return float(times[matters].max(initial=0.0))

    def moments(self, k: int) -> Array:
        """The integral of t^k in each row."""
        times, masses = self.table
        with np.errstate(all="ignore"):
            if k > 2 and self._smooth:
                times, masses = self._table(self._adapted(self.edges, [lambda t: np.minimum(t**k, 1e300)]))
            terms = np.where(masses == 0, 0.0, masses * times**k)
        total = terms.sum(axis=1)
        for clock in self._smooth:
            if k and clock.has_heavy_tail(k):
                last = self._weights(np.minimum(clock.landmarks.max(keepdims=True), self.edges[-1]))[:, 0]
                rows = [row for row in self._rows[clock] if last[row] > 1e-12]  # the rows that reach the tail
                if rows and np.isfinite(clock.moment(k)):
                    warn(f"moment {k} may be too low: the tail of {clock} is too long to integrate")
                else:
                    total[rows] = np.inf
        return total

    def cumulative(self, t: Array) -> Array:
        """The mass of each row on [0, t]."""
        times, masses = self._table(self._cut(t))
        order = np.argsort(times, kind="stable")
        running = np.hstack([np.zeros((self._count, 1)), np.cumsum(masses[:, order], axis=1)])
        return running[:, np.searchsorted(times[order], t, side="right")]

    def cells(self) -> tuple[Array, Array, Array]:
        """Start, width and mass in each row of cells so narrow that a draw may be taken as uniform within one."""
        low, high = self.edges[:-1, None], self.edges[1:, None]
        edges = np.unique(np.append(low * (high / low) ** np.linspace(0, 1, 8, endpoint=False), self.edges[-1]))
        times, masses = self._table(edges)
        width = panels(edges[:-1], edges[1:])[1]
        start = edges[:-1, None] + np.cumsum(width, axis=1) - width
        lumps = times[: times.size - width.size]
        return np.append(lumps, start), np.append(np.zeros_like(lumps), width), masses

    def transform(self, s: Array) -> tuple[Array, Array]:
        """The integrals of exp(-st) and of 1 - exp(-st), one column for each s. The second is not a difference."""
        edges, size = self.edges, np.abs(s[s != 0])
        if size.size and self._smooth:
            ladder = np.exp(np.arange(np.log(1e-3 / size.max()), np.log(800 / size.min())))
            edges = self._cut(ladder)
            if s.real.max() > 0:
                edges = self._adapted(edges, [partial(_discount, s.real.max())])
            waves = s[s.imag != 0]
            if waves.size:
                edges = np.union1d(edges, self._cut(self._wave_cuts(waves)))
        times, masses = self._table(edges)
        gain = np.empty((self._count, s.size), s.dtype)
        loss = np.empty_like(gain)
        for part in np.array_split(np.arange(s.size), 1 + s.size * times.size // 10**6):
            exponent = -np.outer(times, s[part])
            gain[:, part], loss[:, part] = masses @ np.exp(exponent), masses @ -np.expm1(exponent)
        return gain, loss

    def _wave_cuts(self, s: Array) -> Array:
        ends = np.minimum(self._reach, 37 / np.maximum(s.real, 1e-300))
        frequency = np.abs(s.imag)
        if (frequency * ends).max() > 2 * np.pi * MOST_WAVES:
            raise ValueError(f"s = {s[np.argmax(frequency * ends)]:.6g} oscillates too fast to integrate")
        octave = np.floor(np.log2(frequency))
        return np.concatenate([wave_edges(2 ** (k + 1), ends[octave == k].max()) for k in np.unique(octave)])

    def on_line(self, line: Line, groups: Array, atoms_only: bool = False) -> tuple[Array, Array]:
        """`transform` at the points of an inversion line, far faster.

        `groups[i]` numbers the group of row i; the integrals of 1 - exp(-st) are then summed over each group.
        """
        end = min(self._reach, line.period)
        times, masses = self.atoms if atoms_only else self._table(self._cut(wave_edges(line.step * line.count, end)))
        grouped = np.zeros((groups.max() + 1, times.size))
        np.add.at(grouped, groups, masses)
        first_loss = grouped @ -np.expm1(-line.damping * times)
        near = times <= (line.period if atoms_only else min(1.001 * self._reach, line.period))
        damped, angle = np.exp(-line.damping * times[near]), -line.step * times[near]
        # 1 - z^j = (1 - z)(1 + z + ... + z^(j-1)), so the losses are running sums and nothing cancels.
        rows = np.vstack([masses[:, near] * damped, grouped[:, near] * (-damped * np.expm1(1j * angle))])
        gain, steps = np.split(spectrum(rows, angle, line.count), [self._count])
        return gain, first_loss[:, None] + np.cumsum(steps, axis=1) - steps

    def affordable_terms(self, top: float, sharers: int = 1) -> int:
        """How many points of a line for times up to `top` can be had in about a second, shared out evenly."""
        count, share = MOST_TERMS, min(1.0, self._reach / (4 * top)) if self._smooth else 0.0
        products = LINE_WORK / (sharers * self._count * ORDER)
        while count > 8 * FEWEST_TERMS and (
            count * (self.edges.size + share * count / 2.5) > products or count * sharers * self._count > LINE_VALUES
        ):
            count //= 2
        return count


def _discount(rate: float, t: Array) -> Array:
    return np.exp(-rate * t)
