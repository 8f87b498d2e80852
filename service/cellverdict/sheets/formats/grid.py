"""The cells of a CSV file or a worksheet, before they mean anything."""

from dataclasses import dataclass, field
from datetime import datetime, time
from decimal import Decimal
from functools import lru_cache

from cellverdict.messages.numbers import plain
from cellverdict.sheets.formats.number_formats import Shown, shown_with
from cellverdict.sheets.settings import DecimalSign


@dataclass(frozen=True, slots=True)
class Stored:
    """A workbook's number, which no decimal sign can make ambiguous."""

    value: Decimal
    number_format: str = "General"

    def __str__(self) -> str:
        return plain(self.value)

    @property
    def shown(self) -> Shown:
        return shown_with(self.value, self.number_format)


@dataclass(frozen=True, slots=True)
class Fault:
    """A cell that cannot be read in any column."""

    cause: str

    def __str__(self) -> str:
        return ""


@dataclass(frozen=True, slots=True)
class Raised(Fault):
    """Text with a superscript, or with a subscript after a digit. A header or a label may have one; a value may not."""

    text: str
    """Without its formatting: m3, 1012."""
    shown: str
    """As it looks: m³, 10¹². What has no raised form in Unicode follows a caret: NOx^*."""


@dataclass(frozen=True, slots=True)
class Merged(Fault):
    """A cell that seems to hold the value of the first in its merged range."""

    first: "Cell"


@dataclass(frozen=True, slots=True)
class Clock(Fault):
    """A time of day with no date, which only a column beside one of dates can use."""

    time: time


Cell = str | bool | datetime | Stored | Fault


@dataclass(slots=True)
class Row:
    line: int
    cells: dict[int, Cell]
    """By column, from 0. Empty cells are left out, so a value in a far corner costs nothing."""
    width: int = 0
    """CSV only: the fields on the line, empty ones included."""
    hidden: bool = False
    unfinished: bool = False
    """CSV only: the file ends in this row, with no line break."""


@dataclass
class Grid:
    rows: list[Row]
    """Those that hold something."""
    worksheet: str | None = None
    delimiter: str | None = None
    hidden: bool = False
    hidden_columns: set[int] = field(default_factory=set)
    short_rows: bool = False
    """CSV only: the user says that its writer leaves out the empty cells at the end of a row."""
    decimal: DecimalSign | None = None
    """CSV only: the sign that the user has named."""

    def cell_name(self, column: int, line: int) -> str:
        """As a spreadsheet's name box takes it: C7, or 'WLTP results'!C7."""
        letters = ""
        column += 1
        while column:
            column, letter = divmod(column - 1, 26)
            letters = chr(ord("A") + letter) + letters
        return f"{letters}{line}" if self.worksheet is None else f"'{self.worksheet}'!{letters}{line}"


def header_text(cell: Cell) -> str:
    if isinstance(cell, Merged):
        return header_text(cell.first)
    if isinstance(cell, Raised):
        return cell.text if "label" in cell.text.lower() else cell.shown
    return " ".join(str(cell).split())


@lru_cache(maxsize=2048)
def column_number(letters: str) -> int:
    """From 0: C is 2."""
    column = 0
    for letter in letters.strip("$"):
        column = column * 26 + int(letter, 36) - 9
    return column - 1
