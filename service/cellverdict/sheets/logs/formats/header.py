"""Finds the header of a log under its preamble, and the units that go with it."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import NamedTuple

from cellverdict.sheets.formats.number_texts import is_number
from cellverdict.sheets.logs.channels import ALL_UNITS, unit_key
from cellverdict.sheets.logs.formats.rows import Row, Rows
from cellverdict.sheets.logs.naming import Offered

CLOCK = re.compile(
    r"(?:[0-9]{1,4}[-./][0-9]{1,2}[-./][0-9]{1,4}[ T])?([0-9]{1,3}):([0-5][0-9]):([0-5][0-9](?:[.,][0-9]{1,9})?)"
    r"(?:Z|[+-][0-9]{2}:?[0-9]{2})?"
)
"""A time of day, perhaps with a date and an offset."""

_MOST_ROWS_BETWEEN = 20
"""Of units, descriptions and the like, between the header and the samples."""
_FIRST_SAMPLES = 5
_HAS_A_WORD = re.compile(r"[^\W\d_eE]")


class Header(NamedTuple):
    rows: Rows
    columns: list[Offered]
    time: int
    """The position of the first column that may be the time."""
    samples: list[Row]
    """The first few."""


def is_a_time(cell: str) -> bool:
    return is_number(cell.strip()) or CLOCK.fullmatch(cell.strip()) is not None


def header_among(readings: Iterable[Rows], is_time: Callable[[Offered], bool]) -> Header | None:
    return next(headers_among(readings, is_time), None)


def headers_among(readings: Iterable[Rows], is_time: Callable[[Offered], bool]) -> Iterator[Header]:
    """Of each reading in which a row names a time, and has times under it."""
    for rows in readings:
        if header := _header(rows, is_time):
            yield header


def _header(rows: Rows, is_time: Callable[[Offered], bool]) -> Header | None:
    names_a_time = cache(lambda cell: bool(_HAS_A_WORD.search(cell)) and is_time(Offered(cell)))
    seen: list[Row] = []
    named: list[tuple[int, int]] = []  # the place in `seen` of a row that names a time, and that column
    samples: list[Row] = []
    for line, cells in rows.head():
        cells = [" ".join(cell.split()) for cell in cells]
        if not any(cells):
            continue
        if samples:
            samples.append((line, cells))
            if len(samples) == _FIRST_SAMPLES:
                break
            continue
        named = [(place, time) for place, time in named if len(seen) - place <= _MOST_ROWS_BETWEEN]
        # A preamble may say "Time: 09:30" too, so the widest row wins.
        above = [(place, time) for place, time in named if _is_sample(cells, time)]
        if above:
            place, time = max(above, key=lambda found: sum(map(bool, seen[found[0]][1])))
            samples.append((line, cells))
            continue
        if len(cells) > 1:
            named += [(len(seen), i) for i, cell in enumerate(cells) if names_a_time(cell)]
        seen.append((line, cells))
    if not samples:
        return None
    names = seen[place][1]
    beside = [
        cells for _, cells in (*seen[max(place - 1, 0) : place], *seen[place + 1 :]) if _is_of_units(cells, names)
    ]
    columns = [Offered(name, tuple(cells[i] for cells in beside if i < len(cells))) for i, name in enumerate(names)]
    while not columns[-1].title:
        columns.pop()
    return Header(rows, columns, time, samples)


def _is_sample(cells: list[str], time: int) -> bool:
    return time < len(cells) and is_a_time(cells[time]) and sum(map(is_a_time, cells)) > 1


def _is_of_units(cells: list[str], names: list[str]) -> bool:
    """A short line of the preamble, such as "Duration;1800;s", is none."""
    units = sum(unit_key(cell) in ALL_UNITS for cell in cells)
    return units > 0 and (units > 1 or len(cells) == len(names)) and not any(is_number(c) and c != "1" for c in cells)
