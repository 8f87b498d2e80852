"""Which saved results of formulas were never calculated, or may be out of date.

A library that writes a formula saves no result with it, or a placeholder: 0, FALSE or empty text. Nothing in the cell
tells that from a true 0, so the workbook as a whole is judged, by its marks and by working out its simple formulas.
The marks alone are not enough: LibreOffice may keep the placeholders of a workbook that it opens and saves.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import time
from functools import partial
from typing import NamedTuple

from cellverdict.messages.refusal import excerpt
from cellverdict.sheets.formats.grid import Cell, Clock, Fault, Grid, Raised, Stored
from cellverdict.sheets.formats.workbooks.arithmetic import SOME_TEXT, Area, Step, Value, worked_out
from cellverdict.sheets.formats.workbooks.book import Book, Worksheet

_WAY_OUT = (
    "open the workbook in a spreadsheet program, recalculate it "
    "(Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in LibreOffice), and save it"
)
_NO_RESULT = Fault(f"holds a formula with no saved result; {_WAY_OUT}")
_PLACEHOLDER = Fault(f"holds a formula that was saved without being calculated; {_WAY_OUT}")
_UNCONFIRMED = Fault(
    "holds a formula whose result cannot be confirmed, and the workbook is set to manual calculation; "
    f"{_WAY_OUT} with calculation set to automatic"
)
_LARGEST_AREA = 200
_MOST_CELLS_LOOKED_UP = 2_000_000
# Circular formulas are iterated only until they change by less than about this.
_TOLERANCE = 1e-3


class _Place(NamedTuple):
    sheet: Worksheet
    line: int
    column: int

    @property
    def saved(self) -> Cell:
        return self.sheet.rows.get(self.line, {}).get(self.column, "")


class _Check(NamedTuple):
    """Of one formula."""

    place: _Place
    value: Value
    """The result that it should have."""
    sources: list[_Place]
    """The other formulas whose saved results gave that value."""


class _Doubts(NamedTuple):
    of_placeholders: bool
    of_all: Fault | None


def mark_uncalculated(book: Book) -> None:
    """Replaces each result that cannot be trusted by a fault."""
    for sheet in book.worksheets:
        sheet.spread_arrays()
    doubts = _doubts(book)
    unconfirmed = _unconfirmed(book) if book.is_calculated_by_hand else set()

    def fault_of(place: _Place) -> Fault | None:
        if doubts.of_placeholders and _is_placeholder(place.saved):
            return _PLACEHOLDER
        return doubts.of_all or (_UNCONFIRMED if place in unconfirmed else None)

    for sheet in book.worksheets:
        refused: dict[tuple[int, int], Fault] = {}
        for at, formula in sheet.formulas.items():
            place = _Place(sheet, *at)
            fault = fault_of(place) if formula.has_result else _NO_RESULT
            if fault and not (formula.steps and _is_own_result(formula.steps(), place.saved)):
                refused[at] = fault
        for area in sheet.arrays:
            if of_first := refused.get((area.top, area.left)):
                refused |= dict.fromkeys(area.places(), of_first)
        for at, fault in refused.items():
            sheet.replace(*at, fault)


def _doubts(book: Book) -> _Doubts:
    was_calculated, all_agree, has_false_placeholder = book.by_spreadsheet_program, True, False
    for place, value, _ in _checks(book):
        saved = place.saved
        agrees = _agrees(saved, value)
        if agrees is False and not _is_placeholder(saved):
            name = Grid([], excerpt(place.sheet.name)).cell_name(place.column, place.line)
            gives = "text" if isinstance(value, str) else f"{value:.6g}"
            return _Doubts(True, _out_of_date(f"the formula in {name} gives {gives}, but {saved} is saved"))
        all_agree &= bool(agrees)
        has_false_placeholder |= agrees is False
        # A fault may be a 0 that is formatted as a date, so it is no sign of a calculation.
        was_calculated |= not (_is_placeholder(saved) or isinstance(saved, Fault))
    if book.asks_to_be_calculated and book.has_earlier_results:
        return _Doubts(not all_agree, None if all_agree else _out_of_date("it has changed since it was calculated"))
    return _Doubts(book.asks_to_be_calculated or has_false_placeholder or not (was_calculated or all_agree), None)


def _out_of_date(why: str) -> Fault:
    return Fault(f"holds a formula, and the workbook's results are out of date: {why}; {_WAY_OUT}")


def _unconfirmed(book: Book) -> set[_Place]:
    """The formulas that are not known to give their saved results, and all that rest on them."""
    waiting: list[_Place] = []
    users: dict[_Place, list[_Place]] = defaultdict(list)
    for place, value, sources in _checks(book):
        if not _agrees(place.saved, value):
            waiting.append(place)
        for source in sources:
            users[source].append(place)
    found: set[_Place] = set()
    while waiting:
        found.add(place := waiting.pop())
        waiting += users.pop(place, [])
    return found


def _checks(book: Book) -> Iterator[_Check]:
    by_name = {sheet.name.casefold(): sheet for sheet in book.worksheets}
    looked_up = 0

    def cells(home: Worksheet, sources: list[_Place], area: Area) -> list[Cell] | None:
        nonlocal looked_up
        sheet = home if area.worksheet is None else by_name.get(area.worksheet.casefold())
        if sheet is None or area.size > _LARGEST_AREA:
            return None
        looked_up += area.size
        sources += [_Place(sheet, *at) for at in area.places() if at in sheet.formulas]
        return [cell for at in area.places() if (cell := _Place(sheet, *at).saved) != ""]

    for sheet in book.worksheets:
        for at, formula in sheet.formulas.items():
            steps = formula.steps() if formula.steps and looked_up < _MOST_CELLS_LOOKED_UP else ()
            sources: list[_Place] = []
            value = worked_out(steps, partial(cells, sheet, sources)) if steps else None
            yield _Check(_Place(sheet, *at), value, sources)


def _is_placeholder(saved: Cell) -> bool:
    if isinstance(saved, Stored):
        return not saved.value
    if isinstance(saved, Clock):
        return saved.time == time()
    if isinstance(saved, Raised):
        return _is_placeholder(saved.text)
    return saved in ("", "0", False)


def _is_own_result(steps: Sequence[Step], saved: Cell) -> bool:
    """A formula such as =0 or ="" needs no calculating."""
    return list(steps) == [float(saved.value) if isinstance(saved, Stored) else saved]


def _agrees(saved: Cell, value: Value) -> bool | None:
    """None if that is not known."""
    if isinstance(value, str):
        return False if isinstance(saved, Stored) else (saved == value != SOME_TEXT) or None
    if not isinstance(value, float):
        return None
    if not isinstance(saved, Stored):
        return False if saved == "" else None
    if not saved.value:
        return value == 0
    # With "precision as displayed", a result is saved as its format rounds it.
    last_place = 0 if saved.number_format == "General" else 10.0 ** int(saved.value.as_tuple().exponent)
    # Where operands cancel, what is saved may be binary noise.
    if value and not math.isclose(value, saved.value, rel_tol=_TOLERANCE, abs_tol=last_place / 2):
        return False
    return math.isclose(value, saved.value) or None
