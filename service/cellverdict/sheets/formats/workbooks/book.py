"""A workbook as its reader finds it, cell by cell, held within the limits."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from cellverdict.messages.refusal import Refusal, excerpt
from cellverdict.sheets.formats import limits
from cellverdict.sheets.formats.grid import Cell, Fault, Grid, Merged, Row
from cellverdict.sheets.formats.workbooks.arithmetic import Area, Step, in_array

Steps = Callable[[], Sequence[Step]]
"""Reads a formula when it is needed."""

_MERGED = "is merged with another cell; unmerge them, and fill in each"
_SAVED_TWICE = Fault("is saved twice, with different values; open the workbook, check the cell, and save it")
# Of one worksheet, which bounds the time and memory that checking takes.
_FORMULAS_CHECKED = 200_000


def damaged() -> Refusal:
    return Refusal("unreadable", "the file is damaged, or is not a workbook; open it and save it as .xlsx or CSV")


def locked() -> Refusal:
    return Refusal("unreadable", "the workbook has a password; save it with none")


class Formula(NamedTuple):
    has_result: bool
    steps: Steps | None
    """None if it is not to be worked out."""


@dataclass(eq=False)
class Worksheet:
    name: str
    hidden: bool
    book: "Book"
    rows: dict[int, dict[int, Cell]] = field(default_factory=dict)
    hidden_lines: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    formulas: dict[tuple[int, int], Formula] = field(default_factory=dict)
    """By line and column."""
    arrays: dict[Area, Steps | None] = field(default_factory=dict)
    """The cells that one formula fills, which stands in the first of them."""
    empty_results: set[tuple[int, int]] = field(default_factory=set)
    """The cells that are saved as empty text, as a formula may give it."""
    _merged: list[Area] = field(default_factory=list)

    def put(self, line: int, column: int, cell: Cell) -> None:
        if isinstance(cell, str) and not cell:
            return
        cells = self.rows.get(line) or self._new_row(line)
        if not 0 <= column < limits.MAX_COLUMNS:
            raise limits.too_many_columns(line)
        self.book.count_cells(1)
        if (earlier := cells.setdefault(column, cell)) is not cell and earlier != cell:
            cells[column] = _SAVED_TWICE

    def replace(self, line: int, column: int, cell: Cell) -> None:
        if self.holds(line, column):
            self.rows[line][column] = cell
        else:
            self.put(line, column, cell)

    def make_room(self, rows: int, cells: int) -> None:
        """Refuses at once what would be refused after so many more were read."""
        if len(self.rows) + rows > limits.MAX_ROWS + 1:
            raise limits.too_many_rows()
        if self.book.cells + cells > limits.MAX_CELLS:
            raise limits.too_many_cells()

    def holds(self, line: int, column: int) -> bool:
        return column in self.rows.get(line, ())

    def note_formula(self, line: int, column: int, steps: Steps | None, *, has_result: bool = True) -> None:
        if not self.holds(line, column):
            self.book.count_cells(1)
        is_checked = has_result and len(self.formulas) < _FORMULAS_CHECKED
        self.formulas[line, column] = Formula(has_result, steps if is_checked else None)

    def note_array(self, area: Area, steps: Steps | None) -> None:
        self.book.count_spanned(area.size)
        self.arrays[area] = steps

    def spread_arrays(self) -> None:
        """Makes a formula of each cell in an array's range, once all cells are read."""
        for area, steps in self.arrays.items():
            for at in area.places():
                own = partial(_of_element, steps, at[0] - area.top, at[1] - area.left) if steps else None
                noted = self.formulas.get(at)
                has_result = noted.has_result if noted else self.holds(*at) or at in self.empty_results
                self.note_formula(*at, steps if area.size == 1 else own, has_result=has_result)

    def merge(self, area: Area) -> None:
        self.book.count_spanned(1)
        self._merged.append(area)

    def hide_columns(self, first: int, last: int) -> None:
        self.hidden_columns.update(range(max(first, 0), min(last + 1, limits.MAX_COLUMNS)))

    def grid(self) -> Grid:
        lines = sorted(self.rows)
        for area in self._merged:
            self._mark_merged(area, lines[bisect_left(lines, area.top) : bisect_right(lines, area.bottom)])
        rows = [Row(line, self.rows[line], hidden=line in self.hidden_lines) for line in lines]
        return Grid(rows, worksheet=excerpt(self.name), hidden=self.hidden, hidden_columns=self.hidden_columns)

    def _new_row(self, line: int) -> dict[int, Cell]:
        self.make_room(1, 0)
        self.book.count_row()
        return self.rows.setdefault(line, {})

    def _mark_merged(self, area: Area, lines: list[int]) -> None:
        """A merged value looks as if it stood in every cell, and is saved in the first alone."""
        columns = range(area.left, min(area.right + 1, limits.MAX_COLUMNS))
        self.book.count_spanned(len(lines) * max(len(columns), 1))
        first = self.rows.get(area.top, {}).get(area.left)
        covered = Fault(_MERGED) if first is None else Merged(_MERGED, first)
        for line in lines:
            cells = self.rows[line]
            # Under an empty first cell, only a value that the merging hides is at fault.
            marked = columns if first is not None else [column for column in columns if column in cells]
            cells.update({column: covered for column in marked if (line, column) != (area.top, area.left)})


def _of_element(steps: Steps, down: int, right: int) -> list[Step]:
    return in_array(steps(), down, right)


class Book:
    def __init__(self, wanted: Sequence[str]) -> None:
        self.worksheets: list[Worksheet] = []
        self.by_spreadsheet_program = False
        """It bears the mark of a program that calculates."""
        self.asks_to_be_calculated = False
        self.is_calculated_by_hand = False
        """Changing a cell leaves the results that rest on it as they were."""
        self.has_earlier_results = False
        """Excel calculated it once, though another writer may have changed it since."""
        self.cells = 0
        self._rows = 0
        self._spanned = 0
        self.wanted = {name.casefold() for name in wanted}
        self._names: list[str] = []

    def worksheet(self, name: str, *, hidden: bool) -> Worksheet | None:
        """A new one to fill, or None if it is not wanted."""
        self._names.append(name)
        if len(self._names) > limits.MAX_WORKSHEETS:
            raise limits.past_limit(f"a workbook may have {limits.MAX_WORKSHEETS:,} worksheets, and this has more")
        if self.wanted and name.casefold() not in self.wanted:
            return None
        self.worksheets.append(Worksheet(name, hidden and not self.wanted, self))
        return self.worksheets[-1]

    def grids(self) -> list[Grid]:
        if missing := self.wanted - {name.casefold() for name in self._names}:
            names = ", ".join(f"'{excerpt(name)}'" for name in self._names)
            raise Refusal("unreadable", f"there is no worksheet '{min(missing)}'; give --worksheet one of {names}")
        return [worksheet.grid() for worksheet in self.worksheets]

    def count_cells(self, more: int) -> None:
        self.cells += more
        if self.cells > limits.MAX_CELLS:
            raise limits.too_many_cells()

    def count_row(self) -> None:
        self._rows += 1
        if self._rows > limits.MAX_WORKBOOK_ROWS:
            raise limits.past_limit(f"a workbook may have {limits.MAX_WORKBOOK_ROWS:,} rows, and this has more")

    def count_spanned(self, more: int) -> None:
        self._spanned += more
        if self._spanned > limits.MAX_SPANNED_CELLS:
            raise limits.past_limit(
                f"a workbook may have {limits.MAX_SPANNED_CELLS:,} cells that are merged or in array formulas, "
                "and this has more"
            )
