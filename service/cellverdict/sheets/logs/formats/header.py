"""Finds the header of a log under its preamble, and the units that go with it."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from itertools import islice, pairwise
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
    tidied = ((line, [" ".join(cell.split()) for cell in cells]) for line, cells in rows.head())
    filled = (row for row in tidied if any(row[1]))
    seen: list[list[str]] = []
    named: list[tuple[int, int]] = []  # the place in `seen` of a row that names a time, and that column
    for row, following in pairwise(filled):
        named = [(place, time) for place, time in named if len(seen) - place <= _MOST_ROWS_BETWEEN]
        if above := [(place, time) for place, time in named if _are_samples(row, following, time)]:
            place, time = max(above, key=lambda found: _likeliness(seen, *found))
            return Header(rows, _columns(seen, place), time, [row, following, *islice(filled, _FIRST_SAMPLES - 2)])
        if len(cells := row[1]) > 1:
            named += [(len(seen), i) for i, cell in enumerate(cells) if names_a_time(cell)]
        seen.append(cells)
    return None


def _are_samples(one: Row, other: Row, time: int) -> bool:
    """Whether both have a number in this column, or both a time of day."""
    times = [cells[time] for _, cells in (one, other) if len(cells) > max(time, 1)]
    return len(times) == 2 and (all(map(is_number, times)) or all(map(CLOCK.fullmatch, times)))


def _likeliness(seen: list[list[str]], place: int, time: int) -> tuple[bool, int]:
    """A preamble may say "Time" too. But that row has its own figure under it, or is not as wide as the header."""
    has_own_figure = any(is_a_time(cell) for cells in seen[place + 1 :] for cell in cells[time : time + 1])
    return not has_own_figure, sum(map(bool, seen[place]))


def _columns(above_the_samples: list[list[str]], place: int) -> list[Offered]:
    """Named by the row at this place. Units stand in the row above it, or in any row below it."""
    names = above_the_samples[place]
    units = [
        cells for cells in above_the_samples[max(place - 1, 0) :] if cells is not names and _is_of_units(cells, names)
    ]
    columns = [Offered(name, tuple(cells[i] for cells in units if i < len(cells))) for i, name in enumerate(names)]
    while not columns[-1].title:
        columns.pop()
    return columns


def _is_of_units(cells: list[str], names: list[str]) -> bool:
    """A short line of the preamble, such as "Duration;1800;s", is none."""
    units = sum(unit_key(cell) in ALL_UNITS for cell in cells)
    return units > 0 and (units > 1 or len(cells) == len(names)) and not any(is_number(c) and c != "1" for c in cells)
