"""From a Laplace transform back to the function."""

from collections.abc import Callable
from typing import Any

import numpy as np

from . import Array
from .arguments import plain, points, positive
from .inversion import invert_function


def invert_laplace(transform: Callable[[Array], Array], t: Any, tolerance: float = 1e-6) -> Any:
    """The function whose ordinary Laplace transform is `transform`, at a time or an array of times.

    `transform` takes a complex array, and must have no singularity right of the imaginary axis. The error is within
    `tolerance` (relative, for values above 1), or an AccuracyWarning says where it is not: at a jump, for example.

    >>> round(invert_laplace(lambda s: 1 / (s + 1), 2.0), 6)
    0.135335
    """
    if not callable(transform):
        raise TypeError(f"transform must be a function of a complex array (see sympy.lambdify), got {transform!r}")
    times = points("t", t)
    if np.isinf(times).any():
        raise ValueError("t must be finite, got inf")
    return plain(invert_function(transform, times.ravel(), positive("tolerance", tolerance)).reshape(times.shape))
