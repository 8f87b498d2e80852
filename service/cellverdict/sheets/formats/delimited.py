"""A CSV file as a grid, whatever its delimiter."""

import csv
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice

from cellverdict.messages.refusal import Refusal, excerpt
from cellverdict.sheets.formats.encodings import decoded
from cellverdict.sheets.formats.grid import Cell, Fault, Grid, Row
from cellverdict.sheets.formats.limits import (
    MAX_COLUMNS,
    MAX_LINES,
    MAX_ROW_BYTES,
    MAX_ROWS,
    MAX_TITLE_ROWS,
    too_long_a_row,
    too_many_columns,
    too_many_lines,
    too_many_rows,
)
from cellverdict.sheets.formats.number_texts import is_number
from cellverdict.sheets.formats.packed_rows import packed_if_many
from cellverdict.sheets.settings import Settings

Known = Callable[[list[str]], int]
"""How many cells of a row are names that a header may have."""

# Where nothing else decides, the first wins: commas are common in text too.
_DELIMITERS = "\t;|,"
_SAMPLE_CHARACTERS = 2**17
_DECLARED_DELIMITER = re.compile(r'"?sep=([^"\r\n])"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_LINE_END = re.compile(r"\r\n?|\n")
_DECIMAL_COMMA = re.compile(r"(?<=[0-9]),(?=[0-9])")
_MARKUP = re.compile(r"\s*<(?:\?xml|!doctype|html|table|meta|head|body|workbook)\b", re.IGNORECASE)
# Not all that starts with =: ="007" keeps an id's zeros, and =A1+B2 is how plant is designated.
_FORMULA = re.compile(r'=(?!"[^"]*"$)(?:[A-Za-z][\w.]*\(|.*&)')
_END_OF_FILE = "\x1a"


def csv_grid(data: bytes, settings: Settings, known: Known) -> Grid:
    """Raises Refusal."""
    text = decoded(data, settings.encoding).lstrip("\ufeff").rstrip(_END_OF_FILE)
    if _MARKUP.match(text):
        raise Refusal("unreadable", "this is HTML or XML, whatever its name says; open it and save it as .xlsx or CSV")
    lines = max(text.count("\n"), text.count("\r"))
    if lines > MAX_LINES:
        raise too_many_lines()
    if declared := _DECLARED_DELIMITER.match(text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = max(_DELIMITERS, key=lambda sign: _signs_of(sign, text[:_SAMPLE_CHARACTERS], known))

    # Counted first, so that a file which is refused is never held.
    if lines > MAX_ROWS and any(islice(_filled_rows(text, delimiter), MAX_ROWS + 1, None)):
        raise too_many_rows()
    found = (Row(line, _cells(fields), len(fields)) for line, fields in _filled_rows(text, delimiter))
    rows = list(packed_if_many(found) if settings.packs_rows else found)
    if rows and not text.endswith(("\n", "\r")):
        rows[-1].unfinished = True
    return Grid(rows, delimiter=delimiter, short_rows=settings.short_rows, decimal=settings.decimal)


def _filled_rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each with the line on which it starts."""
    # Strict, or a quote that is never closed would swallow the rows below it.
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    line = 1
    try:
        for fields in reader:
            if any(map(str.strip, fields[MAX_COLUMNS:])):
                raise too_many_columns(line)
            if reader.line_num > line and any(_swallows_a_row(field, delimiter, len(fields)) for field in fields):
                raise Refusal(
                    "unreadable",
                    f"a quote on line {line} is closed only on line {reader.line_num}, which makes one row of several; "
                    'if these are ditto marks, write out the values. Write a quote inside a quoted cell as ""',
                )
            if any(map(str.strip, fields)):
                yield line, fields
            line = reader.line_num + 1
    except csv.Error as error:
        cause = (
            "a cell is far too long, or its quote is"
            if "field limit" in str(error)
            else "a quote is in the wrong place or"
        )
        raise Refusal(
            "unreadable",
            f'in the row that starts on line {line}, {cause} never closed; write a quote inside a quoted cell as ""',
        ) from None


def _swallows_a_row(cell: str, delimiter: str, width: int) -> bool:
    """Whether a cell of several lines holds the end of one row and the start of another, rather than a remark."""
    lines = _LINE_END.split(cell)
    if len(lines) == 1 or delimiter not in cell:
        return False
    pieces = [piece.strip() for line in lines for piece in line.split(delimiter)]
    is_between_ditto_marks = pieces[0] == pieces[-1] == ""
    holds_readings = 1 < width <= 2 * len(pieces) and sum(map(is_number, pieces)) > 1
    return is_between_ditto_marks or holds_readings


def _lines(text: str) -> Iterator[str]:
    for line in _LINE.finditer(text):
        if line.end() - line.start() > MAX_ROW_BYTES:
            raise too_long_a_row()
        yield line[0]


def _cells(fields: list[str]) -> dict[int, Cell]:
    return {
        column: _formula(cell) if cell[0] == "=" and _FORMULA.match(cell) else cell
        for column, field in enumerate(fields)
        if field and (cell := field.strip())
    }


def _formula(text: str) -> Fault:
    return Fault(f"holds the formula {excerpt(text)}, and CSV saves no result with it; write the value itself")


def _signs_of(delimiter: str, sample: str, known: Known) -> tuple[int, int, int]:
    """What speaks for a delimiter, the surest first: a header, names down a column, and rows that it splits."""
    names = [known(fields[:MAX_COLUMNS]) for fields in _split_rows(sample, delimiter)]
    most = max(names, default=0)
    return most if most > 1 else 0, sum(names), len(_split_rows(_DECIMAL_COMMA.sub("", sample), delimiter))


def _split_rows(sample: str, delimiter: str) -> list[list[str]]:
    """Those among the first that have more than one cell."""
    split = []
    with suppress(csv.Error):
        rows = csv.reader(_lines(sample), delimiter=delimiter, skipinitialspace=True)
        for fields in islice(filter(any, rows), MAX_TITLE_ROWS + 1):
            if len(fields) > 1:
                split.append(fields)
    return split
