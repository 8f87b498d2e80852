"""A sheet as rows of texts. A text file is streamed, since it may have hundreds of columns that we do not need."""

import codecs
import csv
import io
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import datetime
from functools import partial
from itertools import islice
from typing import BinaryIO, NamedTuple

from cellverdict.messages.fields import InField
from cellverdict.messages.inputs.logs import DecimalSign, Log
from cellverdict.sheets.formats.grid import Cell, Clock, Grid, Raised, Stored
from cellverdict.sheets.formats.limits import MAX_FILE_BYTES
from cellverdict.sheets.formats.number_texts import readings_of
from cellverdict.sheets.logs.limits import HEAD_BYTES, HEAD_LINES, MAX_LINE_CHARACTERS, past_limit
from cellverdict.sheets.settings import Settings, known_encoding

Row = tuple[int, list[str]]
"""A line's number, and its cells."""

# Spaces come last, since they stand beside any other delimiter.
_DELIMITERS = ("\t", ";", "|", ",", None)
_SAMPLE_BYTES = 2**18


class Rows(NamedTuple):
    """One way to read a sheet."""

    read: Callable[[], Iterator[Row]]
    """From the top, each time that it is called."""
    worksheet: str | None = None

    def head(self) -> Iterator[Row]:
        size = 0
        for line, cells in islice(self.read(), HEAD_LINES):
            if (size := size + len(cells) + sum(map(len, cells))) > HEAD_BYTES:
                return
            yield line, cells


def text_rows(file: BinaryIO, log: Log) -> list[Rows]:
    """Raises InField."""
    encoding = _encoding(file.read(_SAMPLE_BYTES), log.encoding)
    return [Rows(partial(_split_lines, file, encoding, delimiter)) for delimiter in _DELIMITERS]


def _encoding(start: bytes, named: str | None) -> str:
    """Numbers are the same in all usual encodings. So a wrong one can only hide a name or a unit, which is refused."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if start.startswith(codecs.BOM_UTF8):
        return "utf-8-sig"
    if start[:1024].count(0) > len(start[:1024]) / 3:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    if named:
        try:
            return known_encoding(named)
        except ValueError as error:
            raise InField("encoding", str(error)) from None
    with suppress(UnicodeDecodeError):
        codecs.getincrementaldecoder("utf-8")().decode(start)
        return "utf-8"
    return "cp1252"


def _split_lines(file: BinaryIO, encoding: str, delimiter: str | None) -> Iterator[Row]:
    file.seek(0)
    text = io.TextIOWrapper(file, encoding, errors="replace")
    try:
        for number, line in enumerate(iter(partial(text.readline, MAX_LINE_CHARACTERS + 1), ""), 1):
            if len(line) > MAX_LINE_CHARACTERS:
                raise past_limit(f"a line may have {MAX_LINE_CHARACTERS:,} characters, and line {number} has more")
            line = line.removesuffix("\n")
            yield number, _unquoted(line, delimiter) if '"' in line else line.split(delimiter)
    except UnicodeError:  # such as UTF-16 that was named, of a file that has no byte-order mark
        raise InField("encoding", f"it is not text in {encoding}") from None
    finally:
        if not file.closed:
            text.detach()  # or it would close the file


def _unquoted(line: str, delimiter: str | None) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter or " ", skipinitialspace=True))
    except csv.Error:
        return [line]


def workbook_rows(file: BinaryIO, log: Log) -> list[Rows]:
    """Of the named worksheet, or of each that is not hidden. Raises Refusal."""
    from cellverdict.sheets.formats.workbooks import workbook_grids

    if len(data := file.read(MAX_FILE_BYTES + 1)) > MAX_FILE_BYTES:
        raise past_limit(f"a workbook may have {MAX_FILE_BYTES >> 20} MiB, and this is larger. CSV may be larger")
    grids = workbook_grids(data, Settings(worksheets=(log.worksheet,) if log.worksheet else (), encoding=log.encoding))
    return [grid_rows(grid, log.decimal) for grid in grids if log.worksheet or not grid.hidden]


def grid_rows(grid: Grid, decimal: DecimalSign | None) -> Rows:
    """Its numbers have a decimal point."""

    def read() -> Iterator[Row]:
        width = max((max(row.cells, default=0) for row in grid.rows), default=0) + 1
        for row in grid.rows:
            cells = [""] * width
            for column, cell in row.cells.items():
                cells[column] = _text(cell, decimal)
            yield row.line, cells

    return Rows(read, grid.worksheet or "")


def _text(cell: Cell, decimal: DecimalSign | None) -> str:
    match cell:
        case Stored():
            return str(cell)
        case Clock():
            return cell.time.isoformat()
        case datetime():
            return cell.isoformat(" ")
        case Raised():
            return cell.shown
        case str() if readings := readings_of(cell):
            meant = {number for sign, number in readings.items() if decimal in (None, sign)}
            return meant.pop() if len(meant) == 1 else f"{cell} (as text)"
    return " ".join(str(cell).split())
