"""A study's table, as the values of its rows. One test less is another factor, so no faulty row is skipped."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from cellverdict.messages.refusal import MAX_ERRORS, FieldError, Refusal, excerpt
from cellverdict.messages.spelling import documented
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
from cellverdict.sheets.studies.columns import (
    ENGINE_VALUES,
    OWN_COLUMNS,
    VEHICLE_VALUES,
    study_column,
    study_columns,
)
from cellverdict.sheets.values.cells import means_no_value
from cellverdict.sheets.values.dates import DateStyle
from cellverdict.sheets.values.numbers import NumberStyle

MEASURED = {column.name for column in (*VEHICLE_VALUES, *ENGINE_VALUES)}
_OF_ONE_TEST = {*MEASURED, "test_id", "co2_23c_g_km"}
"""Any other cell may be merged down several rows."""
_NAMES_IN_A_HEADER = 2
_TEMPLATE = "`cellverdict derive FILE.xlsx --template NAME` writes a workbook to start from"


class StudyRow(NamedTuple):
    line: int
    values: dict[str, str | bool]


def refuse(causes: Iterable[str]) -> None:
    """Raises Refusal, if there are any. Each cause names its own place."""
    if errors := [FieldError("", cause) for cause in causes]:
        raise Refusal.invalid(errors[:MAX_ERRORS], len(errors))


def _known(cells: Iterable[object]) -> int:
    return len(set(filter(None, map(study_column, cells))))


def _header_of(grid: Grid) -> Row | None:
    best = max(grid.rows[: MAX_TITLE_ROWS + 1], key=lambda row: _known(row.cells.values()), default=None)
    return best if best and _known(best.cells.values()) >= _NAMES_IN_A_HEADER else None


def study_table(data: bytes, name: str, settings: Settings) -> "StudyTable":
    """Raises Refusal."""
    grids = [grid for grid in grids_in(data, name, settings, _known) if not (grid.hidden and settings.hidden == "skip")]
    found = [(grid, header) for grid in grids if (header := _header_of(grid))]
    if not found:
        raise Refusal("unreadable", f"no row names a study's columns; {_TEMPLATE}")
    filled = [(grid, header) for grid, header in found if grid.rows[-1] is not header]
    if not filled:
        raise Refusal("invalid", "the study has no tests; fill in a row for each, under the header")
    if len(filled) > 1:
        names = ", ".join(f"'{grid.worksheet}'" for grid, _ in filled)
        raise Refusal("invalid", f"the worksheets {names} each hold a study; choose one with --worksheet")
    return StudyTable(*filled[0], settings)


class StudyTable:
    """Raises Refusal, naming each header or cell at fault."""

    def __init__(self, grid: Grid, header: Row, settings: Settings) -> None:
        self._grid, self._header = grid, header
        ignored = set(map(header_key, settings.ignored_columns))
        self._skipped = {index for index, cell in header.cells.items() if header_key(str(cell)) in ignored}
        self._skipped |= grid.hidden_columns if settings.hidden == "skip" else set()
        self._headers = {i: cell for i, cell in header.cells.items() if i not in self._skipped}
        self._columns = {i: column for i, cell in self._headers.items() if (column := study_column(cell))}
        rows = [row for row in grid.rows if row.line > header.line and not (row.hidden and settings.hidden == "skip")]
        self.type = self._type(rows)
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

    def _type(self, rows: list[Row]) -> str:
        """As the `type` column says, or else that study which has most of the columns."""
        for index in (i for i, column in self._columns.items() if column.name == "type"):
            for row in (row for row in rows if index in row.cells):
                if name := documented(str(row.cells[index]), OWN_COLUMNS):
                    return name
                refuse([f"{self._at(index, row.line)}: must be one of {', '.join(OWN_COLUMNS)}"])
        columns = set(self._columns.values())
        fitting = [name for name, own in OWN_COLUMNS.items() if columns.intersection(own)]
        if not fitting:
            needed = "cycles_between, co2_14c_g_km, at, run_in or normal_per_period"
            raise Refusal("invalid", f"no column says which study this is, as {needed} would; {_TEMPLATE}")
        return max(fitting, key=lambda name: len(columns.intersection(study_columns(name).values())))

    def _header_faults(self) -> Iterator[str]:
        known, line = study_columns(self.type), self._header.line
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
        measured = (row.cells.get(i) for i, column in self._columns.items() if column.name in MEASURED)
        if any(isinstance(cell, Stored) or (isinstance(cell, str) and is_number(cell)) for cell in measured):
            yield f"row {row.line} has values, but is above the header; move it below, or empty it"

    def _misshapen(self, row: Row, widths: RowWidths) -> Iterator[str]:
        if strays := row.cells.keys() - self._header.cells.keys() - self._skipped:
            yield f"{self._at(min(strays), row.line)} has no header above it; name the column, or empty the cell"
        elif short := widths.why_short(row):
            yield f"row {row.line}: {short}"
        elif split := next(widths.split_numbers(row), None):
            yield f"{self._at(split[0], row.line)}: {split[1]}"

    def _read(self, row: Row, faults: list[str]) -> StudyRow:
        values = {}
        for index, column in self._columns.items():
            cell = row.cells.get(index)
            if isinstance(cell, Merged) and column.name not in _OF_ONE_TEST:
                cell = cell.first
            if cell is None or column.name == "remarks" or (column.name in MEASURED and means_no_value(cell)):
                continue
            try:
                values[column.name] = value_of(cell, column, *self._styles)
            except ValueError as error:
                faults.append(f"{self._at(index, row.line)}: {error}")
        return StudyRow(row.line, values)
