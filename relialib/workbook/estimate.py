"""A simulated mean with its standard error."""

import math
from dataclasses import dataclass
from typing import Any

from ..numerics.arguments import points


@dataclass(frozen=True)
class Estimate:
    """Prints as `mean ± error`, to the digits that the error justifies."""

    mean: float
    error: float

    def __repr__(self) -> str:
        if not 0 < self.error < math.inf:
            return f"{self.mean:.6g} ± {self.error:g}"
        digits = 1 - math.floor(math.log10(self.error))
        return f"{round(self.mean, digits):,.{max(digits, 0)}f} ± {round(self.error, digits):,.{max(digits, 0)}f}"


def estimate(samples: Any) -> Estimate:
    """The mean of independent samples and its standard error. Samples of True and False give a probability.

    >>> estimate([9, 10, 11, 14])
    11.0 ± 1.1
    """
    values = points("samples", samples * 1.0 if hasattr(samples, "dtype") else [x * 1.0 for x in samples], -math.inf)
    if values.ndim != 1 or values.size < 2:
        raise ValueError(f"samples must be a row of two or more numbers, got shape {values.shape}")
    if math.isinf(values.max()):
        return Estimate(math.inf, math.inf)
    return Estimate(float(values.mean()), float(values.std(ddof=1) / math.sqrt(values.size)))
