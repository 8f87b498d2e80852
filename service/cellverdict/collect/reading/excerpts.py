"""What the cell wrote, for the person who reads of a refusal. By then the cell may have overwritten its file."""

import csv
import io
from collections.abc import Iterable
from contextlib import suppress

from cellverdict.messages.refusal import Refusal
from cellverdict.sheets.detect import WORKBOOK_STARTS
from cellverdict.sheets.formats.encodings import decoded
from cellverdict.sheets.formats.grid import Row
from cellverdict.sheets.layout.row_groups import RowGroup
from cellverdict.sheets.layout.tables import Table
from cellverdict.sheets.layout.transposed import TransposedTable

_MOST_BYTES = 8 * 1024


def excerpt_of_rows(table: Table, group: RowGroup) -> str:
    """The header and the rows as CSV. Where a test is not a row, as in a form, each cell has a line."""
    rows = [row for row, _ in group.parts]
    if isinstance(table, TransposedTable) or not table.names.cells:
        cells = ((table.cell_name(index, row.line), cell) for row in rows for index, cell in row.cells.items())
        return "\n".join(f"{name}: {cell}" for name, cell in cells if name)[:_MOST_BYTES]
    # A profile's rows have our columns, so the file's own are looked up.
    lines = {table.names.line, *(row.line for row in rows)}
    return _as_csv((row for row in table.grid.rows if row.line in lines), table.grid.delimiter)[:_MOST_BYTES]


def _as_csv(rows: Iterable[Row], delimiter: str | None) -> str:
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter or ",", lineterminator="\n")
    for row in rows:
        writer.writerow(row.cells.get(index, "") for index in range(max(row.width, max(row.cells) + 1)))
    return text.getvalue()


def excerpt_of_text(data: bytes, encoding: str | None) -> str:
    """Its start. Empty for a workbook."""
    if data.startswith(WORKBOOK_STARTS):
        return ""
    with suppress(Refusal):
        return decoded(data[:_MOST_BYTES], encoding)
    return data[:_MOST_BYTES].decode(errors="replace")
