"""An xlsx workbook, transitional or strict."""

import re
from functools import partial
from xml.etree.ElementTree import Element

from openpyxl.utils.escape import unescape

from cellverdict.messages.refusal import excerpt
from cellverdict.sheets.formats import limits
from cellverdict.sheets.formats.grid import Cell, Fault, column_number
from cellverdict.sheets.formats.workbooks import values
from cellverdict.sheets.formats.workbooks.archive import elements, local
from cellverdict.sheets.formats.workbooks.arithmetic import Step
from cellverdict.sheets.formats.workbooks.book import Book, Steps, Worksheet
from cellverdict.sheets.formats.workbooks.formula_text import area_of, steps_of
from cellverdict.sheets.formats.workbooks.package import Package
from cellverdict.sheets.formats.workbooks.values import Font, Position, RichText, Style

# The calculation engine of Excel 2007, which libraries name although they have none.
_LIBRARIES_ENGINE = 124519
_POSITIONS: dict[str | None, Position] = {"superscript": "superscript", "subscript": "subscript"}
_ROW_THAT_ENDS_IN_A_VALUE = re.compile(rb"</(?:\w+:)?(?:v|is)>\s*</(?:\w+:)?c>\s*</(?:\w+:)?row>")
_DIGITS = "0123456789"


class _SharedFormulas:
    """Of one worksheet. A formula that was filled down is saved in one cell, and the others have only its number."""

    def __init__(self) -> None:
        self._written: dict[str, tuple[str, int, int]] = {}

    def steps(self, formula: Element, line: int, column: int) -> Steps | None:
        number = formula.get("si") if formula.get("t") == "shared" else None
        if not formula.text or formula.text.isspace():
            return None if number is None else partial(self._filled, number, line, column)
        if number is not None:
            self._written.setdefault(number, (formula.text, line, column))
        return partial(steps_of, formula.text)

    def _filled(self, number: str, line: int, column: int) -> list[Step]:
        text, first_line, first_column = self._written.get(number, ("", line, column))
        return steps_of(text, (line - first_line, column - first_column))


class XlsxReader:
    def __init__(self, package: Package, book: Book) -> None:
        self._package = package
        self._book = book
        self._day_zero = values.DAY_ZERO
        self._styles = _styles(package.part("styles")) if package.has("styles") else {}
        self._strings = _shared_strings(package.part("sharedStrings")) if package.has("sharedStrings") else []

    def read(self) -> None:
        book, wanted = self._book, []
        book.by_spreadsheet_program = book.has_earlier_results = self._package.has("calcChain")
        for _, element in elements(self._package.workbook(), {"fileVersion", "workbookPr", "calcPr", "sheet"}):
            match local(element.tag):
                case "fileVersion":
                    book.by_spreadsheet_program |= element.get("appName") == "Calc"
                case "workbookPr" if _is_set(element, "date1904"):
                    self._day_zero = values.DAY_ZERO_1904
                case "calcPr":
                    book.by_spreadsheet_program |= _whole(element, "calcId") > _LIBRARIES_ENGINE
                    book.asks_to_be_calculated = _is_set(element, "fullCalcOnLoad")
                    book.asks_to_be_calculated |= not _is_set(element, "calcCompleted", unsaid=True)
                    book.is_calculated_by_hand = element.get("calcMode", "").lower() == "manual"
                case "sheet":
                    link = {local(name): value for name, value in element.items()}["id"]
                    hidden = (element.get("state") or "visible") != "visible"
                    if self._package.is_worksheet(link) and (
                        sheet := book.worksheet(_unescaped(element.attrib["name"]), hidden=hidden)
                    ):
                        wanted.append((sheet, link))
        for sheet, link in wanted:
            self._fill(sheet, self._package.linked(link))

    def _fill(self, sheet: Worksheet, xml: bytes) -> None:
        # Counted in a moment, these spare parsing all that comes before a limit.
        sheet.make_room(0, xml.count(b"</v>") + xml.count(b"</is>"))
        if xml.count(b"<row") > limits.MAX_LINES:
            raise limits.too_many_lines()
        if xml.count(b"row>") > limits.MAX_ROWS:
            sheet.make_room(sum(1 for _ in _ROW_THAT_ENDS_IN_A_VALUE.finditer(xml)), 0)
        line, shared = 0, _SharedFormulas()
        for _, element in elements(xml, {"row", "col", "mergeCell", "sheetCalcPr"}):
            match local(element.tag):
                case "row" if len(element):
                    line = self._row(sheet, element, _whole(element, "r") or line + 1, shared)
                case "row":
                    line = _whole(element, "r") or line + 1
                case "mergeCell":
                    sheet.merge(area_of(element.attrib["ref"]))
                case "col" if _is_set(element, "hidden"):
                    sheet.hide_columns(_whole(element, "min") - 1, _whole(element, "max") - 1)
                case "sheetCalcPr":
                    self._book.asks_to_be_calculated |= _is_set(element, "fullCalcOnLoad")

    def _row(self, sheet: Worksheet, row: Element, line: int, shared: _SharedFormulas) -> int:
        """Gives the line, which some writers state in the cells alone."""
        namespace = row.tag.removesuffix("row")
        value_tag, formula_tag = f"{namespace}v", f"{namespace}f"
        column = -1
        for element in row.iter(f"{namespace}c"):
            if name := element.get("r"):
                letters = name.rstrip(_DIGITS)
                column, line = column_number(letters), int(name[len(letters) :] or line)
            else:
                column += 1
            if not len(element):
                continue
            value = element.findtext(value_tag)
            cell = self._cell(element, value, namespace)
            sheet.put(line, column, cell)
            gave_empty_text = cell == "" and _is_saved_as_text(element, formula_tag)
            if gave_empty_text:
                sheet.empty_results.add((line, column))
            if (formula := element.find(formula_tag)) is not None:
                steps = shared.steps(formula, line, column)
                sheet.note_formula(line, column, steps, has_result=cell != "" or gave_empty_text)
                if formula.get("t") in ("array", "dataTable") and formula.get("ref"):
                    sheet.note_array(area_of(formula.attrib["ref"]), steps)
        if _is_set(row, "hidden") and line in sheet.rows:
            sheet.hidden_lines.add(line)
        return line

    def _cell(self, element: Element, value: str | None, namespace: str) -> Cell:
        kind = element.get("t") or "n"
        style = self._styles.get(_whole(element, "s"), values.UNSTYLED)
        if (kind == "inlineStr" or not value) and (string := element.find(f"{namespace}is")) is not None:
            return values.text_cell(_text(string), style)
        if not value or value.isspace():
            return ""
        match kind:
            case "n":
                try:
                    return values.number_cell(float(value), style, self._day_zero)
                except ValueError:
                    return Fault(f"is saved as a number, but holds '{excerpt(value)}'; type it again")
            case "s" if int(value) >= 0:
                return values.text_cell(self._strings[int(value)], style)
            case "str" | "inlineStr":
                return values.text_cell(_unescaped(value), style)
            case "b":
                return values.in_font(value.strip().lower() in ("1", "true"), style.font)
            case "e":
                return values.error_cell(value)
            case "d":
                return values.moment_cell(value.strip(), style)
        raise ValueError("no kind of cell")


def _styles(xml: bytes) -> dict[int, Style]:
    formats: dict[int, str] = {}
    fonts: dict[int, Font] = {}
    styles: list[tuple[int, int]] = []
    for path, element in elements(xml, {"numFmt", "font", "xf"}):
        within = {local(parent.tag) for parent in path}
        # A choice is for programs that know some extension, and is followed by the same for all others.
        if "Choice" in within:
            continue
        if "numFmts" in within:
            formats[_whole(element, "numFmtId")] = element.get("formatCode", "")
        elif "fonts" in within:
            fonts[len(fonts)] = _font(element)
        elif "cellXfs" in within:
            styles.append((_whole(element, "numFmtId"), _whole(element, "fontId")))
        if len(formats) + len(fonts) + len(styles) > limits.MAX_STYLES:
            raise limits.too_many_styles()
    return values.styles_of(formats, fonts, styles)


def _font(element: Element) -> Font:
    properties = {local(child.tag): child for child in element}
    struck = "strike" in properties and _is_set(properties["strike"], "val", unsaid=True)
    position = properties["vertAlign"].get("val") if "vertAlign" in properties else None
    return Font(struck, _POSITIONS.get(position, "baseline"))


def _shared_strings(xml: bytes) -> list[str | RichText]:
    if xml.count(b"si>") > 2 * limits.MAX_CELLS or xml.count(b"si/>") > limits.MAX_CELLS:
        raise limits.too_many_cells()
    return [_text(string) for _, string in elements(xml, {"si"})]


def _text(string: Element) -> str | RichText:
    """Plain or in styled runs, without the phonetic guides that may stand beside it."""
    runs: list[tuple[str, Font | None]] = []
    for part in string:
        if local(part.tag) == "t":
            runs.append((_unescaped(part.text or ""), None))
        elif local(part.tag) == "r":
            font = part.find("{*}rPr")
            runs.append((_unescaped(part.findtext("{*}t", "")), None if font is None else _font(font)))
    return RichText(runs) if any(font for _, font in runs) else "".join(run for run, _ in runs)


def _unescaped(text: str) -> str:
    """Escapes count in UTF-16, so an emoji takes two: _xD83D__xDE00_. Half of one is no character."""
    if "_x" not in text:
        return text
    return str(unescape(text)).encode("utf-16-le", "surrogatepass").decode("utf-16-le", "surrogatepass")


def _is_saved_as_text(cell: Element, formula_tag: str) -> bool:
    return cell.get("t") in ("str", "s", "inlineStr") and any(part.tag != formula_tag for part in cell)


def _is_set(element: Element, attribute: str, *, unsaid: bool = False) -> bool:
    value = element.get(attribute)
    return value.lower() in ("1", "true", "on") if value else unsaid


def _whole(element: Element, attribute: str) -> int:
    """0 if the attribute is missing or empty."""
    return int(element.get(attribute) or 0)
