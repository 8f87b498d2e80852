"""Writes any tables as an xlsx workbook, with no formulas: text stays text, and a number shows its places."""

import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from io import BytesIO
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from openpyxl import Workbook, load_workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import get_column_letter

from cellverdict.report.model.printable import printable

ROWS_A_SHEET = 1_048_575
"""Excel's limit, less the header. A longer table goes on in another sheet."""

_CREATOR = "cellverdict"
_FIRST_DAY = date(1900, 3, 1)
"""Spreadsheets have no earlier dates, or disagree on them."""
_READ_AS_FORMULA = ("=", "+", "-", "@")
_READ_AS_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")
_WIDTHS = {
    "Notes": 70,
    "Contested": 30,
    "Change": 70,
    "Tests used": 40,
    "Unrounded": 26,
    "Fact": 44,
    "Quantity": 30,
    "Part": 18,
    "Says": 60,
}
_WIDTHS |= dict.fromkeys(("Tested at", "Since [UTC]", "Issued at [UTC]", "Last test"), 20)


class Rounded(NamedTuple):
    """A number that shows the places it was rounded to."""

    text: str


Row = Sequence[str | int | Decimal | Rounded | date | None]


def workbook_of(tables: Mapping[str, Iterator[Row]]) -> bytes:
    """Each table's first row is its header."""
    book = Workbook(write_only=True)
    book.properties.creator = _CREATOR
    for title, rows in tables.items():
        header, sheets = next(rows), 0
        while (chunk := list(islice(rows, ROWS_A_SHEET))) or not sheets:
            sheets += 1
            _add_sheet(book, title if sheets == 1 else f"{title} {sheets}", header, chunk)
    saved = BytesIO()
    book.save(saved)
    return saved.getvalue()


def _add_sheet(book: Workbook, title: str, header: Row, rows: list[Row]) -> None:
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "B2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(header))}{len(rows) + 1}"
    heads = [WriteOnlyCell(sheet, _text(str(head))) for head in header]
    for column, head in enumerate(heads, 1):
        head.font, head.fill = Font(bold=True), PatternFill("solid", fgColor="E8ECF1")
        text = str(head.value)
        sheet.column_dimensions[get_column_letter(column)].width = _WIDTHS.get(text, max(len(text) + 4, 15))
    sheet.append(heads)
    for row in rows:
        sheet.append([_cell(sheet, value) for value in row])


def _text(text: str) -> str:
    """XML has no place for control characters, and Excel would turn `_x000A_` into one."""
    return _READ_AS_ESCAPE.sub("_x005F_", printable(text))


def _cell(sheet: Any, value: object) -> object:
    if isinstance(value, Rounded):
        cell = WriteOnlyCell(sheet, float(value.text))
        places = len(value.text.partition("E")[0].partition(".")[2])
        cell.number_format = f"0.{'0' * places}".rstrip(".") + ("E+00" if "E" in value.text else "")
        return cell
    if isinstance(value, date):
        return _date_cell(sheet, value)
    if not isinstance(value, str):
        return value
    text = _text(value)
    if not text.startswith((*_READ_AS_FORMULA, "#")):
        return text or None
    # openpyxl takes "=…" for a formula and "#N/A" for an error. The quote prefix keeps it text when it is edited.
    cell = WriteOnlyCell(sheet, text)
    cell.data_type, cell.quotePrefix = "s", True
    return cell


def _date_cell(sheet: Any, value: date) -> object:
    if value.toordinal() < _FIRST_DAY.toordinal():
        return value.isoformat()
    cell = WriteOnlyCell(sheet)
    cell.value = value
    cell.number_format = "yyyy-mm-dd hh:mm:ss" if isinstance(value, datetime) else "yyyy-mm-dd"
    return cell


def written_tables(path: Path) -> set[str]:
    """The titles of the tables in a file that `workbook_of` wrote. Empty for any other file."""
    try:
        with path.open("rb") as file:
            book = load_workbook(file, read_only=True)
    except Exception:  # openpyxl has no one error for a file that it cannot read
        return set()
    if book.properties.creator != _CREATOR:
        return set()
    return {title.rstrip("0123456789").rstrip() for title in book.sheetnames}
