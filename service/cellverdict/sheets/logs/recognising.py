"""Whether a file is a log: one with a time channel, and no test id."""

import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import BinaryIO

from cellverdict.messages.fields import InField
from cellverdict.messages.inputs.logs import Log
from cellverdict.messages.refusal import Refusal
from cellverdict.sheets.choices import Choices
from cellverdict.sheets.columns.headers import heading_of
from cellverdict.sheets.detect import LOG_FORMAT_BYTES, log_format, sniff
from cellverdict.sheets.formats.number_texts import readings_of
from cellverdict.sheets.logs.channels import TIME, unit_key
from cellverdict.sheets.logs.formats import sheet_readings
from cellverdict.sheets.logs.formats.header import CLOCK, Header, headers_among
from cellverdict.sheets.logs.formats.rows import Rows
from cellverdict.sheets.logs.naming import Offered, name_key
from cellverdict.sheets.profiles.profile import Profile, tidy

_USUAL_TIME = re.compile(
    r"(?:rel(?:ative)?|abs(?:olute)?|elapsed|test|cycle|run|rec(?:order|ording)?|log|sample|mess|pr(?:ü|ue)f|zyklus|date)?"
    r"(?:t|time|timestamps?|zeit|zeitstempel|temps|tiempo|tempo|tid|czas|secs?|seconds|elapsed)(?:rel|abs)?|時間|时间|시간"
)
_LONGEST_STEP_S = 2
_FEWEST_SAMPLES = 5


def is_log(path: Path, choices: Choices) -> bool:
    """Of a text file, only the head is read. Raises nothing."""
    with suppress(OSError), path.open("rb") as file:
        return holds_a_log(file, path.suffix, choices)
    return False


def holds_a_log(file: BinaryIO, suffix: str, choices: Choices) -> bool:
    file.seek(0)
    if log_format(file.read(LOG_FORMAT_BYTES)):
        return True
    file.seek(0)
    with suppress(Refusal, InField):
        if sniff(file, suffix)[0]:
            return log_header(sheet_readings(file, settings_of(choices)), choices) is not None
    return False


def settings_of(choices: Choices) -> Log:
    """How the flags, or else the profile's [log], say that a log is read."""
    given = {
        "worksheet": next(iter(choices.worksheets), None),
        "decimal": choices.decimal,
        "encoding": choices.encoding,
    }
    of_profile = choices.profile.log if choices.profile else {}
    return Log.model_validate({"file": "log"} | {name: value or of_profile.get(name) for name, value in given.items()})


def log_header(readings: Iterable[Rows], choices: Choices) -> Header | None:
    """None unless this is a log. A table of results that was taken for a log would be lost, so doubt means no."""
    profile = choices.profile
    own = name_key(profile.log.get("channels", {}).get("time", "")) if profile else ""

    def is_time(column: Offered) -> bool:
        return may_be_time(column) or (bool(own) and own in (name_key(column.title), name_key(column.name)))

    for header in headers_among(readings, is_time):
        titles = [column.title for column in header.columns]
        if profile and profile.headers and set(map(name_key, profile.headers)) <= set(map(name_key, titles)):
            return None
        if profile and _is_the_form(header.rows, profile):
            return None
        if _has_short_steps(header):
            return None if any((found := heading_of(title)) and found.name == "test_id" for title in titles) else header
    return None


def _is_the_form(rows: Rows, profile: Profile) -> bool:
    """A form may have its samples below it, and name itself as its log."""
    if profile.headers or not profile.require:
        return False
    cells = {line: dict(enumerate(texts)) for line, texts in rows.head()}
    return all(tidy(cells.get(at.row, {}).get(at.column, "")) == text for at, text in profile.require.items())


def may_be_time(column: Offered) -> bool:
    name, units = column.parts(TIME)
    is_in_seconds = column.name != column.title and "s" in units
    return is_in_seconds or _USUAL_TIME.fullmatch(name_key(name)) is not None


def _has_short_steps(header: Header) -> bool:
    """Tests do not follow each other within seconds."""
    column = header.columns[header.time]
    if column.title == TIME.header:
        return True
    sizes = [TIME.sizes[key] for key in map(unit_key, column.parts(TIME)[1]) if key in TIME.sizes]
    times = [
        _in_seconds(cells[header.time], float(min(sizes, default=1)))
        for _, cells in header.samples
        if len(cells) > header.time
    ]
    return len(times) >= _FEWEST_SAMPLES and all(
        0 < later - earlier <= _LONGEST_STEP_S for earlier, later in pairwise(times)
    )


def _in_seconds(text: str, size: float) -> float:
    if clock := CLOCK.fullmatch(text):
        return int(clock[1]) * 3600 + int(clock[2]) * 60 + float(clock[3].replace(",", "."))
    return min(map(float, readings_of(text).values()), key=abs, default=float("nan")) * size
