"""Where to cut the axis of ages, so that laws and unknown functions are smooth between the cuts."""

import numpy as np

from ...laws import Law
from ...numerics import Array
from ...numerics.collocation import gauss, roughness

MOST_CUTS, MOST_CORNERS = 100, 40
LONGEST = 1e11  # in medians: at greater ages rounding would swallow a whole life
_BELOW, _ABOVE = np.array([0.0, 0.5]), np.append(0.02, 10.0 ** -np.array([5, 8, 11, 14, 18, 24, 32, 44]))


def support(law: Law) -> Array:
    """The least and the greatest time that the law allows."""
    return law.quantile([0.0, 1.0])


def corners(law: Law) -> Array:
    """The ends of the law's range other than 0 and infinity. There its density may jump."""
    ends = np.unique(support(law))
    return ends[(ends > 0) & (ends < np.inf)]


def law_cuts(law: Law, tolerance: float) -> Array:
    """Times from 0 to where the law's tail stops mattering, between which its density is close to a polynomial."""
    if law.atom is not None:
        return np.array([0.0, law.atom])
    with np.errstate(all="ignore"):
        (least, median), tail = law.quantile(_BELOW), law.isf(_ABOVE)
    if (greatest := support(law)[1]) < np.inf:
        tail = np.array([greatest])
    else:
        matters = np.isfinite(tail) & (np.append(1, (_ABOVE * tail / median)[:-1]) > 1e-3 * tolerance)
        tail = np.minimum(tail[matters], LONGEST * median)
    cuts = np.unique([0.0, least, median, *tail])
    if (early := law.quantile(1e-3 * tolerance)) - least > (median - least) / 4:  # a narrow law must not slip by
        cuts = np.union1d(cuts, [early])
    while cuts.size < MOST_CUTS:
        low, high = cuts[:-1], cuts[1:]
        x, w = gauss(low, high, 10)
        density, mass = law.pdf(x), law.sf(low) - law.sf(high)
        error = roughness(density) * (high - low) + np.abs((w * density).sum(axis=0) - mass)
        # The mass of each piece is put right later, so an error only moves mass about within the piece.
        rough = error * np.sqrt(np.abs(mass) * np.maximum(1, low / median)) * np.maximum(1, low / median) > tolerance
        rough &= high - low > 1e-11 * high
        if not rough.any():
            break
        cuts = split(cuts, rough, law)
    return cuts


def split(edges: Array, chosen: Array, law: Law) -> Array:
    """Cut each chosen panel in two: in the middle, or nearer to an end of the law's range, where it may be singular."""
    low, high = edges[:-1][chosen], edges[1:][chosen]
    least, greatest = support(law)
    middle = np.where(low > least, least + np.sqrt(np.abs(low - least)) * np.sqrt(np.abs(high - least)), low)
    middle = np.where(low < least, (low + high) / 2, middle)
    middle = np.where(low == least, low + (high - low) / 6, middle)
    return np.union1d(edges, np.where(high == greatest, high - (high - low) / 4, middle))


def first_mesh(life: Law, life_cuts: Array, repair: Law, repair_cuts: Array, generations: int) -> Array:
    """The cuts of the life law, and the ages at which a jump of its density leaves a corner in the solution."""
    jumps, end = corners(life), life_cuts[-1]
    shifts = np.append(0, corners(repair))
    # Just before a jump lies a layer as thin as the repair is short, which no node would otherwise find.
    layer = (jumps[:, None] - repair_cuts[repair_cuts > 0.1 * repair.quantile(0.5)]).ravel()
    found = jumps
    for generation in range(generations):  # each is smoother than the last
        if generation:
            gaps = np.abs(found[:, None] - jumps).ravel()
            found = np.append(found, gaps)
        more = _distinct((found[:, None] - shifts).ravel(), end)
        if generation and more.size > MOST_CORNERS:
            break
        found = kept = more
    extra = _distinct(np.append(kept, layer), end)
    return np.union1d(life_cuts, extra[np.abs(extra[:, None] - life_cuts).min(axis=1) > 1e-12 * end])


def _distinct(ages: Array, end: float) -> Array:
    ages = np.sort(ages[(ages > 1e-12 * end) & (ages <= end)])
    return ages[np.diff(ages, prepend=0) > 1e-12 * end]


def with_widths(edges: Array, width: float, reach: float) -> Array:
    """The mesh, cut further so that no panel below `reach` is wider than `width`."""
    extra = [
        np.linspace(low, min(high, reach), int(np.ceil((min(high, reach) - low) / width)) + 1)[1:]
        for low, high in zip(edges[:-1], edges[1:], strict=True)
        if low < reach - 1e-3 * width and high - low > width
    ]
    return np.unique(np.concatenate([edges, *extra]))
