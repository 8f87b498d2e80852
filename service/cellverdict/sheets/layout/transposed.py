"""A sheet with a column for each test, transposed so that each has a row."""

from collections import defaultdict
from dataclasses import dataclass, field, fields

from cellverdict.messages.refusal import excerpt
from cellverdict.sheets.columns.headers import Heading, heading_of
from cellverdict.sheets.formats.grid import Cell, Fault, Grid, Row, header_text
from cellverdict.sheets.formats.limits import MAX_COLUMNS
from cellverdict.sheets.layout.row_widths import RowWidths
from cellverdict.sheets.layout.tables import NAMES_IN_A_HEADER, Table, tables_in

_CORNERS = ("parameter", "field", "name", "item", "quantity", "property", "variable")


@dataclass
class TransposedTable(Table):
    """Its rows' lines are the file's columns, from 1; its positions are the file's lines."""

    headlines: list[Row] = field(default_factory=list)
    """The titles of the file, which are not transposed."""

    @property
    def rows_above(self) -> list[Row]:
        return self.headlines

    def cell_name(self, index: int, line: int) -> str:
        return self.grid.cell_name(line - 1, index)

    def line_of(self, row: Row) -> int:
        return min(row.cells.keys() & self.header.headings.keys() or row.cells)

    def row_name(self, row: Row) -> str:
        return f"the column of {self.cell_name(min(row.cells), row.line)}"

    def place(self, index: int, line: int) -> str:
        cell, header = self.cell_name(index, line), self.header.texts.get(index)
        return f'row "{excerpt(header)}" ({cell})' if header else f"cell {cell}"

    def place_of_missing(self, name: str) -> str:
        return super().place_of_missing(name).replace("column", "row", 1)


def transposed_tables(grid: Grid) -> list[Table]:
    """None unless one column names the family and other fields."""
    ids = next((row for row in grid.rows[:MAX_COLUMNS] if any(map(_is_family, row.cells.values()))), None)
    if ids is None or len(grid.rows) > MAX_COLUMNS:
        return []
    columns: dict[int, dict[int, Cell]] = defaultdict(dict)
    lines = [row for row in grid.rows if row.line >= ids.line or not _is_title(row)]
    widths = RowWidths(grid, ids, max(ids.cells) + 1, lines)
    for row in lines:
        for index, cell in _checked(row, ids, widths).items():
            columns[index][row.line] = cell
    rows = [Row(index + 1, cells, hidden=index in grid.hidden_columns) for index, cells in sorted(columns.items())]
    hidden = {row.line for row in grid.rows if row.hidden}
    # The widths that matter are those of the file's lines, which were checked above.
    transposed = Grid(rows, grid.worksheet, grid.delimiter, grid.hidden, hidden, short_rows=True)
    tables = tables_in(transposed, NAMES_IN_A_HEADER)
    headlines = [row for row in grid.rows if row.line < ids.line and _is_title(row)]
    return [
        TransposedTable(**{part.name: getattr(table, part.name) for part in fields(Table)}, headlines=headlines)
        for table in tables
    ]


def _is_family(cell: Cell) -> bool:
    text = header_text(cell)
    return "family" in text.lower() and heading_of(text) == Heading("family_id")


def _is_title(row: Row) -> bool:
    first = header_text(row.cells[min(row.cells)])
    return first.lower() in _CORNERS or (len(row.cells) == 1 and heading_of(first) is None)


def _checked(row: Row, ids: Row, widths: RowWidths) -> dict[int, Cell]:
    """A line of CSV that has lost cells, or gained some, puts the values of several tests in doubt."""
    if not _is_title(row) and (short := widths.why_short(row)):
        label = next(index for index, cell in ids.cells.items() if _is_family(cell))
        first_test = min((index for index in ids.cells if index > label), default=label + 1)
        return row.cells | dict.fromkeys(range(first_test, max(ids.cells) + 1), Fault(short))
    for start, cause in widths.split_numbers(row):
        return {i: Fault(cause) if i >= start else cell for i, cell in row.cells.items() if i < ids.width}
    return row.cells
