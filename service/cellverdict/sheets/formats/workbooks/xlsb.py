"""An xlsb workbook. The records are those of [MS-XLSB] 2.4, whose names have Brt before them."""

import struct
from collections import Counter
from collections.abc import Iterator
from enum import IntEnum
from functools import partial
from itertools import islice

from cellverdict.sheets.formats.grid import Cell
from cellverdict.sheets.formats.limits import MAX_CELLS, MAX_STYLES, too_many_cells, too_many_styles
from cellverdict.sheets.formats.workbooks import values
from cellverdict.sheets.formats.workbooks.arithmetic import Area
from cellverdict.sheets.formats.workbooks.book import Book, Worksheet
from cellverdict.sheets.formats.workbooks.formula_tokens import POINTER, XLSB, Fields, SharedFormulas, steps_of
from cellverdict.sheets.formats.workbooks.package import Package
from cellverdict.sheets.formats.workbooks.values import Font, RichText, Style


class _Brt(IntEnum):
    ROW_HDR = 0
    CELL_BLANK, CELL_RK, CELL_ERROR, CELL_BOOL, CELL_REAL, CELL_ST, CELL_ISST = range(1, 8)
    FMLA_STRING, FMLA_NUM, FMLA_BOOL, FMLA_ERROR = range(8, 12)
    SHORT_BLANK, SHORT_ISST = 12, 18
    SST_ITEM = 19
    FONT, FMT, XF = 43, 44, 47
    COL_INFO = 60
    CELL_RSTRING = 62
    END_SHEET_DATA = 146
    WB_PROP, BUNDLE_SH, CALC_PROP = 153, 156, 157
    MERGE_CELL = 176
    ARR_FMLA, SHR_FMLA, TABLE = 426, 427, 428
    BEGIN_CELL_XFS = 617


_HOLD_A_VALUE = {*range(_Brt.CELL_RK, _Brt.SHORT_ISST + 1), _Brt.CELL_RSTRING} - {_Brt.SHORT_BLANK}
_LEAST_CELL_BYTES = 7
_MOST_RECORDS = 2 * MAX_CELLS
_HIDDEN_ROW = 0x10
_STRUCK = 0x08
_CALCULATE_ON_LOAD, _SOME_UNCALCULATED = 0x01, 0x10
_MANUAL = 0
_NO_TEXT = 0xFFFFFFFF


class XlsbReader:
    def __init__(self, package: Package, book: Book) -> None:
        self._package = package
        self._book = book
        self._day_zero = values.DAY_ZERO
        self._fonts: dict[int, Font] = {}
        self._styles = self._read_styles(package.part("styles")) if package.has("styles") else {}
        self._strings: list[str | RichText] = []
        for kind, record in _records(package.part("sharedStrings") if package.has("sharedStrings") else b""):
            if kind == _Brt.SST_ITEM:
                self._strings.append(self._rich_text(Fields(record)))
                if len(self._strings) > MAX_CELLS:
                    raise too_many_cells()

    def read(self) -> None:
        book, wanted = self._book, []
        book.by_spreadsheet_program = book.has_earlier_results = self._package.has("calcChain")
        for kind, record in _records(self._package.workbook()):
            fields = Fields(record)
            if kind == _Brt.WB_PROP and fields.number("I") & 1:
                self._day_zero = values.DAY_ZERO_1904
            elif kind == _Brt.CALC_PROP:
                mode, flags = fields.take("4xI16xB")
                book.is_calculated_by_hand = mode == _MANUAL
                book.asks_to_be_calculated = bool(flags & (_CALCULATE_ON_LOAD | _SOME_UNCALCULATED))
            elif kind == _Brt.BUNDLE_SH:
                hidden, link, name = fields.number("I4x"), _text(fields), _text(fields)
                if self._package.is_worksheet(link) and (sheet := book.worksheet(name, hidden=bool(hidden))):
                    wanted.append((sheet, link))
        for sheet, link in wanted:
            self._fill(sheet, self._package.linked(link))

    def _read_styles(self, part: bytes) -> dict[int, Style]:
        formats: dict[int, str] = {}
        styles: list[tuple[int, int]] = []
        for kind, record in _records(part):
            fields = Fields(record)
            if kind == _Brt.FMT:
                number = fields.number("H")
                formats[number] = _text(fields)
            elif kind == _Brt.FONT:
                flags, position = fields.take("2xH2xH")
                self._fonts[len(self._fonts)] = Font(bool(flags & _STRUCK), values.POSITIONS[position])
            elif kind == _Brt.BEGIN_CELL_XFS:
                styles.clear()  # those before it are the named styles
            elif kind == _Brt.XF:
                styles.append((fields.number("2xH"), fields.number("H")))
            if len(formats) + len(self._fonts) + len(styles) > MAX_STYLES:
                raise too_many_styles()
        return values.styles_of(formats, self._fonts, styles)

    def _fill(self, sheet: Worksheet, part: bytes) -> None:
        if len(part) > _LEAST_CELL_BYTES * MAX_CELLS:
            # Counting is far quicker than reading, and holds nothing.
            kinds = Counter(kind for kind, _ in islice(_records(part), _MOST_RECORDS + 1))
            if kinds.total() > _MOST_RECORDS:
                raise too_many_cells()
            sheet.make_room(0, sum(kinds[kind] for kind in _HOLD_A_VALUE))
        line, column, hidden, complete = 1, -1, False, False
        shared, tokens = SharedFormulas(XLSB), b""
        for kind, record in _records(part):
            fields = Fields(record)
            if kind == _Brt.ROW_HDR:
                line, column, hidden = fields.number("I") + 1, -1, bool(fields.number("7xB") & _HIDDEN_ROW)
            elif kind <= _Brt.SHORT_ISST or kind == _Brt.CELL_RSTRING:
                # A short record is of the next cell, and is otherwise like its long twin.
                if _Brt.SHORT_BLANK <= kind <= _Brt.SHORT_ISST:
                    column, kind = column + 1, kind - _Brt.SHORT_BLANK + _Brt.CELL_BLANK
                else:
                    column = fields.number("I")
                sheet.put(line, column, self._cell(kind, fields))
                if _Brt.FMLA_STRING <= kind <= _Brt.FMLA_ERROR:
                    tokens = fields.data(fields.number("2xI"))
                    if tokens.startswith(POINTER):
                        tokens += fields.rest()  # the column that it points to
                    sheet.note_formula(line, column, partial(shared.steps_of, tokens, line, column))
                if hidden and line in sheet.rows:
                    sheet.hidden_lines.add(line)
            elif kind == _Brt.COL_INFO:
                first, last, flags = fields.take("II8xB")
                if flags & 1:
                    sheet.hide_columns(first, last)
            elif kind == _Brt.MERGE_CELL:
                sheet.merge(_area(fields))
            elif kind == _Brt.SHR_FMLA:
                shared.add(tokens, fields.data(fields.number("16xI")))
            elif kind == _Brt.ARR_FMLA:
                area = _area(fields)
                sheet.note_array(area, partial(steps_of, fields.data(fields.number("xI")), XLSB, area.top, area.left))
            elif kind == _Brt.TABLE:
                sheet.note_array(_area(fields), None)
            complete |= kind == _Brt.END_SHEET_DATA
        if not complete:
            raise ValueError("the rows break off")

    def _cell(self, kind: int, fields: Fields) -> Cell:
        style = self._styles.get(fields.number("I") & 0xFFFFFF, values.UNSTYLED)
        match kind:
            case _Brt.CELL_RK:
                return values.number_cell(_packed_number(fields.number("i")), style, self._day_zero)
            case _Brt.CELL_REAL | _Brt.FMLA_NUM:
                return values.number_cell(fields.take("d")[0], style, self._day_zero)
            case _Brt.CELL_ISST:
                return values.text_cell(self._strings[fields.number("I")], style)
            case _Brt.CELL_ST | _Brt.FMLA_STRING:
                return values.text_cell(_text(fields), style)
            case _Brt.CELL_RSTRING:
                return values.text_cell(self._rich_text(fields), style)
            case _Brt.CELL_BOOL | _Brt.FMLA_BOOL:
                return values.in_font(bool(fields.number("B")), style.font)
            case _Brt.CELL_ERROR | _Brt.FMLA_ERROR:
                return values.error_cell(fields.number("B"))
        return ""

    def _rich_text(self, fields: Fields) -> str | RichText:
        has_runs, text = fields.number("B") & 1, _text(fields)
        if not has_runs:
            return text
        return values.in_runs(text, list(struct.iter_unpack("<HH", fields.data(4 * fields.number("I")))), self._fonts)


def _records(part: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(part):
        kind, length = part[at], part[at + 1]
        if kind | length < 0x80:
            at += 2
        else:
            kind, at = _seven_bits_a_byte(part, at)
            length, at = _seven_bits_a_byte(part, at)
        yield kind, part[at : at + length]
        at += length


def _seven_bits_a_byte(part: bytes, at: int) -> tuple[int, int]:
    """The number at this place, and the place after it."""
    number = 0
    for shift in (0, 7, 14, 21):
        number |= (part[at] & 0x7F) << shift
        at += 1
        if part[at - 1] < 0x80:
            break
    return number, at


def _text(fields: Fields) -> str:
    length = fields.number("I")
    return "" if length == _NO_TEXT else fields.data(2 * length).decode("utf-16-le")


def _area(fields: Fields) -> Area:
    top, bottom, left, right = fields.take("4I")
    return Area(top + 1, left, bottom + 1, right)


def _packed_number(packed: int) -> float:
    """30 bits of an integer, or the first 30 of a float, and whether that is in hundredths."""
    number: float = packed >> 2 if packed & 2 else struct.unpack("<d", struct.pack("<4xi", packed & ~3))[0]
    return number / 100 if packed & 1 else float(number)
