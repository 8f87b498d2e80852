"""A grid's headers, and the rows that stand under each."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, Self

from cellverdict.messages.refusal import FieldError, excerpt
from cellverdict.sheets.columns.headers import known_names
from cellverdict.sheets.formats.grid import Cell, Grid, Row, header_text
from cellverdict.sheets.formats.limits import MAX_TITLE_ROWS
from cellverdict.sheets.formats.number_texts import is_number
from cellverdict.sheets.layout.multirow_headers import MAX_ROWS_BESIDE, Header, HeaderRows, holds_figures, is_units
from cellverdict.sheets.layout.row_widths import RowWidths

ErrorKind = Literal["header", "hidden", "row", "value", "missing", "form"]

# A title block may well name a field or two ("Family ID", "Revision"); every message needs three.
NAMES_IN_A_HEADER = 3
_WHOLE = re.compile(r"[0-9]+(?:[.,]0+)?")


@dataclass
class Table:
    grid: Grid
    names: Row
    """The row of the header that names the ids."""
    header: Header
    rows: list[Row] = field(default_factory=list)
    titles: list[Row] = field(default_factory=list)
    """The rows above the header."""

    @property
    def rows_above(self) -> list[Row]:
        """Those of the file that stand above the table."""
        return self.titles

    def cell_name(self, index: int, line: int) -> str | None:
        return self.grid.cell_name(index, line)

    def line_of(self, row: Row) -> int:
        """In the file."""
        return row.line

    def row_name(self, row: Row) -> str:
        return f"row {row.line}"

    def title(self, index: int) -> str:
        header = self.header.texts.get(index)
        return f'"{excerpt(header)}"' if header else f"the index ({self.cell_name(index, self.names.line)})"

    def is_hidden(self, index: int) -> bool:
        return index in self.grid.hidden_columns

    def place(self, index: int, line: int) -> str:
        cell, header = self.cell_name(index, line), self.header.texts.get(index)
        return f'column "{excerpt(header)}" ({cell})' if header else f"cell {cell}"

    def place_of_missing(self, name: str) -> str:
        return f'column "{name}" (missing' + (f" from '{self.grid.worksheet}')" if self.grid.worksheet else ")")

    def error(self, kind: ErrorKind, path: str, index: int, line: int, cause: str) -> FieldError:
        header = excerpt(self.header.texts.get(index, "")) or None
        return FieldError(path, f"{self.place(index, line)}: {cause}", kind, self.cell_name(index, line), header)

    def cells(self, index: int) -> Iterator[Cell]:
        return (row.cells[index] for row in self.rows if index in row.cells)

    def visible(self) -> Self:
        hidden = set(filter(self.is_hidden, self.grid.hidden_columns | self.header.texts.keys()))

        def shown(rows: list[Row]) -> list[Row]:
            kept = (replace(row, cells={i: row.cells[i] for i in row.cells if i not in hidden}) for row in rows)
            return [row for row in kept if row.cells and not row.hidden]

        return replace(self, header=self.header.without(hidden), rows=shown(self.rows), titles=shown(self.titles))

    @cached_property
    def index_columns(self) -> set[int]:
        """Those with no header that name or number the rows, as pandas and R write them."""
        bare = {index for row in self.rows for index in row.cells} - self.header.texts.keys()
        return set(filter(self._is_index, bare))

    def _is_index(self, index: int) -> bool:
        texts = map(str, self.cells(index))
        if index < min(self.header.texts, default=0):
            return all(_WHOLE.fullmatch(text) or not is_number(text) for text in texts)
        # Anywhere else a value may have been pushed out of its column, so it must do nothing but count.
        start = int(str(self.rows[0].cells.get(index)) == "1")
        counts = all(str(row.cells.get(index)) == str(number) for number, row in enumerate(self.rows, start))
        return counts and all(row.width == self.names.width for row in self.rows)

    def misshapen(self, row: Row) -> FieldError | None:
        """Why the row's cells may not stand under their own headers."""
        if strays := row.cells.keys() - self.header.texts.keys() - self.index_columns:
            index = min(strays)
            way_out = "name the column, or empty the cell"
            if self.grid.delimiter == ",":
                way_out += "; put quotes around a value with a comma"
            cause = f"'{excerpt(str(row.cells[index]))}' has no header above it; {way_out}"
            return self.error("row", "row", index, row.line, cause)
        # What is above the header is a title, of any width.
        if row.line > self.names.line and (short := self._widths.why_short(row)):
            return FieldError("row", short, "row")
        for index, cause in self._widths.split_numbers(row):
            heading = self.header.headings.get(index)
            if index not in self.index_columns and not (heading and heading.name.endswith("_id")):
                return self.error("row", "row", index, row.line, cause)
        return None

    @cached_property
    def _widths(self) -> RowWidths:
        return RowWidths(self.grid, self.names, max(self.header.texts, default=-1) + 1, self.rows)


def names_in(row: Row) -> int:
    return known_names(map(header_text, row.cells.values()))


def tables_in(grid: Grid, fewest_names: int = NAMES_IN_A_HEADER - 1) -> list[Table]:
    """None if no row is a header. Another header starts a second table, as where two exports were joined."""
    rows = grid.rows
    counts = [names_in(row) for row in rows[: MAX_TITLE_ROWS + 1]]
    enough = min(max(counts, default=0), NAMES_IN_A_HEADER)
    if enough < fewest_names:
        return []
    first = next(index for index, count in enumerate(counts) if count >= enough)
    starts = [first, *(index for index in range(first + 1, len(rows)) if _is_header(rows[index]))]

    headers = [HeaderRows.around(rows[:first], rows[first], rows[first + 1 : (*starts, len(rows))[1]])]
    for before, start, end in zip(starts, starts[1:], [*starts[2:], len(rows)], strict=False):
        above = rows[max(before + 1, start - MAX_ROWS_BESIDE) : start]
        last_taken = max([*headers[-1].lines, *(row.line for row in above if holds_figures(row))])
        above = [row for row in above if row.line > last_taken]
        headers.append(HeaderRows.around(above, rows[start], rows[start + 1 : end]))
    taken = {line for header_rows in headers for line in header_rows.lines}

    titles = [row for row in rows[:first] if row.line not in taken]
    tables: list[Table] = []
    for header_rows, start, end in zip(headers, starts, [*starts[1:], len(rows)], strict=True):
        body = [row for row in rows[start + 1 : end] if row.line not in taken and not is_rule(row)]
        for table in _split_at_units(grid, header_rows, body, rows[:first]):
            # A header that is repeated on every page makes no new table: the pages share a style, and tests.
            if tables and table.header == tables[-1].header:
                tables[-1].rows += table.rows
            else:
                tables.append(table)
    tables[0].titles = titles
    return tables


def foreign_header(grid: Grid) -> Row | None:
    """The widest row of words that stands over figures, whatever the words are."""
    rows = grid.rows[: MAX_TITLE_ROWS + 1 + MAX_ROWS_BESIDE]
    figures = [holds_figures(row) for row in rows]
    found = (
        row
        for index, row in enumerate(rows)
        if len(row.cells) >= NAMES_IN_A_HEADER
        and not figures[index]
        and not is_units(row, Row(0, {}))
        and any(figures[index + 1 : index + 1 + MAX_ROWS_BESIDE])
    )
    return max(found, key=lambda row: len(row.cells), default=None)


def _split_at_units(grid: Grid, header_rows: HeaderRows, body: list[Row], titles: list[Row]) -> Iterator[Table]:
    """A later row of units holds for the rows below it. If it is the only one, it holds for those above too."""
    table = Table(grid, header_rows.names, header_rows.header(titles))
    for row in body:
        if not is_units(row, header_rows.names):
            table.rows.append(row)
            continue
        header = replace(header_rows, units=(row,)).header(titles)
        if header_rows.units:
            yield table
            table = Table(grid, header_rows.names, header)
        else:
            table.header = header
        header_rows = replace(header_rows, units=(row,))
    yield table


def is_rule(row: Row) -> bool:
    """A line drawn with dashes."""
    return all(isinstance(cell, str) and not cell.strip("-=_*`–—: ") for cell in row.cells.values())


def _is_header(row: Row) -> bool:
    # Every header names the family, and looking for that alone is quick enough for every row.
    names_family = any(isinstance(cell, str) and "family" in cell.lower() for cell in row.cells.values())
    return names_family and names_in(row) >= NAMES_IN_A_HEADER
