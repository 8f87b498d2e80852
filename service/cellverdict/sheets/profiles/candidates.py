"""What a draft profile may read from a sample."""

from typing import NamedTuple

from cellverdict.sheets.formats.grid import Cell
from cellverdict.sheets.profiles.guessing import Guess

Place = tuple[int, int]
"""Column and row."""


class Candidate(NamedTuple):
    """A column of a table, or a cell of a form, with the guess which of our columns it is."""

    placeholder: str
    label: str
    unit: str
    """If one stands beside the label or the value."""
    samples: list[Cell]
    guess: Guess | None
    anchors: tuple[tuple[str, str], ...] = ()
    """Of a form: the cells that say what the value is, with their texts."""
    row_label: Place | None = None
    """Of a figure in a form: the label before it."""
    is_repeated: bool = False
    """The header stands twice, so a profile cannot name it."""
    is_title: bool = False
    """The cell stands above a table."""

    @property
    def is_fixed(self) -> bool:
        return self.placeholder.startswith("{@")
