"""Where to cut the axis of ages, so that the laws and the unknown functions of `ages.py` are smooth between cuts.

A polynomial converges quickly on a panel where its function is smooth, and slowly across a corner or beside a pole.
So, as in hp finite elements, every known corner becomes an edge, and panels shrink geometrically towards the ends of
a law's range. `law_cuts` does this for a density, `first_mesh` adds the corners that the integral equation itself
makes, and `split` refines whatever panels are then found to be too rough.
"""

import numpy as np

from ...laws import Law
from ...laws.integrals import EARLIEST
from ...numerics import TIE, Array
from ...numerics.collocation import distinct, gauss, roughness

MOST_CUTS, MOST_CORNERS = 100, 40  # the work of a solution grows as the cube of the number of panels
NARROWEST = 1e-11  # in relation to its age: rounding would blur a narrower panel
TAIL = np.append(0.02, 10.0 ** -np.array([5, 8, 11, 14, 18, 24, 32, 44]))  # survival chances at which to try cuts
NEGLIGIBLE = 1e-3  # the share of the tolerance that a tail may take
TEST_ORDER = 10  # of the rule that tests a density: that of the solution's own quadrature
GRADING = 1 / 6, 3 / 4  # where to cut a panel at the start of a law's range, and one at its end
LAYER = 0.1  # in median repairs: shorter ones make no layer worth a panel


def law_cuts(law: Law, tolerance: float) -> Array:
    """Times from 0 to where the law's tail stops mattering, between which its density is close to a polynomial."""
    if law.atom is not None:
        return np.array([0.0, law.atom])
    if law.is_discrete:
        return np.append(0.0, law.corners)
    least, early, median, greatest = law.quantile([0, NEGLIGIBLE * tolerance, 0.5, 1])
    last = min(law.landmarks.max(), median / NARROWEST)  # a law beyond the range of a model is refused here
    if median < EARLIEST:
        raise ValueError(f"half of the times of {law} lie below {EARLIEST:g}, the range of a model")
    tail = law.isf(TAIL)
    matters = np.append(1, (TAIL * tail / median)[:-1]) > NEGLIGIBLE * tolerance  # to the mean, after the cut before
    tail = [greatest] if greatest < np.inf else np.minimum(tail[matters & np.isfinite(tail)], last)
    is_narrow = early - least > (median - least) / 4  # then the first panel could miss the rise of the density
    cuts = np.union1d([0.0, early if is_narrow else least, median, *tail], law.corners)
    while cuts.size < MOST_CUTS:
        low, high = cuts[:-1], cuts[1:]
        x, w = gauss(low, high, TEST_ORDER)
        density, mass = law.pdf(x), law.sf(low) - law.sf(high)
        error = roughness(density) * (high - low) + np.abs((w * density).sum(axis=0) - mass)
        # Each piece is later given its exact mass, so an error only moves mass about within it. That matters the
        # less the lighter the piece is, and the more the longer its times are.
        length = np.maximum(1, low / median)
        finer = split(cuts, error * np.sqrt(np.abs(mass) * length) * length > tolerance, law)
        if finer.size == cuts.size:
            break
        cuts = finer
    return cuts


def split(edges: Array, chosen: Array, law: Law) -> Array:
    """Cut each chosen panel in two: at its geometric middle, or near an end of the law's range, which may be a pole."""
    chosen = chosen & (np.diff(edges) > NARROWEST * edges[1:])
    low, high = edges[:-1][chosen], edges[1:][chosen]
    least, greatest = law.quantile([0, 1])
    share = np.select([high == greatest, low == least], GRADING[::-1], 0.5)
    geometric = least + np.sqrt(np.abs(low - least)) * np.sqrt(np.abs(high - least))
    return np.union1d(edges, np.where((low > least) & (high < greatest), geometric, low + share * (high - low)))


def first_mesh(life: Law, life_cuts: Array, repair: Law, repair_cuts: Array, generations: int) -> Array:
    """The cuts of the life law, and the ages at which its corners leave corners in the solution.

    Let the solution have a corner at age a, the life one at b, and the repair one at r. A unit of age a - r reaches a
    as its partner's repair ends, and one of age |a - b| reaches one of a and b as a new partner reaches the other.
    So these ages are corners too, each generation smoother than the last.
    """
    corners, shifts = life.corners, np.append(0, repair.corners)
    found = distinct(np.subtract.outer(corners, shifts))
    for _ in range(generations - 1 if found.size < MOST_CORNERS else 0):
        more = distinct(np.subtract.outer(np.append(found, np.abs(np.subtract.outer(found, corners))), shifts))
        found = more if more.size <= MOST_CORNERS else found
    # Just before a corner lies a layer as thin as the repair is short, which no node would otherwise find.
    layers = np.subtract.outer(corners, repair_cuts[repair_cuts > LAYER * repair.quantile(0.5)])
    extra, rounding = distinct(np.append(found, layers)), TIE * corners.max(initial=0)
    return np.union1d(life_cuts, extra[np.abs(extra[:, None] - life_cuts).min(axis=1) > rounding])
