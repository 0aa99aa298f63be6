"""What the checker knows of one exercise."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from ...models.model import Model
from ..comparison import Ranges


@dataclass(frozen=True)
class Key:
    """The right answer to one exercise: a number, a truth value, a formula, a list of them, or a model with numbers.

    `hints` go from a nudge to the first step. `slips` pairs wrong answers that students are likely to give with what
    each has overlooked. `where` gives the possible range of each symbol that has bounds. `is_chance` says whether
    an answer between 0 and 1 is a chance or a share, which has a complement and no unit; if None, it may be either.
    `unit` is the unit of time that the exercise asks for, such as "hours", or a list with one or None for each entry.
    """

    answer: Any
    hints: Sequence[str] = ()
    slips: Sequence[tuple[Any, str]] = ()
    rtol: float = 1e-3
    where: Ranges = field(default_factory=dict)
    is_chance: bool | None = None
    unit: str | list[str | None] | None = None

    def __post_init__(self) -> None:
        if isinstance(self.answer, Model) and (self.answer.is_symbolic or not self.answer.down):
            raise ValueError(f"the model of a key needs numbers in every law and a down state, got {self.answer}")
