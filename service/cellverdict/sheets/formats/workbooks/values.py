"""A saved value and its formatting as a cell, by the same rules in every format."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from functools import lru_cache
from itertools import pairwise
from typing import Literal, NamedTuple

from cellverdict.messages.refusal import excerpt
from cellverdict.sheets.formats.grid import Cell, Clock, Fault, Raised, Stored
from cellverdict.sheets.formats.limits import MAX_CELL_CHARACTERS
from cellverdict.sheets.formats.number_formats import (
    places_of_seconds,
    shows_day,
    shows_duration,
    shows_time,
    words_beside_text,
)

Position = Literal["baseline", "superscript", "subscript"]
POSITIONS: dict[int, Position] = {0: "baseline", 1: "superscript", 2: "subscript"}
"""As the binary formats number them."""

DAY_ZERO = datetime(1899, 12, 30)
DAY_ZERO_1904 = datetime(1904, 1, 1)

# Excel counts a 29 February 1900 that never was; no earlier day is the date of a test.
_FIRST_SOUND_DAY = 61
_LAST_DAY = 2_957_000
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_SMALL = "0123456789+-−()"
_SMALL_FORMS = {
    "superscript": ("^", str.maketrans(_SMALL, "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻⁽⁾")),
    "subscript": ("_", str.maketrans(_SMALL, "₀₁₂₃₄₅₆₇₈₉₊₋₋₍₎")),
}
_STRUCK = Fault("is struck out, in whole or in part; delete what no longer holds, or clear the formatting")
_TOO_LONG = Fault(f"holds over {MAX_CELL_CHARACTERS:,} characters; shorten it")


class Font(NamedTuple):
    """As far as it can change what a cell means."""

    struck: bool = False
    position: Position = "baseline"


class Style(NamedTuple):
    number_format: str = "General"
    font: Font = Font()


PLAIN = Font()
UNSTYLED = Style()


@dataclass(frozen=True, eq=False, slots=True)
class RichText:
    """Compared by identity, so that a string which many cells share is cheap to look up."""

    runs: Sequence[tuple[str, Font | None]]
    """None stands for the cell's own font."""


def styles_of(
    formats: Mapping[int, str], fonts: Mapping[int, Font], styles: Iterable[tuple[int, int]]
) -> dict[int, Style]:
    """Excel's styles by their number, from the numbers of the format and the font of each."""
    from openpyxl.styles.numbers import BUILTIN_FORMATS

    # Built-in date formats of East Asian editions, which openpyxl does not list.
    codes = dict.fromkeys([*range(27, 37), *range(50, 59)], "yyyy-mm-dd") | BUILTIN_FORMATS | dict(formats)
    return dict(enumerate(Style(codes.get(code, "General"), fonts.get(font, PLAIN)) for code, font in styles))


def in_runs(text: str, changes: Sequence[tuple[int, int]], fonts: Mapping[int, Font]) -> RichText:
    """From the places at which the font changes, which the binary formats count in UTF-16."""
    units = text.encode("utf-16-le")
    starts = [(0, None), *sorted(changes), (len(units), None)]
    return RichText(
        [
            (units[2 * start : 2 * end].decode("utf-16-le"), None if font is None else fonts.get(font, PLAIN))
            for (start, font), (end, _) in pairwise(starts)
        ]
    )


def error_cell(error: str | int) -> Fault:
    """From the error's text, or its number in the binary formats."""
    shown = excerpt(error) if isinstance(error, str) else _ERRORS.get(error, "#N/A")
    return Fault(f"holds the error {shown}; correct the formula, or empty the cell")


@lru_cache(maxsize=4096)
def text_cell(text: str | RichText, style: Style) -> Cell:
    """Empty text if it holds nothing."""
    runs = [(text, style.font)] if isinstance(text, str) else [(run, font or style.font) for run, font in text.runs]
    whole = "".join(run for run, _ in runs).strip()
    if len(whole) > MAX_CELL_CHARACTERS:
        return _TOO_LONG
    if whole and any(map(str.isalnum, words := words_beside_text(style.number_format))):
        return Fault(f"holds '{excerpt(whole)}', and its format adds '{excerpt(words)}'; type all of it, as Text")
    return _formatted(whole, runs) or whole


@lru_cache(maxsize=4096)
def number_cell(number: float, style: Style, day_zero: datetime) -> Cell:
    if not math.isfinite(number):
        return Fault(f"holds {number}, which is not a finite number; leave out what was not measured")
    # Spreadsheets keep 15 digits. The rest is binary noise: 0.1 + 0.2 is saved as 0.30000000000000004.
    digits = f"{number + 0.0:.15g}"
    if not shows_time(style.number_format):
        return in_font(Stored(Decimal(digits), style.number_format), style.font)
    cause = f"is formatted as a date or time, but holds {digits}; correct the value or the format"
    is_clock = 0 <= number < 1 and not shows_day(style.number_format)
    if not is_clock and (shows_duration(style.number_format) or not _FIRST_SOUND_DAY <= number <= _LAST_DAY):
        return Fault(cause)
    moment = day_zero + _as_shown(number, style.number_format)
    if is_clock and moment.date() != day_zero.date():
        return Fault("is shown as midnight, but lies just before the next one; type the date and the time again")
    return in_font(Clock(cause, moment.time()) if is_clock else moment, style.font)


def _as_shown(days: float, number_format: str) -> timedelta:
    """Excel rounds to the second, or to the fraction of it that is shown. It hides seconds with no more rounding."""
    milliseconds = round(days * 86_400_000)
    step = 10 ** max(3 - places_of_seconds(number_format), 0)
    return timedelta(milliseconds=(milliseconds + step // 2) // step * step)


def moment_cell(written: str, style: Style) -> Cell:
    """From ISO 8601. One with an offset stays text, since a workbook's dates have none."""
    try:
        moment = datetime.fromisoformat(f"{DAY_ZERO.date()}T{written}" if written[2:3] == ":" else written)
    except ValueError:
        moment = None
    if moment is None or moment.tzinfo is not None:
        return text_cell(written, style)
    days = (moment - DAY_ZERO) / timedelta(days=1)
    clock = "hh:mm:ss." + "0" * places_of_seconds(style.number_format)
    return number_cell(days, Style(clock if days < 1 else f"yyyy-mm-dd {clock}", style.font), DAY_ZERO)


def in_font(cell: Cell, font: Font) -> Cell:
    if font == PLAIN:
        return cell
    text = str(cell.time if isinstance(cell, Clock) else cell)
    return _formatted(text, [(text, font)]) or cell


def _formatted(whole: str, runs: Iterable[tuple[str, Font]]) -> Fault | None:
    """The fault of a text whose formatting may change its meaning."""
    shown: list[str] = []
    raised = after_letter = False
    for run, font in runs:
        if font.struck and run.strip():
            return _STRUCK
        # A subscript after a letter is part of a name, as in CO₂.
        is_name = font.position == "subscript" and after_letter
        if font.position == "baseline" or is_name or not run.strip():
            shown.append(run)
        else:
            mark, small = _SMALL_FORMS[font.position]
            shown.append(mark + run if run.strip(_SMALL + " ") else run.translate(small))
            raised = True
        after_letter = is_name or (run[-1].isalpha() if run else after_letter)
    if not raised:
        return None
    looks = "".join(shown).strip()
    cause = (
        f"shows {excerpt(looks)}, with raised or lowered characters; "
        "type the value alone, with no footnote mark, and a power of ten as in 6E+11"
    )
    return Raised(cause, whole, looks)
