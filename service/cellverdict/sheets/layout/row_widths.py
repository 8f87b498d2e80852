"""Whether a row of a text file has as many cells as it should. In a workbook, every cell knows its own column."""

from collections import Counter
from collections.abc import Iterator, Sequence

from cellverdict.sheets.formats.grid import Grid, Row
from cellverdict.sheets.formats.number_texts import is_number


class RowWidths:
    """Of one table. `needed` counts the cells up to the header's last name."""

    def __init__(self, grid: Grid, header: Row, needed: int, rows: Sequence[Row]) -> None:
        self._grid = grid
        self._needed = needed
        self._of_header = max(header.width, needed)
        self._counts = Counter(row.width for row in rows)
        # Where a writer ends every row with a delimiter, a row that has lost a cell still reaches the last name.
        # So the rows are compared too. The header has a vote, unless they all end that way.
        votes = self._counts.copy()
        if header.width in votes and any(row.width - 1 in row.cells for row in rows):
            votes[header.width] += 1
        self._usual = max(votes, key=lambda width: (votes[width], width), default=0)

    def why_short(self, row: Row) -> str | None:
        """Why the row may be cut off, or have lost a cell, with the way out."""
        if self._grid.delimiter is None or row.width >= max(self._needed, self._usual):
            return None
        if row.unfinished and row.width < self._needed:
            return (
                f"the file ends after {row.width} of {self._needed} cells, as if cut off; copy it again from its "
                "source. Even --short-rows does not allow a short last row with no line end"
            )
        if self._grid.short_rows:
            return None
        others = f"the header {self._needed}" if row.width < self._needed else f"other rows {self._usual}"
        return (
            f"the row has {row.width} cells and {others}, so it may be cut off or have lost a cell; compare it with "
            "its source. If this file's writer leaves out the empty cells at the end of a row, give --short-rows"
        )

    def split_numbers(self, row: Row) -> Iterator[tuple[int, str]]:
        """In a row that is too long: the neighbours that may be one number, each with its position and the cause.

        The extra cells are empty. Either the row ends in a comma, or a decimal comma has pushed the rest along.
        """
        if self._grid.delimiter != "," or row.width <= self._of_header:
            return
        way_out = "put quotes around it, or remove the commas at the end of the row"
        narrower = sum(count for width, count in self._counts.items() if width < row.width)
        if 2 * narrower <= self._counts.total():
            if self._has_no_bare_decimal_comma(row):
                return
            if self._grid.decimal is None:
                way_out += ". If this file's writer ends each row with a comma, give --decimal point or --decimal comma"
        for index, cell in row.cells.items():
            if index + 1 in row.cells and is_number(joined := f"{cell},{row.cells[index + 1]}"):
                sizes = f"the row has {row.width} cells and the header {self._of_header}"
                yield index, f"{sizes}, so {joined} may be one number; {way_out}"

    def _has_no_bare_decimal_comma(self, row: Row) -> bool:
        if self._grid.decimal == "comma":
            # One number that has kept its comma shows that the writer puts them in quotes.
            return any(isinstance(cell, str) and "," in cell and is_number(cell) for cell in row.cells.values())
        return self._grid.decimal == "point"
