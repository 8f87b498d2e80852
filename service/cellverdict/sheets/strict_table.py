"""A small table in which every row counts, as the values of its rows. No faulty row or unknown column is skipped."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator
from typing import NamedTuple

from cellverdict.messages.refusal import MAX_ERRORS, FieldError, Refusal, excerpt
from cellverdict.sheets.columns.cell_values import value_of
from cellverdict.sheets.columns.fields import Column
from cellverdict.sheets.columns.headers import header_key
from cellverdict.sheets.columns.hints import hint
from cellverdict.sheets.formats.any_format import grids_in
from cellverdict.sheets.formats.grid import Fault, Grid, Merged, Row, Stored
from cellverdict.sheets.formats.limits import MAX_TITLE_ROWS
from cellverdict.sheets.formats.number_texts import is_number
from cellverdict.sheets.layout.row_widths import RowWidths
from cellverdict.sheets.settings import IS_HIDDEN, Settings
from cellverdict.sheets.values.cells import means_no_value
from cellverdict.sheets.values.dates import DateStyle
from cellverdict.sheets.values.numbers import NumberStyle

ColumnNamed = Callable[[object], Column | None]
"""Gives the column that a header names."""
_NAMES_IN_A_HEADER = 2


class ValueRow(NamedTuple):
    line: int
    values: dict[str, str | bool]


def refuse(causes: Iterable[str]) -> None:
    """Raises Refusal, if there are any. Each cause names its own place."""
    if errors := [FieldError("", cause) for cause in causes]:
        raise Refusal.invalid(errors[:MAX_ERRORS], len(errors))


def headers_in(data: bytes, name: str, settings: Settings, column_named: ColumnNamed) -> list[tuple[Grid, Row]]:
    """Each worksheet that has a header, with that header. Raises Refusal."""

    def known(cells: Iterable[object]) -> int:
        return len(set(filter(None, map(column_named, cells))))

    found = []
    for grid in grids_in(data, name, settings, known):
        best = max(grid.rows[: MAX_TITLE_ROWS + 1], key=lambda row: known(row.cells.values()), default=None)
        if (
            best
            and known(best.cells.values()) >= _NAMES_IN_A_HEADER
            and not (grid.hidden and settings.hidden == "skip")
        ):
            found.append((grid, best))
    return found


class StrictTable(ABC):
    """Raises Refusal, naming each header or cell at fault."""

    _READINGS: Collection[str] = ()
    """The columns in which a dash or n/a means that there is no value."""
    _OF_ONE_ROW: Collection[str] = ()
    """Any other cell may be merged down several rows."""

    def __init__(self, grid: Grid, header: Row, settings: Settings, column_named: ColumnNamed) -> None:
        self._grid, self._header = grid, header
        ignored = set(map(header_key, settings.ignored_columns))
        self._skipped = {index for index, cell in header.cells.items() if header_key(str(cell)) in ignored}
        self._skipped |= grid.hidden_columns if settings.hidden == "skip" else set()
        self._headers = {i: cell for i, cell in header.cells.items() if i not in self._skipped}
        self._columns = {i: column for i, cell in self._headers.items() if (column := column_named(cell))}
        rows = [row for row in grid.rows if row.line > header.line and not (row.hidden and settings.hidden == "skip")]
        self.type, self._known = self._kind(rows)
        refuse(self._header_faults())
        refuse(self._hidden(rows) if settings.hidden is None else ())
        refuse(cause for row in grid.rows if row.line < header.line for cause in self._above_the_header(row))
        widths = RowWidths(grid, header, max(header.cells) + 1, rows)
        refuse(cause for row in rows for cause in self._misshapen(row, widths))

        numeric = [i for i, column in self._columns.items() if column.holds == "number"]
        texts = (cell for row in rows for i in numeric if isinstance(cell := row.cells.get(i), str))
        self._styles = NumberStyle.of(texts, settings.decimal, grid.delimiter), DateStyle.of((), settings)
        faults: list[str] = []
        self.rows = [read for row in rows if (read := self._read(row, faults)).values]
        refuse(faults)

    def place(self, name: str, line: int) -> str:
        index = next((i for i, column in self._columns.items() if column.name == name), None)
        return f'column "{name}" (missing)' if index is None else self._at(index, line)

    def _at(self, index: int, line: int) -> str:
        cell, header = self._grid.cell_name(index, line), " ".join(str(self._header.cells.get(index, "")).split())
        return f'column "{excerpt(header)}" ({cell})' if header else f"cell {cell}"

    @abstractmethod
    def _kind(self, rows: list[Row]) -> tuple[str, dict[str, Column]]:
        """What the table is called, and the columns that it may have."""

    def _header_faults(self) -> Iterator[str]:
        known, line = self._known, self._header.line
        first: dict[Column, int] = {}
        for index, cell in self._headers.items():
            column = self._columns.get(index)
            if isinstance(cell, Fault):
                yield f"{self._at(index, line)}: {cell.cause}"
            elif column is None or column.name not in known:
                cause = f"a {self.type} has no such column{hint(str(cell), known, converts=False)}"
                way_out = f'If it does not count, give --ignore-column "{excerpt(str(cell))}"'
                yield f"{self._at(index, line)}: {cause}. {way_out}"
            elif first.setdefault(column, index) != index:
                yield f"{self._at(index, line)}: repeats {self._at(first[column], line)}; keep one"
        for column in known.values():
            if column.required and column not in first:
                yield f'column "{column.name}" is missing, and a {self.type} needs it'

    def _hidden(self, rows: list[Row]) -> Iterator[str]:
        hidden = [f"worksheet '{self._grid.worksheet}'"] if self._grid.hidden else []
        hidden += [self._at(i, self._header.line) for i in sorted(self._grid.hidden_columns & self._columns.keys())]
        hidden += [f"row {row.line}" for row in rows if row.hidden]
        return (f"{what} {IS_HIDDEN}" for what in hidden)

    def _above_the_header(self, row: Row) -> Iterator[str]:
        """Sorting a sheet can move its header down among the rows."""
        measured = (row.cells.get(i) for i, column in self._columns.items() if column.name in self._READINGS)
        if any(isinstance(cell, Stored) or (isinstance(cell, str) and is_number(cell)) for cell in measured):
            yield f"row {row.line} has values, but is above the header; move it below, or empty it"

    def _misshapen(self, row: Row, widths: RowWidths) -> Iterator[str]:
        if strays := row.cells.keys() - self._header.cells.keys() - self._skipped:
            yield f"{self._at(min(strays), row.line)} has no header above it; name the column, or empty the cell"
        elif short := widths.why_short(row):
            yield f"row {row.line}: {short}"
        elif split := next(widths.split_numbers(row), None):
            yield f"{self._at(split[0], row.line)}: {split[1]}"

    def _read(self, row: Row, faults: list[str]) -> ValueRow:
        values = {}
        for index, column in self._columns.items():
            cell = row.cells.get(index)
            if isinstance(cell, Merged) and column.name not in self._OF_ONE_ROW:
                cell = cell.first
            if cell is None or column.name == "remarks" or (column.name in self._READINGS and means_no_value(cell)):
                continue
            try:
                values[column.name] = value_of(cell, column, *self._styles)
            except ValueError as error:
                faults.append(f"{self._at(index, row.line)}: {error}")
        return ValueRow(row.line, values)
