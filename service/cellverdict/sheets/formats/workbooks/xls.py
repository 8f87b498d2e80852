"""An xls workbook, of Excel 2 to 2003. xlrd reads its cells. It does not say which hold formulas, so that is read here.

The records are those of [MS-XLS] 2.4.
"""

import io
import struct
from collections.abc import Iterator
from functools import partial
from itertools import compress

import xlrd
from xlrd.biffh import XLRDError
from xlrd.formula import FormulaError
from xlrd.sheet import Sheet

from cellverdict.messages.refusal import Refusal
from cellverdict.sheets.detect import COMPOUND_FILE
from cellverdict.sheets.formats.grid import Cell
from cellverdict.sheets.formats.workbooks import values
from cellverdict.sheets.formats.workbooks.arithmetic import Area
from cellverdict.sheets.formats.workbooks.book import Book, Worksheet, damaged, locked
from cellverdict.sheets.formats.workbooks.container import workbook_stream
from cellverdict.sheets.formats.workbooks.formula_tokens import XLS, Fields, SharedFormulas, steps_of
from cellverdict.sheets.formats.workbooks.values import Font, RichText, Style

# Older editions gave some records other numbers.
_BOF, _FORMULA, _ARRAY = (0x809, 0x409, 0x209, 0x009), (0x006, 0x206, 0x406), (0x221, 0x021)
_EOF, _CALC_MODE, _FILE_PASS, _CODE_PAGE, _UNCALCED = 0x0A, 0x0D, 0x2F, 0x42, 0x5E
_BOUND_SHEET, _RECALC_ID, _TABLE, _SHR_FMLA = 0x85, 0x1C1, 0x236, 0x4BC
_MANUAL = 0
_EXCEL_97 = 80
_NO_CODE_PAGE = "this old workbook does not name its code page; save it as .xlsx, or give --encoding, such as cp1252"


def read_xls(data: bytes, book: Book, encoding: str | None) -> None:
    stream = workbook_stream(data) if data.startswith(COMPOUND_FILE) else data
    kinds, starts = set(), []
    for kind, record in _records(stream, 0):
        kinds.add(kind)
        if kind == _FILE_PASS:
            raise locked()
        if kind == _BOUND_SHEET and len(record) > 5 and record[5] == 0:
            starts.append(Fields(record).number("I"))
    if len(set(starts)) < len(starts):
        raise ValueError("worksheets that share their cells could multiply past any limit")
    try:
        source = xlrd.open_workbook(
            file_contents=stream,
            logfile=io.StringIO(),
            encoding_override=None if _CODE_PAGE in kinds else encoding or "ascii",
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
        )
        # LibreOffice signs with the name of its Calc.
        book.by_spreadsheet_program = _RECALC_ID in kinds or source.user_name == "Calc"
        book.has_earlier_results = _RECALC_ID in kinds
        _Reader(source, stream, book).read(starts or [0])
    except UnicodeDecodeError:
        raise (damaged() if _CODE_PAGE in kinds else Refusal("unreadable", _NO_CODE_PAGE)) from None
    except (XLRDError, FormulaError, AssertionError, AttributeError, TypeError):
        raise damaged() from None


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Of the part that starts here, without those of the charts inside it."""
    depth = 0
    while True:
        kind, length = struct.unpack_from("<HH", stream, at)
        depth += (kind in _BOF) - (kind == _EOF)
        if depth <= 0:
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + length]
        at += 4 + length


class _Reader:
    def __init__(self, source: xlrd.Book, stream: bytes, book: Book) -> None:
        self._source = source
        self._stream = stream
        self._book = book
        self._day_zero = values.DAY_ZERO_1904 if source.datemode else values.DAY_ZERO
        self._fonts = {
            number: Font(bool(font.struck_out), values.POSITIONS.get(font.escapement, "baseline"))
            for number, font in enumerate(source.font_list)
        }
        formats = {number: code.format_str for number, code in source.format_map.items() if code.format_str}
        self._styles = values.styles_of(formats, self._fonts, ((xf.format_key, xf.font_index) for xf in source.xf_list))
        self._rich_texts: dict[tuple[str, int], RichText] = {}

    def read(self, starts: list[int]) -> None:
        for number, (name, start) in enumerate(zip(self._source.sheet_names(), starts, strict=True)):
            if sheet := self._book.worksheet(name, hidden=False):
                self._fill(sheet, self._source.sheet_by_index(number))
                self._note_formulas(sheet, start)
                self._source.unload_sheet(number)
                self._rich_texts.clear()

    def _fill(self, sheet: Worksheet, source: Sheet) -> None:
        sheet.hidden = bool(source.visibility) and not self._book.wanted
        for row in range(source.nrows):
            for column in compress(range(source.row_len(row)), source.row_types(row)):
                sheet.put(row + 1, column, self._cell(source, row, column))
        sheet.hidden_lines.update(row + 1 for row, info in source.rowinfo_map.items() if info.hidden)
        sheet.hidden_columns.update(column for column, info in source.colinfo_map.items() if info.hidden)
        for top, below, left, beyond in source.merged_cells:
            sheet.merge(Area(top + 1, left, below, beyond - 1))

    def _cell(self, source: Sheet, row: int, column: int) -> Cell:
        kind, value = source.cell_type(row, column), source.cell_value(row, column)
        if kind == xlrd.XL_CELL_BLANK:
            return ""
        style: Style = self._styles.get(source.cell_xf_index(row, column), values.UNSTYLED)
        if kind == xlrd.XL_CELL_ERROR:
            return values.error_cell(int(value))
        if kind == xlrd.XL_CELL_BOOLEAN:
            return values.in_font(bool(value), style.font)
        if not isinstance(value, str):
            return values.number_cell(value, style, self._day_zero)
        if not (changes := source.rich_text_runlist_map.get((row, column))):
            return values.text_cell(value, style)
        # The cells that share a string share its list of changes too.
        if (key := (value, id(changes))) not in self._rich_texts:
            self._rich_texts[key] = values.in_runs(value, changes, self._fonts)
        return values.text_cell(self._rich_texts[key], style)

    def _note_formulas(self, sheet: Worksheet, start: int) -> None:
        has_known_tokens = self._source.biff_version >= _EXCEL_97
        shared, tokens = SharedFormulas(XLS), b""
        for kind, record in _records(self._stream, start):
            fields = Fields(record)
            if kind in _FORMULA:
                line, column = fields.number("H") + 1, fields.number("H")
                tokens = fields.data(fields.number("16xH")) if has_known_tokens else b""
                sheet.note_formula(line, column, partial(shared.steps_of, tokens, line, column))
            elif kind == _SHR_FMLA and has_known_tokens:
                shared.add(tokens, fields.data(fields.number("8xH")))
            elif kind in (*_ARRAY, _TABLE):
                top, bottom, left, right = fields.take("HHBB")
                own = fields.data(fields.number("6xH")) if has_known_tokens and kind != _TABLE else b""
                sheet.note_array(Area(top + 1, left, bottom + 1, right), partial(steps_of, own, XLS, top + 1, left))
            elif kind == _CALC_MODE:
                self._book.is_calculated_by_hand |= fields.number("H") == _MANUAL
            elif kind == _UNCALCED:
                self._book.asks_to_be_calculated = True
