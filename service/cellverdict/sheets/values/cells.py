"""One cell as a number, an id, a text, or no value."""

import re
from datetime import datetime, time
from fractions import Fraction
from functools import lru_cache

from cellverdict.messages.numbers import plain
from cellverdict.messages.refusal import excerpt
from cellverdict.sheets.formats.grid import Cell, Fault, Row, Stored
from cellverdict.sheets.formats.number_formats import Shown
from cellverdict.sheets.values.numbers import NumberStyle
from cellverdict.sheets.values.units import Unit, unit_in

# Excel saves a boolean to CSV in the language of the office.
BOOLEANS = dict.fromkeys(("true", "yes", "y", "1", "wahr", "ja", "vrai", "oui", "vero", "verdadero"), True)
BOOLEANS |= dict.fromkeys(("false", "no", "n", "0", "falsch", "nein", "faux", "non", "falso"), False)
_ROUNDED_BY_EXCEL = re.compile(r"[0-9](?:[.,][0-9]+)?E\+[0-9]{2}")
_NO_VALUE = re.compile(
    r"[-–—−]+|[./]|n[/.]? ?[am]\.?|<na>|na[nt]|null|none|nil|k\. ?a\.|missing|no (?:data|value)"
    r"|not (?:measured|tested|available|applicable)",
    re.IGNORECASE,
)
_WITH_WORDS = re.compile(r"(?P<number>.{0,100}?[0-9])\s*(?P<words>(?![eE])[^\W0-9].{0,20}|[#%°].{0,20})")
_MARKS = re.compile(r"[*~≈]|^(?:ca|approx)\b\.?")
_MULTIPLES = {"k": 3, "K": 3, "M": 6}
_PERCENT = unit_in("%")
_NO_BREAK_SPACES = str.maketrans(dict.fromkeys("\xa0\u2007\u202f", " "))
_UNSEEN = " \u200b\u2060\ufeff\u200e\u200f"
_FIRST_INEXACT_ID = 10**15
_AS_TEXT = "format the column as Text, and type it again"


def means_no_value(cell: Cell) -> bool:
    """Not "n.d." or "<LOD": what was not detected was measured."""
    return isinstance(cell, str) and _NO_VALUE.fullmatch(cell) is not None


def has_value(row: Row, index: int) -> bool:
    return index in row.cells and not means_no_value(row.cells[index])


def number_of(cell: str | bool | datetime | Stored, name: str, unit: Unit | None, numbers: NumberStyle) -> str:
    in_percent = unit == _PERCENT
    if isinstance(cell, datetime):
        raise ValueError(f"holds the date {cell.date()}, not a number; format the cell as a number, and type it again")
    if not isinstance(cell, Stored):
        text = str(cell)
        if not text[-1:].isdigit() and (typed := _WITH_WORDS.fullmatch(text)) and (shown := unit_in(typed["words"])):
            if shown == unit:
                text = typed["number"]
            elif unit and shown.dimension == unit.dimension:
                raise ValueError(f"'{excerpt(text)}' is not in the header's unit; convert it, or correct the header")
        return numbers.read(text, is_ratio=in_percent or name.endswith("_times"))
    if cell.shown.percent:
        # A cell that shows 0.36% holds 0.0036.
        percent = plain(cell.value.scaleb(2))
        if not in_percent:
            raise ValueError(f"shows {percent}% and holds {cell}; format the cell as a number, and type the one meant")
        return percent
    if not _agrees(cell.shown, unit):
        seen = f"{plain(cell.value.scaleb(cell.shown.power))} {cell.shown.words}".strip()
        raise ValueError(
            f"holds {cell}, and its format shows '{excerpt(seen)}', which is not what the header says; "
            "correct the header, or format the cell as a number and type the one meant"
        )
    return str(cell)


@lru_cache(maxsize=1024)
def _agrees(shown: Shown, unit: Unit | None) -> bool:
    """Whether a person who reads the cell sees the number that it holds, in this unit."""
    words = _MARKS.sub("", shown.words).strip()
    if words in _MULTIPLES or not words:
        return shown.power == -_MULTIPLES.get(words, 0)
    said = unit_in(words)
    if unit is None:
        # Such as the x of a multiplier, or "Rev."
        return not (shown.power or said or means_no_value(words) or re.search(r"[0-9<>≤≥‰/]", words))
    if said is None or said.measures != unit.measures:
        return False
    size = said.size * Fraction(10) ** shown.power
    # "mg" says nothing against mg/km.
    return size == unit.size and said.per in (unit.per, "")


def id_of(cell: str | bool | datetime | Stored) -> str:
    if isinstance(cell, datetime):
        raise ValueError(f"holds the date {cell.date()}, not an id; {_AS_TEXT}")
    if isinstance(cell, Stored):
        if cell.value != int(cell.value) or abs(cell.value) >= _FIRST_INEXACT_ID:
            raise ValueError(f"is stored as the number {excerpt(str(cell))}, which may have lost digits; {_AS_TEXT}")
        if not re.fullmatch("general|@|0+", cell.number_format, re.IGNORECASE):
            raise ValueError(f"holds {cell} and shows it as {excerpt(cell.number_format)}; {_AS_TEXT}")
    elif isinstance(cell, str) and _ROUNDED_BY_EXCEL.fullmatch(cell):
        raise ValueError(f"'{excerpt(cell)}' is a long id that a spreadsheet has rounded; {_AS_TEXT}")
    return id_text(cell)


def id_text(cell: Cell) -> str:
    text = "" if isinstance(cell, Fault) else text_of(cell)
    return text if text.isascii() else text.translate(_NO_BREAK_SPACES).strip(_UNSEEN)


def text_of(cell: str | bool | datetime | Stored) -> str:
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, datetime):
        return (cell.date() if cell.time() == time() else cell).isoformat()
    if isinstance(cell, Stored):
        if cell.shown.percent:
            return f"{plain(cell.value.scaleb(2))}%"
        # The format 0000 shows 7 as 0007.
        return str(cell).zfill(len(cell.number_format) if not cell.number_format.strip("0") else 0)
    return cell.replace("\r\n", "\n")
