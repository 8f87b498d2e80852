"""An ods workbook. It saves equal cells and rows once, with a count, which is set against the limits first."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from datetime import datetime
from functools import cache, partial
from xml.etree.ElementTree import Element

from cellverdict.messages.refusal import excerpt
from cellverdict.sheets.formats.grid import Cell, Fault
from cellverdict.sheets.formats.limits import MAX_COLUMNS, too_many_columns
from cellverdict.sheets.formats.number_formats import shows_time
from cellverdict.sheets.formats.workbooks import values
from cellverdict.sheets.formats.workbooks.archive import Archive, elements, local
from cellverdict.sheets.formats.workbooks.arithmetic import Area
from cellverdict.sheets.formats.workbooks.book import Book, Worksheet, locked
from cellverdict.sheets.formats.workbooks.formula_text import steps_of
from cellverdict.sheets.formats.workbooks.ods_styles import BOOLEAN, STYLE_ELEMENTS, Styles, attributes
from cellverdict.sheets.formats.workbooks.values import Font, RichText, Style

_SPREADSHEET_PROGRAM = re.compile(r"LibreOffice|OpenOffice|StarOffice|Collabora|MicrosoftOffice|gnumeric|ONLYOFFICE")
_ERROR = re.compile(r"#(?:N/A|NAME\?|[A-Z]+(?:/0)?!)|Err:[0-9]+")
_DURATION = re.compile(r"(-?)P(?:([0-9]+)D)?T?(?:([0-9]+)H)?(?:([0-9]+)M)?(?:([0-9.]+)S)?")
_SIGNS = {"tab": "\t", "line-break": "\n"}
# Spaces are saved as a count too. So many take about the memory of a cell, and count as one.
_SPACES_A_CELL = 16
_MANIFEST = "META-INF/manifest.xml"


def read_ods(archive: Archive, book: Book) -> None:
    if _MANIFEST in archive and b"encryption-data" in archive.part(_MANIFEST):
        raise locked()
    if "meta.xml" in archive:
        writers = (writer.text or "" for _, writer in elements(archive.part("meta.xml"), {"generator"}))
        book.by_spreadsheet_program = any(map(_SPREADSHEET_PROGRAM.search, writers))
    if "settings.xml" in archive:
        for _, item in elements(archive.part("settings.xml"), {"config-item"}):
            if attributes(item).get("name") == "AutoCalculate":
                book.is_calculated_by_hand = (item.text or "").strip() == "false"
    styles = Styles()
    if "styles.xml" in archive:
        for _, element in elements(archive.part("styles.xml"), STYLE_ELEMENTS):
            styles.add(element)

    day_zero, table, reader = values.DAY_ZERO, None, None
    for path, element in elements(
        archive.part("content.xml"), {*STYLE_ELEMENTS, "null-date", "table-column", "table-row"}
    ):
        kind = local(element.tag)
        if kind in STYLE_ELEMENTS:
            styles.add(element)
        elif kind == "null-date":
            day_zero = datetime.fromisoformat(attributes(element).get("date-value", "1899-12-30")[:10])
        # Charts and links keep tables of their own, further in.
        elif [local(parent.tag) for parent in path[2:4]] == ["spreadsheet", "table"]:
            if path[3] is not table:
                table, says = path[3], attributes(path[3])
                hidden = says.get("style-name") in styles.of_hidden_worksheets or says.get("display") == "false"
                sheet = book.worksheet(says.get("name", ""), hidden=hidden)
                reader = sheet and _Reader(sheet, styles, day_zero)
            if reader:
                (reader.add_rows if kind == "table-row" else reader.add_columns)(element)


class _Reader:
    """Of one worksheet."""

    def __init__(self, sheet: Worksheet, styles: Styles, day_zero: datetime) -> None:
        self._sheet = sheet
        self._styles = styles
        self._day_zero = day_zero
        self._line = 1
        self._column_ends: list[int] = []
        self._column_styles: list[str] = []

    def add_columns(self, element: Element) -> None:
        says = attributes(element)
        first = self._column_ends[-1] if self._column_ends else 0
        if first < MAX_COLUMNS:
            self._column_ends.append(first + _count(says, "number-columns-repeated"))
            self._column_styles.append(says.get("default-cell-style-name", "Default"))
            if _is_hidden(says):
                self._sheet.hide_columns(first, self._column_ends[-1] - 1)

    def add_rows(self, element: Element) -> None:
        says = attributes(element)
        count = _count(says, "number-rows-repeated")
        first, self._line = self._line, self._line + count
        cells = list(self._cells(element, first, says.get("default-cell-style-name")))
        if not cells:
            return
        self._sheet.make_room(count, count * len(cells))
        for line in range(first, self._line):
            for column, cell, its in cells:
                self._put(line, column, cell, its)
            if _is_hidden(says):
                self._sheet.hidden_lines.add(line)

    def _cells(self, row: Element, line: int, row_style: str | None) -> Iterator[tuple[int, Cell, dict[str, str]]]:
        """Those that hold a value or a formula, or start a merged range, each with its attributes."""
        end = 0
        for element in row:
            if local(element.tag) not in ("table-cell", "covered-table-cell"):
                continue
            says = attributes(element)
            start, end = end, end + _count(says, "number-columns-repeated")
            if not (len(element) or "value-type" in says or "formula" in says or _spanned(says, 1, 0, "")):
                continue
            cell_of = (
                cache(partial(self._cell, element, says)) if end - start > 1 else partial(self._cell, element, says)
            )
            for column in range(start, min(end, max(start, MAX_COLUMNS) + 1)):
                cell = cell_of(self._styles.of_cell(says.get("style-name") or row_style or self._style_of(column)))
                if cell == "" and "formula" not in says and not _spanned(says, line, column, ""):
                    break
                if column >= MAX_COLUMNS and cell != "":
                    raise too_many_columns(line)
                yield column, cell, says

    def _style_of(self, column: int) -> str:
        at = bisect_right(self._column_ends, column)
        return self._column_styles[at] if at < len(self._column_styles) else "Default"

    def _put(self, line: int, column: int, cell: Cell, says: dict[str, str]) -> None:
        self._sheet.put(line, column, cell)
        if merged := _spanned(says, line, column, ""):
            self._sheet.merge(merged)
        if "formula" in says:
            # LibreOffice gives no type to a result that is empty text.
            has_result = cell != "" or "value-type" in says or self._sheet.book.by_spreadsheet_program
            steps = partial(steps_of, says["formula"])
            self._sheet.note_formula(line, column, steps, has_result=has_result)
            if array := _spanned(says, line, column, "matrix-"):
                self._sheet.note_array(array, steps)
                if self._sheet.book.by_spreadsheet_program:
                    self._sheet.empty_results.update(array.places())

    def _cell(self, element: Element, says: dict[str, str], style: Style) -> Cell:
        kind = says.get("value-type", "string")
        if kind in ("string", "error") or "formula" in says:
            runs = list(self._paragraphs(element, style.font))
            shown = "".join(run for run, _ in runs)
            if kind == "error" or ("formula" in says and _ERROR.fullmatch(shown)):
                return values.error_cell(shown)
            if kind == "string":
                saved = says.get("string-value") or shown
                is_rich = saved == shown and any(font != style.font for _, font in runs)
                return values.text_cell(RichText(runs) if is_rich else saved, style)
        written = says.get(f"{kind}-value" if kind in ("date", "time", "boolean") else "value", "")
        if not written:
            return values.text_cell(RichText(list(self._paragraphs(element, style.font))), style)
        try:
            return self._typed(kind, written, style)
        except ValueError:
            return Fault(f"is saved as a {excerpt(kind)}, but holds '{excerpt(written)}'; type it again")

    def _typed(self, kind: str, written: str, style: Style) -> Cell:
        if kind == "date":
            return values.moment_cell(written, style)
        if kind == "boolean" or (style.number_format == BOOLEAN and written in ("0", "1")):
            return values.in_font(written.lower() in ("true", "1"), style.font)
        if kind == "time":
            clock = style if shows_time(style.number_format) else Style("hh:mm", style.font)
            return values.number_cell(_days(written), clock, self._day_zero)
        if kind == "percentage" and "%" not in style.number_format:
            style = Style("0%", style.font)
        return values.number_cell(float(written), style, self._day_zero)

    def _paragraphs(self, cell: Element, font: Font) -> Iterator[tuple[str, Font]]:
        """A comment's paragraphs stand further in."""
        for number, paragraph in enumerate(part for part in cell if local(part.tag) in ("p", "h")):
            if number:
                yield "\n", font
            yield from self._runs(paragraph, "paragraph", font)

    def _runs(self, element: Element, family: str, around: Font) -> Iterator[tuple[str, Font]]:
        font = (
            self._styles.font(family, attributes(element).get("style-name", ""), around) if element.attrib else around
        )
        yield element.text or "", font
        for part in element:
            kind = local(part.tag)
            if kind == "s":
                spaces = _count(attributes(part), "c")
                self._sheet.book.count_cells(spaces // _SPACES_A_CELL)
                yield " " * spaces, font
            elif kind in _SIGNS:
                yield _SIGNS[kind], font
            elif kind != "annotation":
                yield from self._runs(part, "text", font)
            yield part.tail or "", font


def _count(says: dict[str, str], name: str) -> int:
    return max(int(says.get(name) or 1), 1)


def _is_hidden(says: dict[str, str]) -> bool:
    return says.get("visibility") in ("collapse", "filter")


def _spanned(says: dict[str, str], line: int, column: int, how: str) -> Area | None:
    """The range that starts in this cell, if it has others."""
    rows, columns = _count(says, f"number-{how}rows-spanned"), _count(says, f"number-{how}columns-spanned")
    return Area(line, column, line + rows - 1, column + columns - 1) if rows * columns > 1 else None


def _days(duration: str) -> float:
    """Of one such as PT09H30M00S."""
    if not (parts := _DURATION.fullmatch(duration)):
        raise ValueError("no duration")
    days, hours, minutes, seconds = (float(part or 0) for part in parts.groups()[1:])
    return (days + (hours * 3600 + minutes * 60 + seconds) / 86_400) * (-1 if parts[1] else 1)
