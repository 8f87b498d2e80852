"""An xlsx workbook as grids.

The XML is read here because sheet libraries hide what must be refused: they give an error, or a formula that was never
calculated, as an empty cell, and some fill in every cell up to the farthest one.
"""

import io
import math
import posixpath
import re
import zipfile
import zlib
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from decimal import Decimal
from functools import lru_cache
from xml.etree.ElementTree import Element, ParseError, fromstring, iterparse

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils.cell import column_index_from_string, range_boundaries
from openpyxl.utils.escape import unescape

from cellverdict.messages.refusal import Refusal, excerpt
from cellverdict.sheets.grid import Cell, Fault, Grid, Row, Stored
from cellverdict.sheets.limits import (
    MAX_COLUMNS,
    MAX_ROWS,
    MAX_UNPACKED_BYTES,
    past_limit,
    too_many_columns,
    too_many_rows,
)

SAVE_AS_XLSX = "save it as .xlsx or CSV"

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, ParseError, LookupError, ValueError, RuntimeError, OSError)
_MAX_MERGED_CELLS = 1_000_000
_MERGED = Fault("is merged with another cell; unmerge them, and fill in each")
_NOT_CALCULATED = Fault("holds a formula with no saved result; open the workbook in a spreadsheet program and save it")
# Built-in date formats of East Asian editions, which openpyxl does not list.
_REGIONAL_DATES = dict.fromkeys([*range(27, 37), *range(50, 59)], "yyyy-mm-dd")
# Excel counts a 29 February 1900 that never was; no earlier day is the date of a test.
_FIRST_SOUND_DAY = 61
_LAST_DAY = 2_957_000
_ROW_THAT_ENDS_IN_A_VALUE = re.compile(rb"</(?:v|is)></c></row>")


def workbook_grids(data: bytes, wanted: Sequence[str]) -> list[Grid]:
    """The worksheets named in `wanted`, or all. Raises Refusal."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return list(_Workbook(archive).grids(wanted))
    except Refusal:
        raise
    except _DAMAGE:
        raise Refusal(
            "unreadable", f"the file is damaged, or is not an xlsx workbook; open it and {SAVE_AS_XLSX}"
        ) from None


class _Workbook:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._unpacked = 0
        main = next((part for kind, part in self._links("").values() if kind == "officeDocument"), "")
        self._root = fromstring(self._part(main))
        self._parts = self._links(main)
        settings = self._root.find("{*}workbookPr")
        from_1904 = settings is not None and _is_set(settings, "date1904")
        self._day_zero = datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30)
        by_kind = dict(self._parts.values())
        self._formats = self._number_formats(by_kind["styles"]) if "styles" in by_kind else []
        self._strings = self._shared_strings(by_kind["sharedStrings"]) if "sharedStrings" in by_kind else []

    def grids(self, wanted: Sequence[str]) -> Iterator[Grid]:
        sheets = {sheet.attrib["name"]: sheet for sheet in self._root.iterfind("{*}sheets/{*}sheet")}
        asked = {name.casefold() for name in wanted}
        if missing := asked - {name.casefold() for name in sheets}:
            names = ", ".join(f"'{excerpt(name)}'" for name in sheets)
            raise Refusal("unreadable", f"there is no worksheet '{min(missing)}'; give --worksheet one of {names}")
        for name, sheet in sheets.items():
            kind, part = self._parts[{key.rpartition("}")[2]: value for key, value in sheet.items()}["id"]]
            if kind == "worksheet" and (not asked or name.casefold() in asked):
                hidden = not asked and sheet.get("state", "visible") != "visible"
                yield self._filled(Grid([], worksheet=excerpt(name), hidden=hidden), self._part(part))

    def _part(self, name: str) -> bytes:
        entry = self._archive.getinfo(name)
        self._unpacked += entry.file_size
        if self._unpacked > MAX_UNPACKED_BYTES:
            raise past_limit(f"a workbook may unpack to {MAX_UNPACKED_BYTES >> 20} MiB, and this is larger")
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("a compression that xlsx does not allow, and whose output zipfile does not bound")
        with self._archive.open(entry) as part:
            # With a size, so that an entry which understates its own is never unpacked in full.
            xml = part.read(entry.file_size)
        if b"<!DOCTYPE" in xml or b"\0" in xml:
            raise ValueError("entities could expand past the limit")
        return xml

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the name of each part that `part` refers to."""
        folder, name = posixpath.split(part)
        return {
            link.attrib["Id"]: (
                link.attrib["Type"].rpartition("/")[2],
                posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/"),
            )
            for link in fromstring(self._part(posixpath.join(folder, "_rels", f"{name}.rels")))
        }

    def _number_formats(self, part: str) -> list[str]:
        styles = fromstring(self._part(part))
        own = {int(f.attrib["numFmtId"]): f.attrib["formatCode"] for f in styles.iterfind("{*}numFmts/{*}numFmt")}
        codes = _REGIONAL_DATES | BUILTIN_FORMATS | own
        return [codes.get(int(style.get("numFmtId", 0)), "General") for style in styles.iterfind("{*}cellXfs/{*}xf")]

    def _shared_strings(self, part: str) -> list[str]:
        strings = []
        for _, element in iterparse(io.BytesIO(self._part(part))):
            if element.tag.endswith("}si"):
                strings.append(_text(element))
                element.clear()
        return strings

    def _filled(self, grid: Grid, xml: bytes) -> Grid:
        # A lower bound, found in a moment, that spares parsing the rows up to the limit.
        if len(_ROW_THAT_ENDS_IN_A_VALUE.findall(xml)) > MAX_ROWS + 1:
            raise too_many_rows()
        line, merged = 0, []
        for _, element in iterparse(io.BytesIO(xml)):
            tag = element.tag
            if tag.endswith("}row"):
                line = int(element.get("r", line + 1))
                if cells := self._cells(element, line):
                    if len(grid.rows) > MAX_ROWS:
                        raise too_many_rows()
                    grid.rows.append(Row(line, cells, hidden=_is_set(element, "hidden")))
                element.clear()
            elif tag.endswith("}mergeCell"):
                merged.append(element.attrib["ref"])
            elif tag.endswith("}col") and _is_set(element, "hidden"):
                first, last = int(element.attrib["min"]), int(element.attrib["max"])
                grid.hidden_columns.update(range(max(first - 1, 0), min(last, MAX_COLUMNS)))
        _mark_merged(grid.rows, merged)
        return grid

    def _cells(self, row: Element, line: int) -> dict[int, Cell]:
        namespace = row.tag.removesuffix("row")
        cells: dict[int, Cell] = {}
        column = -1
        for element in row.iter(f"{namespace}c"):
            name = element.get("r")
            column = column_index_from_string(name.rstrip("0123456789")) - 1 if name else column + 1
            if len(element) and (cell := self._cell(element, namespace)) != "":
                if column >= MAX_COLUMNS:
                    raise too_many_columns(line)
                cells[column] = cell
        return cells

    def _cell(self, element: Element, namespace: str) -> Cell:
        kind, value = element.get("t", "n"), element.findtext(f"{namespace}v")
        if kind == "inlineStr":
            return "".join(map(_text, element.iterfind(f"{namespace}is")))
        if kind == "str" and value is not None:
            return unescape(value).strip()
        if not value:
            return "" if element.find(f"{namespace}f") is None else _NOT_CALCULATED
        if kind == "s":
            return self._strings[int(value)]
        if kind == "b":
            return value in ("1", "true")
        if kind == "e":
            return Fault(f"holds the error {excerpt(value)}; mend the formula, or empty the cell")
        if kind == "d":
            return value
        number = float(value)
        if not math.isfinite(number):
            return Fault(f"holds {excerpt(value)}, which is not a finite number; leave out what was not measured")
        number_format = self._formats[int(element.get("s", 0))] if self._formats else "General"
        if not _shows_a_date(number_format):
            # Spreadsheets keep 15 digits. The rest is binary noise: 0.1 + 0.2 is saved as 0.30000000000000004.
            return Stored(Decimal(f"{number:.15g}"), number_format)
        if not _FIRST_SOUND_DAY <= number <= _LAST_DAY:
            return Fault(f"is formatted as a date or time, but holds {number:.15g}; mend the value or the format")
        return self._day_zero + timedelta(milliseconds=round(number * 86_400_000))


@lru_cache(maxsize=256)
def _shows_a_date(number_format: str) -> bool:
    return is_date_format(number_format)


def _is_set(element: Element, attribute: str) -> bool:
    return element.get(attribute) in ("1", "true")


def _text(string: Element) -> str:
    """Plain or in styled runs, without the phonetic guides that may stand beside it."""
    parts = (part.text or "" for path in ("{*}t", "{*}r/{*}t") for part in string.iterfind(path))
    return unescape("".join(parts)).strip()


def _mark_merged(rows: list[Row], ranges: list[str]) -> None:
    """A merged value looks as if it stood in every cell, and is saved in the first alone."""
    lines = [row.line for row in rows]
    marked = 0
    for cells in ranges:
        left, top, right, bottom = range_boundaries(cells)
        if not (left and top and right and bottom):
            raise ValueError("a merged range with no corners")
        covered = rows[bisect_left(lines, top) : bisect_right(lines, bottom)]
        columns = range(left - 1, min(right, MAX_COLUMNS))
        marked += len(covered) * max(len(columns), 1)
        if marked > _MAX_MERGED_CELLS:
            raise Refusal("too_large", f"a worksheet has over {_MAX_MERGED_CELLS:,} merged cells; unmerge them")
        if covered and covered[0].line == top and left - 1 in covered[0].cells:
            for row in covered:
                row.cells.update({column: _MERGED for column in columns if (row.line, column) != (top, left - 1)})
