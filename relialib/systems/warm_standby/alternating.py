"""The chance that an idle unit is in repair at time t, when it fails in standby, is repaired, fails again, and so on.

With H the law of its standby life and G that of its repair, the chances D0 (it starts in standby) and D1 (it starts
in repair) solve a pair of renewal equations:

    D0(t) = integral of D1(t - y) dH(y)          D1(t) = 1 - G(t) + integral of D0(t - y) dG(y)

Both are held as polynomials on panels, found one panel after another by collocation. A panel is as wide as the
functions allow, so a repair a million times shorter than a life costs only a few more. Nothing is subtracted, so a
small chance keeps its digits.
"""

import itertools
import math

import numpy as np
from numpy.polynomial import chebyshev, legendre

from ...laws import Law
from ...numerics import TIE, Array, warn
from ...numerics.quadrature import NARROWEST, ORDER, panels

DEGREE = 16
TOLERANCE = 1e-9  # on the last coefficients of a panel, which overstate the error of any integral over it
MOST_PANELS = 2500
MOST_PIECES = 3e6  # pieces of quadrature in one solution: a few seconds
MOST_FIXED_CYCLES = 10_000

_NODES = chebyshev.chebpts2(DEGREE + 1)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, DEGREE))
_X, _W = legendre.leggauss(ORDER)
_LADDER = np.concatenate([[1e-7, 1e-4, 3e-3, 0.04], 5.0 ** np.arange(-1, 24)])


class Alternation:
    """D0 and D1 for numeric laws with finite times above 0, accurate enough to be integrated against `life`.

    `edges` are the times between which both are smooth.

    >>> from relialib import Exponential
    >>> spare = Alternation(Exponential(1), Exponential(3), life=Exponential(1))
    >>> spare.in_repair(1, np.array([0.0, 10.0])).round(9)
    array([1.  , 0.25])
    """

    def __init__(self, standby: Law, repair: Law, life: Law) -> None:
        self._laws, self._life = (standby, repair), life
        self._ranges = [law.quantile([0, 1]) for law in self._laws]
        self._medians = np.array([law.quantile(0.5) for law in self._laws])
        means = [law.mean() for law in self._laws]
        self._cycle = sum(means) if math.isfinite(sum(means)) else self._medians.sum()
        self._limit = 1 / (1 + means[0] / means[1]) if min(means) < math.inf else 0.5
        self._is_fixed = standby.atom is not None and repair.atom is not None
        error = self._list_jumps() if self._is_fixed else self._solve()
        if not error <= 1e-8:
            warn(
                f"the chance that the spare is in repair may be off by a relative {np.fmin(error, 1):.0e}: standby "
                f"life {standby} and repair {repair} are too regular or too rough to follow through the life {life}"
            )

    def in_repair(self, start: int, t: Array) -> Array:
        """D0(t) for start = 0, and D1(t) for start = 1. Whatever happens at t itself has happened."""
        if self._is_fixed:
            return np.where(t < self._end, self._may_be_in_repair(start, t), self._limit)
        return self._may_be_in_repair(start, t) * self._evaluate(self._series[start], self._limit, t)

    def ready(self, start: int, t: Array) -> Array:
        """1 - in_repair. The polynomials are subtracted, not their values, so that a small result is still smooth."""
        if self._is_fixed:
            return 1 - self.in_repair(start, t)
        series = np.eye(1, DEGREE + 1) - self._series[start]
        return np.where(self._may_be_in_repair(start, t), self._evaluate(series, 1 - self._limit, t), 1.0)

    def _evaluate(self, series: Array, beyond: float, t: Array) -> Array:
        for law in self._laws:
            if self._life.atom is not None and law.atom is not None:
                t = np.where(np.abs(t - law.atom) <= TIE * t, law.atom, t)
        k = np.minimum(np.searchsorted(self.edges, t, side="right"), len(series)) - 1
        x = 2 * (np.minimum(t, self._end) - self.edges[k]) / np.diff(self.edges)[k] - 1
        return np.where(t < self._end, np.clip(chebyshev.chebval(x, series[k].T, tensor=False), 0, 1), beyond)

    def _may_be_in_repair(self, start: int, t: Array) -> Array:
        """Whether the ranges of the laws allow it. For two fixed times this is the whole answer."""
        (least_wait, most_wait), (least_repair, most_repair) = self._ranges
        late, least = t * (1 + TIE), least_wait + least_repair
        since = late if self._is_fixed or not start else t * (1 - TIE)
        since = since - (0 if start else least_wait)
        if least == 0 or math.isinf(most_wait + most_repair):
            first_round = since < least
            return (since >= 0) & ~(first_round & (late >= most_repair + (0 if start else most_wait)))
        rounds = np.floor(since / least)  # the most full cycles that can lie behind the present repair
        return (since >= 0) & (late < rounds * (most_wait + most_repair) + most_repair + (0 if start else most_wait))

    def _list_jumps(self) -> float:
        """Two fixed times: list the jumps that the life can meet. Returns the relative error of omitting the rest."""
        self.edges, self._end = np.zeros(1), math.inf
        if self._life.atom is not None:
            return 0.0
        needed = math.ceil(self._horizon(self._limit) / self._cycle) + 1
        starts = self._cycle * np.arange(min(needed, MOST_FIXED_CYCLES))
        self._end = starts[-1] + self._cycle
        self.edges = np.unique(np.append(starts[:, None] + np.append(self._medians, 0), self._end))
        # Beyond the last jump the long-run share stands in, and is wrong by about the life's mass in one cycle.
        later = self._life.landmarks[self._life.landmarks > self._end]
        times = np.append(later, self._end)
        return float((self._life.sf(times) - self._life.sf(times + self._cycle)).max()) * (needed > len(starts))

    def _horizon(self, chance: float) -> float:
        """The time beyond which the life adds nothing to a chance of that size."""
        times = self._life.landmarks
        beyond = times[self._life.sf(times) <= 0.1 * TOLERANCE * chance]
        with np.errstate(all="ignore"):
            exact = self._life.isf(0.1 * TOLERANCE * chance)
        return 1.001 * float(np.nanmin([exact, beyond.min(initial=times.max())]))

    def _solve(self) -> float:
        """Errors count against the chance of losing a round, which is guessed, and corrected if it was too high."""
        guess = min(max(self._limit, self._life.cdf(self._medians[1]) / 2, 1e-30), 0.1)
        for _ in range(8):
            error = self._march(guess)
            times, masses = self._life.integrals.table_cut_at(self.edges)
            chance = float(masses[0] @ self.in_repair(1, times))
            if chance > guess / 10 or not self._may_be_in_repair(1, times[masses[0] > 0]).any() or guess < 1e-200:
                break
            guess = max(chance, guess * 1e-40)
        return error / max(chance, guess / 10)

    def _cuts(self, end: float) -> Array:
        """Where panels must end: at the corners of D0 and D1, and inside every peak narrow enough to be overlooked."""
        cuts = [np.array([end, *self._life.quantile([0, 1])]), self._medians]
        for counts in itertools.product(range(5), repeat=2):
            if abs(counts[0] - counts[1]) <= 1:
                sums = [
                    np.linspace(n * low, n * high, n + 1) if high < math.inf else np.array([n * low])
                    for n, (low, high) in zip(counts, self._ranges, strict=True)
                ]
                cuts.append(np.add.outer(*sums).ravel())
        # After n rounds a peak is about sqrt(n) times as wide as the laws are, so it stays narrow only for a while.
        spreads = np.array([np.ptp(law.quantile([0.16, 0.84])) / 2 for law in self._laws])
        centres = np.array([law.mean() for law in self._laws])
        centres = np.where(np.isfinite(centres), centres, self._medians)
        narrow = (0.1 * self._cycle / np.hypot(*spreads)) ** 2
        rounds = np.arange(int(min(narrow, end / self._cycle + 1, MOST_PANELS)) + 1)[:, None]
        cuts.append((rounds * self._cycle + np.append(centres, 0)).ravel())
        times = np.unique(np.concatenate(cuts))
        return times[(times > 0) & (times <= end)]

    def _march(self, chance: float) -> float:
        """Find the panels up to the horizon. Returns an estimate of what the work limit and rounding have cost."""
        life, end = self._life, self._horizon(chance)
        cuts, kernels = self._cuts(end), [_Kernel(law, chance) for law in self._laws]
        spread = min(self._cycle, max(np.ptp(law.quantile([0.25, 0.75])) for law in (life, *self._laws)))
        shifts = np.append(0, self._medians)
        edges, series = np.zeros(MOST_PANELS + 1), np.zeros((2, MOST_PANELS, DEGREE + 1))
        count, width, lost, settled = 0, cuts[0], 0.0, False
        while edges[count] < end and count < MOST_PANELS and not settled:
            if sum(kernel.pieces for kernel in kernels) > MOST_PIECES:
                break
            low = edges[count]
            cut = cuts[np.searchsorted(cuts, low, side="right")]
            high = edges[count + 1] = cut if low + 1.05 * width >= cut else low + width
            values, defect = self._collocate(kernels, edges[: count + 2], series[:, : count + 1])
            found = values @ _TO_COEFFICIENTS.T
            # An error matters where the life may end, and through everything that follows from it later.
            alive = life.sf(np.concatenate([low + shifts, high + shifts]))
            influence = (alive[:3] - alive[3:]).max() + alive[0] * min(1, (high - low) / spread)
            errors, sizes = np.abs(found[:, -2:]).sum(axis=1), np.abs(values).max(axis=1)
            jitter = np.ptp(values, axis=1) * 1e-16 * high / (high - low)  # what rounding the times does to the values
            allowed = np.maximum(TOLERANCE * chance / max(influence, 1e-300), 1e-14 * sizes + 20 * jitter)
            excess = (errors / allowed).max()
            if excess > 1 and high - low > 1e-14 * high + 1e-280:
                width = (high - low) * (0.2 if low == 0 or excess > 1e4 else 0.5)
                continue
            series[:, count], count = found, count + 1
            share = min(influence * sizes.min(), chance) if np.isfinite(excess) else math.inf
            lost += share * (defect + jitter[1] / max(sizes[1], 1e-300) / 10)
            growth = min(6.0, 0.9 * max(excess, 1e-12) ** (-1 / 10))
            width = max((high - low) * growth, width if high == cut else 0, 1e-14 * high)
            if high - low > 4 * self._cycle:
                settled = np.abs(values - self._limit).max() * alive[0] < TOLERANCE * chance
        self.edges, self._series, self._end = edges[: count + 1], series[:, :count], edges[count]
        if self._end < end and not settled:
            recent = self._series[1, self.edges[1:] > self._end - self._cycle]
            lost += life.sf(self._end) * np.abs(recent - self._limit * np.eye(1, DEGREE + 1)).sum(axis=1).max()
        return lost

    def _collocate(self, kernels: list["_Kernel"], edges: Array, series: Array) -> tuple[Array, float]:
        """D0 and D1 at the nodes of the last panel, and the relative error of the quadrature."""
        low, high = edges[-2:]
        t = np.minimum(low + (high - low) * (_NODES + 1) / 2, np.nextafter(high, 0))  # a jump belongs to the next panel
        past0, now0, defect0 = kernels[0].convolve(t, edges, series[1])
        past1, now1, defect1 = kernels[1].convolve(t, edges, series[0])
        known = self._laws[1].sf(t) + past1
        d0 = np.linalg.solve(np.eye(DEGREE + 1) - now0 @ now1, past0 + now0 @ known)
        return np.array([d0, known + now1 @ d0]), max(defect0, defect1)


class _Kernel:
    """Integrals of D(t - y) against one law, for a D that is a polynomial on each panel."""

    def __init__(self, law: Law, chance: float) -> None:
        self.law, self.pieces = law, 0
        if law.atom is None:
            edges = law.integrals.edges
            self.cuts = edges[: 1 + np.count_nonzero(law.sf(edges) > 1e-14 * chance)]
            self.median = law.quantile(0.5)
            # Next to a pole of the density, such as a beta law has, its mean over a very narrow piece stands in.
            widths = np.diff(self.cuts)
            self.narrow = np.append(widths <= NARROWEST * self.cuts[1:], False)
            self.level = np.diff(law.cdf(self.cuts)) / widths

    def convolve(self, t: Array, edges: Array, series: Array) -> tuple[Array, Array, float]:
        """The part owed to earlier panels, the matrix that acts on the values in the last, and the error in mass."""
        if self.law.atom is None:
            row, panel, offset, mass, defect = self._rule(t, edges)
        else:
            row, defect = np.flatnonzero(t >= self.law.atom), 0.0
            panel = np.minimum(np.searchsorted(edges, t[row] - self.law.atom, side="right"), len(series)) - 1
            offset, mass = (t[row] - self.law.atom - edges[panel])[:, None], np.ones((row.size, 1))
        self.pieces += row.size
        x = np.clip(2 * offset / (edges[panel + 1] - edges[panel])[:, None] - 1, -1, 1)
        moments, twice = np.empty((DEGREE + 1, row.size)), 2 * x
        before, term, ones = mass * x, mass, np.ones(x.shape[1])
        for moment in moments:  # Chebyshev's recurrence, with the masses carried along
            moment[:] = term @ ones
            before, term = term, twice * term - before
        last = panel == len(series) - 1
        past = np.bincount(row, np.einsum("jp,pj->p", moments, series[panel]) * ~last, t.size)
        now = (row[last] == np.arange(t.size)[:, None]) @ moments[:, last].T
        return past, now @ _TO_COEFFICIENTS, defect

    def _rule(self, t: Array, edges: Array) -> tuple[Array, Array, Array, Array, float]:
        """Gauss rules on pieces where both factors are smooth: node of t, panel, offsets in the panel, and masses.

        Up to y = t/2 the variable is y, and from there on it is t - y, so that whichever is small is exact.
        """
        reach, column, width = self.cuts[-1], t[:, None], edges[-1] - edges[-2]
        within = edges[max(np.searchsorted(edges, t[0] - reach) - 1, 0) :]
        sliver = 1e-11 * min(np.diff(edges[-3:]).min(), self.median)
        marks = np.concatenate([[0], self.cuts, width * _LADDER])
        row, low, high = _pieces(column - within, marks, sliver, np.clip(column / 2, sliver, reach))
        y, weights = panels(low, high)
        panel = np.searchsorted(edges, t[row] - (low + high) / 2) - 1
        offset = (t[row] - edges[panel])[:, None] - y

        far_row, low, high = _pieces(column - self.cuts, within, np.maximum(column - reach, 0), column / 2)
        u = low[:, None] + (high - low)[:, None] * (_X + 1) / 2
        far_panel = np.searchsorted(edges, low, side="right") - 1
        y, weights = np.vstack([y, t[far_row, None] - u]), np.vstack([weights, (high - low)[:, None] * _W / 2])
        with np.errstate(all="ignore"):
            density = self.law.pdf(y)
        piece = np.searchsorted(self.cuts, y[:, ORDER // 2], side="right") - 1
        density[self.narrow[piece]] = self.level[piece[self.narrow[piece]], None]
        mass = np.where(np.isfinite(density), density, 0.0) * weights

        # Below the sliver a density may be unbounded, and D has not changed.
        near_row = np.flatnonzero(t > 0)
        near_panel = np.searchsorted(edges, t[near_row]) - 1
        spread = np.ones((near_row.size, ORDER))
        offset = np.vstack([offset, u - edges[far_panel, None], spread * (t[near_row] - edges[near_panel])[:, None]])
        mass = np.vstack([mass, spread * self.law.cdf(sliver) / ORDER])
        row, panel = np.concatenate([row, far_row, near_row]), np.concatenate([panel, far_panel, near_panel])
        # Mass that the rule gains or loses would grow with every cycle, so the total is set right.
        total, exact = np.bincount(row, mass.sum(axis=1), t.size), self.law.cdf(t)
        mass *= (exact / np.maximum(total, 1e-300))[row, None]
        used = mass.any(axis=1)
        return row[used], panel[used], offset[used], mass[used], float(np.abs(total - exact).max())


def _pieces(own: Array, shared: Array, least: Array | float, most: Array) -> tuple[Array, Array, Array]:
    """Row, start and end of the pieces into which a row's own cuts and the shared ones divide its range."""
    cuts = np.hstack([own, np.broadcast_to(shared, (len(own), shared.size)), most])
    cuts = np.sort(np.clip(cuts, least, most), axis=1)
    row, k = np.nonzero(cuts[:, 1:] > cuts[:, :-1])
    return row, cuts[row, k], cuts[row, k + 1]
