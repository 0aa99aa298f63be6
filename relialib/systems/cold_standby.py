"""Two units in cold standby."""

from functools import partial
from typing import Any

import numpy as np

from ..graphs.mason import Edge
from ..laws import Law, as_law
from ..models.branches import Branch, ends
from ..numerics import Array
from ..numerics.arguments import is_list, per_unit
from .base import System


def cold_standby(life: Any, repair: Any) -> System:
    """Two units take turns; the idle one cannot fail (Osaki 1970, 2.25-2.32 and 3.27-3.31).

    Lists of two laws make the units dissimilar; unit 1 works first. A repair that ends at the very moment of the
    other unit's failure is in time.

    >>> from relialib import Exponential
    >>> round(cold_standby(Exponential(1), Exponential(9)).mttf(), 6)
    11.0
    """
    life1, life2 = lives = per_unit("life", life, as_law)
    repair1, repair2 = repairs = per_unit("repair", repair, as_law)
    branches: dict[Edge, Branch] = {(0, 1): ends(life1)}
    if is_list(life) or is_list(repair):
        down = 3
        branches[1, 2], branches[1, 3] = ends(life2, after=repair1), ends(life2, before=repair1)
        branches[2, 1], branches[2, 3] = ends(life1, after=repair2), ends(life1, before=repair2)
    else:
        down = 2
        branches[1, 1], branches[1, 2] = ends(life1, after=repair1), ends(life1, before=repair1)
    return System(branches, start=0, down=[down], units=partial(_run_units, lives, repairs))


def _run_units(lives: list[Law], repairs: list[Law], n: int, rng: np.random.Generator) -> Array:
    """One unit works while the other is in the shop, and they swap until a unit fails before its partner is back."""
    clock, working, failed = lives[0].sample(n, rng), 1, []
    while clock.size:
        spell = lives[working].sample(clock.size, rng)
        clock += spell
        late = repairs[1 - working].sample(clock.size, rng) > spell
        failed.append(clock.compress(late))
        clock, working = clock.compress(~late), 1 - working
    return rng.permutation(np.concatenate(failed))  # or the short runs would all come first
