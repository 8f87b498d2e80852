"""A profile drafted from a sample, for a person to confirm."""

import json
import re
from collections.abc import Iterator
from pathlib import PurePath
from typing import NamedTuple

from cellverdict.messages.refusal import Refusal, excerpt
from cellverdict.messages.spelling import documented
from cellverdict.sheets.columns.fields import any_column
from cellverdict.sheets.columns.headers import PHASE, known_names
from cellverdict.sheets.columns.phases import phase_named
from cellverdict.sheets.columns.usual_names import validity_wording
from cellverdict.sheets.formats.any_format import grids_in
from cellverdict.sheets.formats.grid import Cell, Clock, Grid, header_text
from cellverdict.sheets.layout.tables import NAMES_IN_A_HEADER, tables_in
from cellverdict.sheets.profiles.candidates import Candidate
from cellverdict.sheets.profiles.chosen_columns import ChosenColumns
from cellverdict.sheets.profiles.guessing import phase_in
from cellverdict.sheets.profiles.profile import GUESS, tidy
from cellverdict.sheets.profiles.sample_columns import candidates_in
from cellverdict.sheets.settings import Settings
from cellverdict.sheets.values.cells import BOOLEANS, means_no_value
from cellverdict.sheets.values.dates import DateStyle, time_of_day
from cellverdict.sheets.values.numbers import NumberStyle, only_reading
from cellverdict.sheets.values.validity import is_valid

TO_DO = "# TO DO"
CHECK = "# CHECK"

_MOST_VALUES = 20
_SENTINEL = re.compile(r"-9{3,}(?:\.9+)?")
_ADVICE = """\
# Check each line marked GUESS against the sample, then delete the mark.
# A line marked TO DO is switched off: complete it, and remove the # in front.
# What is not read is listed at the end. Read each line marked CHECK there: it could change a verdict.
# Try the result: cellverdict evaluate SAMPLE --profile THIS-FILE"""


class Drafted(NamedTuple):
    text: str
    guesses: int
    to_do: int
    unused: int
    doubtful: int
    """Of the unused headers or labels, those that could change a verdict."""


def drafted(name: str, data: bytes, settings: Settings) -> Drafted:
    """Raises Refusal."""
    grids = [grid for grid in grids_in(data, name, settings, known_names) if grid.rows and not grid.hidden]
    if not grids:
        raise Refusal("unreadable", "the file holds nothing to draft a profile from")
    # A worksheet that is read as it is needs none.
    foreign = [grid for grid in grids if not tables_in(grid, NAMES_IN_A_HEADER)] or grids
    selections = {grid.worksheet: ChosenColumns.of(candidates_in(grid)) for grid in grids}
    grid = max(foreign, key=lambda grid: selections[grid.worksheet].weight)
    selection = selections.pop(grid.worksheet)
    used = selection.used
    is_form = all(candidate.is_fixed for candidate in selection.candidates)
    each = "car" if selection.type == "vehicle" else "test"
    shape = f"a form with one {each} a file" if is_form else f"a table with a row for each {each}"
    concerns = [(candidate, selection.concern(candidate)) for candidate in selection.unused]
    columns = [*_lacking(selection, is_form), *filter(None, map(_line, used))]
    sections = [
        [f"# Drafted from {excerpt(PurePath(name).name, 100)}, which seems to be {shape}.", _ADVICE],
        list(_settings(grid, len(grids), used, settings)),
        list(_required(used)),
        ["[columns]", *columns],
        *(list(_values(candidate)) for candidate in used),
        list(_unused(concerns, is_form)),
        [_other_worksheet(name, other) for name, other in selections.items()],
    ]
    text = "\n\n".join("\n".join(lines) for lines in sections if lines) + "\n"
    doubtful = sum(concern is not None for _, concern in concerns)
    doubtful += sum(len(other.chosen) for other in selections.values())
    unused = len(concerns) + sum(len(other.candidates) for other in selections.values())
    return Drafted(text, text.count(GUESS), text.count(TO_DO), unused, doubtful)


def _settings(grid: Grid, worksheets: int, used: list[Candidate], settings: Settings) -> Iterator[str]:
    if grid.worksheet and (worksheets > 1 or settings.worksheets):
        yield f"worksheet = {_quoted(grid.worksheet)}"
    if settings.encoding:
        yield f"encoding = {_quoted(settings.encoding)}"
    if settings.hidden:
        yield f'hidden = "{settings.hidden}"'
    if settings.short_rows:
        yield "short_rows = true"
    by_stem = {candidate.guess.stem: candidate.samples for candidate in used if candidate.guess}
    figures = [cell for stem, cells in by_stem.items() if not stem.endswith("_id") for cell in cells]
    if sign := NumberStyle.of((cell for cell in figures if isinstance(cell, str)), settings.decimal, None).sign:
        yield f'decimal = "{sign}"'
    if sentinels := sorted({text for cell in figures if _SENTINEL.fullmatch(text := str(only_reading(str(cell))))}):
        yield f'missing = {json.dumps(sentinels)}  {GUESS}: stands for "not measured"'
    yield from _settings_of_time(by_stem.get("tested_at", []), settings)


def _settings_of_time(cells: list[Cell], settings: Settings) -> Iterator[str]:
    texts = [cell for cell in cells if isinstance(cell, str)]
    style = DateStyle.of(texts, settings)
    # The next file's dates may not settle what this one's do.
    orders = {settings.date_order} if settings.date_order else {order for _, order in style.shown}
    if len(orders) == 1:
        yield f'date_order = "{orders.pop()}"'
    elif any(re.match(r"[0-9]{1,2}(?:[-/]|\.[0-9]+\.[0-9]{2}\b)", text) for text in texts):
        yield f'# date_order = "dmy"  {TO_DO}: dmy or mdy'
    if settings.time_zone:
        yield f"time_zone = {_quoted(str(settings.time_zone).removeprefix('UTC') or 'UTC')}"
    elif cells and not re.search(r":[0-9]{2}.*(?:[+-][0-9]{2}|z|utc)", str(cells[0]).lower()):
        yield f'# time_zone = "Europe/Berlin"  {TO_DO}: the zone of the test cell; without it, times are taken as UTC'


def _required(used: list[Candidate]) -> Iterator[str]:
    anchors = dict(anchor for candidate in used for anchor in candidate.anchors)
    if anchors:
        yield "# The labels and units beside what is read. A form in which one has moved is refused."
        yield "[require]"
        yield from (f"{cell} = {_quoted(text)}" for cell, text in anchors.items())


def _lacking(selection: ChosenColumns, is_form: bool) -> Iterator[str]:
    example = "{@B4}" if is_form else "{Their header}"
    for key in selection.lacking():
        if key == "test_id":
            own = "{@file}" if is_form or PHASE in selection.chosen else "{@file}-{@row}"
            yield f'test_id = "{own}"  {GUESS}: no id was found. Each test needs its own, which must never change'
        else:
            yield f'# {key} = "{example}"  {TO_DO}: required, and not found; name its place, or write a constant'


def _line(candidate: Candidate) -> str | None:
    guess, value, seen = candidate.guess, _quoted(candidate.placeholder), _seen(candidate)
    if guess is None:
        return None
    if guess.key is None:
        return f"# {guess.stem}_UNIT = {value}  {TO_DO}: no unit is given: {' or '.join(guess.names)}? ({seen})"
    key = guess.key if re.fullmatch(r"\w+", guess.key, re.ASCII) else _quoted(guess.key)
    return f"{key} = {value}  # {seen}" if guess.is_certain else f"{key} = {value}  {GUESS}: {seen}"


def _values(candidate: Candidate) -> Iterator[str]:
    """The words of the sample that our column does not take as they are."""
    guess = candidate.guess
    texts = dict.fromkeys(
        tidy(cell) for cell in candidate.samples if isinstance(cell, str) and not means_no_value(cell)
    )
    if guess and (lines := [line for text in texts if (line := _replacement(guess.stem, text))]):
        yield f"[values.{guess.stem}]"
        yield from lines[:_MOST_VALUES]


def _replacement(name: str, text: str) -> str | None:
    if name == PHASE:
        phase = phase_in(text) if phase_named(text, numbers=True) is None else None
        return None if phase is None else f'{_quoted(text)} = "{phase or "total"}"  {GUESS}'
    column, allowed = any_column(name), ""
    if wording := validity_wording(name):
        try:
            is_valid(text, wording)
        except ValueError:
            allowed = "true, false" if wording == "voided" else "valid, invalid"
    elif column and column.holds == "choice" and not documented(text, column.choices):
        allowed = ", ".join(column.choices)
    elif column and column.holds == "boolean" and text.lower() not in BOOLEANS:
        allowed = "true, false"
    return f'# {_quoted(text)} = "?"  {TO_DO}: one of {allowed}' if allowed else None


def _unused(concerns: list[tuple[Candidate, str | None]], is_form: bool) -> Iterator[str]:
    """The doubtful ones first."""
    if concerns:
        example = "{@B4}" if is_form else "{Driver}"
        yield f'# Not read. To keep one with the result, add a line to [columns] such as label_driver = "{example}".'
    for candidate, concern in sorted(concerns, key=lambda pair: pair[1] is None):
        line = f"#   {excerpt(candidate.placeholder, 200)}  {_seen(candidate)}"
        yield f"{line}  {CHECK}: {concern}" if concern else line


def _other_worksheet(name: str | None, selection: ChosenColumns) -> str:
    labels = ", ".join(dict.fromkeys(excerpt(candidate.label) for candidate in selection.candidates))
    line = f"# Not read: the worksheet '{excerpt(name or '')}', with {labels or 'no labels'}"
    return f"{line}  {CHECK}: it could change a verdict" if selection.chosen else line


def _seen(candidate: Candidate) -> str:
    cell = candidate.samples[0] if candidate.samples else ""
    sample = excerpt(str(time_of_day(cell)) if isinstance(cell, Clock) else header_text(cell), 40)
    if candidate.is_fixed:
        return ": ".join(filter(None, (excerpt(candidate.label), sample)))
    return f"first value {sample}" if sample else "empty"


def _quoted(text: str) -> str:
    """JSON's strings are TOML's too, but for one control character."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
