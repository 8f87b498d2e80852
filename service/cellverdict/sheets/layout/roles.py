"""The columns whose meaning depends on the others: a date, a time of day, a phase, a cycle, a second unit."""

import re

from cellverdict.sheets.columns.fields import any_column, in_cycle, phase_names
from cellverdict.sheets.columns.headers import CYCLE, DATE, OWN, PHASE, TIME, Heading
from cellverdict.sheets.columns.phases import phase_named, says_whole
from cellverdict.sheets.formats.grid import Row, header_text
from cellverdict.sheets.layout.tables import Table
from cellverdict.sheets.values.cells import has_value, id_text
from cellverdict.sheets.values.dates import has_time_of_day
from cellverdict.sheets.values.units import stem_and_unit

Headings = dict[int, Heading]

_OF_A_TEST = ("vehicle_id", "engine_id", "combined", "phases", "cold", "hot", "run")
SUMMARY = re.compile(
    r"(?:(?:grand )?totals?|sum(?:me)?|mean|average|avg|median|min(?:imum)?|max(?:imum)?|st(?:d\.?)? ?dev|std"
    r"|standard deviation|count|mittelwert|gesamt|moyenne)[.:]?",
    re.IGNORECASE,
)


def headings_in_use(table: Table) -> Headings:
    """The header's, without those that turn out to be something else."""
    typed = table.header.headings
    found = {index: heading for index, heading in typed.items() if heading.name not in (DATE, TIME, PHASE, CYCLE)}
    names = {heading.name for heading in found.values()}
    is_of_cars = "built_on" in names and "test_id" not in names
    if not is_of_cars:
        # A result's sheet often notes the test mass or the tyres, and does not mean a build by that.
        found = {i: h for i, h in found.items() if h.remoteness == OWN or not h.name.startswith(("build_", "built_"))}
    # Only a test and its withdrawal have a test_id. A draft profile may name that, and no reading yet.
    if (any(map(_is_of_a_test, names)) and not is_of_cars) or ("test_id" in names and "reason" not in names):
        found |= _of_time(table) | _of_phase(table) | _of_cycle(table)
    else:
        # The status of a withdrawal or a car is not that of a test.
        found = {index: heading for index, heading in found.items() if heading.name != "valid" or heading.exact}
    if not any("co2_sample" in name for name in names):
        # Beside finished results, Vmix is a note and not half of a bag.
        found = {i: h for i, h in found.items() if h.remoteness == OWN or not re.search("bags_|cvs_", h.name)}
    if has_rows_for_parts(found):
        found = {i: heading._replace(of_whole=says_whole(table.header.texts[i])) for i, heading in found.items()}
    else:
        found = {index: heading for index, heading in found.items() if _is_field(heading.name)}
    return {index: found[index] for index in sorted(found) if not _has_better_column(table, index, found)}


def has_rows_for_parts(headings: Headings) -> bool:
    """Whether a test has several rows."""
    return any(heading.name in (PHASE, CYCLE) for heading in headings.values())


def positions(headings: Headings, name: str) -> list[int]:
    """Of the columns with this name; a vague header counts only where no other does."""
    named = [index for index, heading in headings.items() if heading.name == name]
    return [index for index in named if headings[index].exact] or named


def position(headings: Headings, name: str) -> int:
    """The first of `positions`; or -1, at which no row has a cell."""
    return next(iter(positions(headings, name)), -1)


def is_summary(row: Row, headings: Headings) -> bool:
    """A row of means or totals under the tests. It has no date, so it could be no test."""
    first = min(row.cells)
    return (
        SUMMARY.fullmatch(str(row.cells[first])) is not None
        and (headings[first].name.endswith("_id") if first in headings else first < min(headings, default=0))
        and bool(dates := positions(headings, "tested_at"))
        and row.cells.keys().isdisjoint([*dates, *positions(headings, "reason"), *positions(headings, PHASE)])
    )


def _is_of_a_test(name: str) -> bool:
    """As no column of a factor set or a withdrawal is."""
    column = any_column(name)
    return name in phase_names() or (column is not None and column.path[0] in _OF_A_TEST)


def _is_field(name: str) -> bool:
    return name == TIME or any_column(name) is not None


def _of_time(table: Table) -> Headings:
    typed = table.header.headings
    dates = positions(typed, "tested_at") or positions(typed, DATE)
    found = dict.fromkeys(dates, Heading("tested_at"))
    if dates and not all(map(has_time_of_day, table.cells(dates[0]))):
        times = positions(typed, TIME)
        # "Time" may be a duration.
        found |= {i: Heading(TIME) for i in times if typed[i].exact or any(map(has_time_of_day, table.cells(i)))}
    return found


def _of_phase(table: Table) -> Headings:
    typed = table.header.headings
    repeats = _tests_repeat(table)
    for index in positions(typed, PHASE):
        if repeats or any(phase_named(header_text(cell)) is not None for cell in table.cells(index)):
            return {index: Heading(PHASE)}
    # Whatever its header, such as "Run" or "Abschnitt".
    for index in table.header.texts if repeats else ():
        if index not in typed or typed[index].name in ("cycle", TIME):
            named = {phase_named(header_text(cell)) for cell in table.cells(index)}
            if None not in named and len(named) > 1:
                return {index: Heading(PHASE)}
    return {}


def _tests_repeat(table: Table) -> bool:
    """Whether there are fewer test ids than rows."""
    ids = positions(table.header.headings, "test_id")
    return bool(ids) and len(set(map(id_text, table.cells(ids[0])))) < len(table.rows)


def _of_cycle(table: Table) -> Headings:
    typed = table.header.headings
    names = [heading.name for heading in typed.values() if heading.name != CYCLE]
    # Elsewhere "Cycle" is the WLTC class.
    depletes = any(name.startswith("depleting_") for name in names)
    depletes &= not any(name.startswith(in_cycle(1, "")) for name in names)
    for index in positions(typed, CYCLE) or positions(typed, "cycle"):
        if depletes or typed[index] == Heading(CYCLE):
            return {index: Heading(CYCLE)}
    return {}


def _has_better_column(table: Table, index: int, found: Headings) -> bool:
    """NOx in g/mi is not read where every row has it in mg/km as well. Every word on validity is read."""
    mine = found[index]
    if mine.exact or mine.name == "valid":
        return False
    rivals = [
        other
        for other, heading in found.items()
        if _figure(heading) == _figure(mine)
        and _distance(heading) < _distance(mine)
        # PN23 and PN10 are two figures. Which one counts depends on the family's standard.
        and not (heading.pn_cutoff and heading.pn_cutoff != mine.pn_cutoff)
    ]
    return bool(rivals) and all(
        any(has_value(row, other) for other in rivals) for row in table.rows if has_value(row, index)
    )


def _figure(heading: Heading) -> tuple[str, bool, tuple[str, str] | None]:
    """What a column gives, whatever the size of its unit."""
    return stem_and_unit(heading.name)[0], heading.of_whole, heading.unit.dimension if heading.unit else None


def _distance(heading: Heading) -> tuple[bool, int, bool]:
    """From our own name and unit."""
    return not heading.exact, heading.remoteness, heading.scale is not None
