"""The styles of an ods workbook, in the terms that Excel's formats have."""

import re
from typing import NamedTuple
from xml.etree.ElementTree import Element

from cellverdict.sheets.formats.limits import MAX_STYLES, too_many_styles
from cellverdict.sheets.formats.workbooks.archive import local
from cellverdict.sheets.formats.workbooks.values import PLAIN, Font, Position, Style

_NUMBER_STYLES = {f"{kind}-style" for kind in ("number", "percentage", "currency", "date", "time", "boolean", "text")}
STYLE_ELEMENTS = {"style", *_NUMBER_STYLES}
BOOLEAN = "[boolean]General"
"""LibreOffice may save TRUE as a 1 in this format."""

_LONGEST_ANCESTRY = 20
_MOST_DIGITS = 30
_SIGNS = {"text-content": "@", "year": "yyyy", "month": "mm", "day": "dd", "hours": "hh", "seconds": "ss"}


def attributes(element: Element) -> dict[str, str]:
    return {local(name): value for name, value in element.items()}


class _Own(NamedTuple):
    """What a style says itself. None is left to its parent."""

    parent: str | None
    number_style: str | None
    struck: bool | None
    position: Position | None


class Styles:
    def __init__(self) -> None:
        self.of_hidden_worksheets: set[str] = set()
        self._own: dict[tuple[str, str], _Own] = {}
        self._codes: dict[str, str] = {}
        self._cases: dict[str, list[tuple[str, str]]] = {}
        self._of_cells: dict[str, Style] = {}

    def add(self, element: Element) -> None:
        if len(self._own) + len(self._codes) > MAX_STYLES:
            raise too_many_styles()
        own = attributes(element)
        name = own.get("name", "")
        if local(element.tag) in _NUMBER_STYLES:
            self._codes[name] = "".join(_code(part, element) for part in element) or "General"
            cases = (attributes(part) for part in element if local(part.tag) == "map")
            self._cases[name] = [(case["condition"], case["apply-style-name"]) for case in cases]
            return
        says = {key: value for part in element for key, value in attributes(part).items()}
        if own.get("family") == "table" and says.get("display") == "false":
            self.of_hidden_worksheets.add(name)
        lines = [says[key] for key in ("text-line-through-style", "text-line-through-type") if key in says]
        self._own[own.get("family", ""), name] = _Own(
            own.get("parent-style-name"),
            own.get("data-style-name"),
            "none" not in lines if lines else None,
            _position(says["text-position"]) if "text-position" in says else None,
        )

    def of_cell(self, name: str) -> Style:
        if name not in self._of_cells:
            names = (own.number_style for own in self._ancestry("table-cell", name) if own.number_style)
            self._of_cells[name] = Style(self._number_format(next(names, "")), self.font("table-cell", name, PLAIN))
        return self._of_cells[name]

    def font(self, family: str, name: str, around: Font) -> Font:
        struck, position = around
        for own in reversed(self._ancestry(family, name)):
            struck, position = struck if own.struck is None else own.struck, own.position or position
        return Font(struck, position)

    def _ancestry(self, family: str, name: str) -> list[_Own]:
        found: list[_Own] = []
        while (own := self._own.get((family, name))) and len(found) < _LONGEST_ANCESTRY:
            found.append(own)
            name = own.parent or ""
        return found

    def _number_format(self, name: str) -> str:
        cases = [
            f"[{condition.removeprefix('value()').replace('!=', '<>')}]{self._codes.get(other, 'General')}"
            for condition, other in self._cases.get(name, [])[:3]
        ]
        return ";".join([*cases, self._codes.get(name, "General")])


def _position(written: str) -> Position:
    """From "super", "sub", or a height such as "33% 58%"."""
    height = written.strip().partition(" ")[0]
    if height == "sub" or (height.startswith("-") and height.strip("-0.%")):
        return "subscript"
    return "superscript" if height.strip("-0.%") else "baseline"


def _code(part: Element, style: Element) -> str:
    kind, says = local(part.tag), attributes(part)
    if kind in ("text", "currency-symbol", "embedded-text"):
        literal = '"' + (part.text or "").replace('"', "'") + '"'
        return literal.replace("%", '"%"') if local(style.tag) == "percentage-style" else literal
    if kind in ("number", "scientific-number", "fraction"):
        exponent = "E+00" if kind == "scientific-number" else ""
        return _digits(says) + exponent + "".join(_code(word, style) for word in part)
    if kind == "hours" and attributes(style).get("truncate-on-overflow") == "false":
        return "[hh]"
    if kind == "seconds" and (places := min(int(says.get("decimal-places", 0)), _MOST_DIGITS)) > 0:
        return "ss." + "0" * places
    return BOOLEAN if kind == "boolean" else _SIGNS.get(kind, "")


def _digits(says: dict[str, str]) -> str:
    whole, places = (min(int(says.get(key, 0)), _MOST_DIGITS) for key in ("min-integer-digits", "decimal-places"))
    thousands = len(re.findall("000", says.get("display-factor", "").partition(".")[0]))
    if "decimal-places" not in says and whole <= 1 and not thousands:
        return "General"
    grouping = "#,##" if says.get("grouping") == "true" else ""
    return grouping + ("0" * whole or "#") + ("." + "0" * places if places else "") + "," * thousands
