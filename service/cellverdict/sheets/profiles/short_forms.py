"""A form in a text file has no header to show how long a row must be, so its other rows must show that."""

from collections import Counter
from collections.abc import Iterator, Sequence

from cellverdict.messages.refusal import FieldError
from cellverdict.sheets.formats.grid import Grid, Row
from cellverdict.sheets.formats.number_texts import is_number
from cellverdict.sheets.profiles.profile import Fixed, Profile

_FEWEST_TO_SHOW_A_WIDTH = 3
_COPY_AGAIN = "copy the file again"
_OR_ALLOW = "If this writer leaves out empty cells at the end, put short_rows = true at the top of the profile"


def form_damage(grid: Grid, rows: dict[int, Row], profile: Profile, *, short_rows: bool) -> Iterator[FieldError]:
    """Why a fixed cell may be cut off, or may hold its neighbour's value. `rows` are by their number in the form."""
    sources = [source for source in profile.sources if not source.heading.name.startswith("label_")]
    cells = [piece for source in sources for piece in source.pieces if isinstance(piece, Fixed)]
    cells += [piece for piece in profile.skip if isinstance(piece, Fixed)]
    readings = [
        piece
        for source in sources
        for piece in source.pieces
        if isinstance(piece, Fixed) and source.heading.unit and source.heading.unit.per
    ]
    # A title above a table may have any width.
    widths = Counter(row.width for row in rows.values() if not profile.headers)
    for cell in {cell.row: cell for cell in sorted(cells, key=lambda cell: cell.column)}.values():
        row = rows.get(cell.row)
        if row is None:
            if cell.row > max(rows) and (rows[max(rows)].unfinished or not short_rows):
                cause = f"the file ends before cell {cell.name}, as if cut off; {_COPY_AGAIN}"
                yield FieldError(
                    "row", cause if rows[max(rows)].unfinished else f"{cause}. {_OR_ALLOW}", "row", cell.name
                )
            continue
        peers = {other.row for other in readings if cell in readings and other.column == cell.column} - {cell.row}
        usual = _width_of_all_others(row, widths) or _width_of_most([rows[line] for line in peers if line in rows])
        if fault := _misshapen(grid, row, cell, usual, short_rows=short_rows):
            yield FieldError("row", f"the row of cell {cell.name} {fault}", "row", cell.name)


def _width_of_all_others(row: Row, widths: Counter[int]) -> int | None:
    """A spreadsheet program fills every row up to the same width."""
    others = widths - Counter([row.width])
    return min(others) if len(others) == 1 and others.total() >= _FEWEST_TO_SHOW_A_WIDTH else None


def _width_of_most(rows: Sequence[Row]) -> int | None:
    counts = Counter(row.width for row in rows)
    return next((width for width, count in counts.items() if 2 * count > len(rows)), None)


def _misshapen(grid: Grid, row: Row, cell: Fixed, usual: int | None, *, short_rows: bool) -> str | None:
    needed = max(cell.column + 1, usual or 0)
    if row.width < needed and row.unfinished:
        return f"ends the file after {row.width} of {needed} cells, as if cut off; {_COPY_AGAIN}"
    if row.width < needed and not short_rows:
        return f"has {row.width} of {needed} cells, so it may be cut off or shifted; {_COPY_AGAIN}. {_OR_ALLOW}"
    if usual and row.width > usual and grid.delimiter == "," and not short_rows:
        for index in range(cell.column + 1):
            if {index, index + 1} <= row.cells.keys() and is_number(
                joined := f"{row.cells[index]},{row.cells[index + 1]}"
            ):
                sizes = f"has {row.width} cells and the others {usual}"
                return f"{sizes}, so {joined} may be one number; put it in quotes. {_OR_ALLOW}"
    return None
