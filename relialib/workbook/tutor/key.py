"""What the checker knows of one exercise."""

from dataclasses import dataclass, field
from typing import Any

from ...models.model import Model
from ..comparison import Ranges


@dataclass
class Key:
    """The right answer to one exercise: a number, a truth value, a formula, a list of them, or a model with numbers.

    `where` gives the possible range of each symbol that has bounds. `is_chance` says whether an answer between 0 and 1
    is a chance or a share, which has a complement and no unit; if None, it may be either.
    `unit` is the unit of time that the exercise asks for, such as "hours", or a list with one or None for each entry.
    """

    answer: Any
    hints: list[str] = field(default_factory=list)
    slips: list[tuple[Any, str]] = field(default_factory=list)
    rtol: float = 1e-3
    where: Ranges = field(default_factory=dict)
    is_chance: bool | None = None
    unit: str | list[str | None] | None = None

    def __post_init__(self) -> None:
        if isinstance(self.answer, Model) and (self.answer.is_symbolic or not self.answer.down):
            raise ValueError(f"the model of a key needs numbers in every law and a down state, got {self.answer}")

    def hint(self, words: str) -> None:
        """Add the next hint. They go from a nudge to the first step."""
        self.hints.append(words)

    def slip(self, wrong: Any, why: str) -> None:
        """Add a wrong answer that students are likely to give, and what it has overlooked."""
        self.slips.append((wrong, why))
