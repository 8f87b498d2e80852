"""Whether a cell has moved against the other cells, or reads apart from them. It is a hint, and no verdict.

All tests here are on ranks, so that one bad vehicle is no drift and hides none, and the noise may have any shape.
"""

import math
from bisect import bisect
from collections.abc import Sequence
from itertools import accumulate, groupby
from statistics import median, median_low
from typing import NamedTuple

LATEST = 5
FEWEST_EARLIER = 8
_NEIGHBOURS = 6
"""A test is set against the median of so many tests of other cells: half before it, and half after it."""
_CLEAR, _CONFIRMING = 4, 3
"""Bounds on Student's t of the ranks. The first is high because every place in every plot is tried."""
_SMALLEST_CHANGE, _SMALLEST_OFFSET = 0.02, 0.05
"""Rounded values can have no scatter at all, and a last digit must not then count."""


class Reading(NamedTuple):
    time: float
    value: float
    text: str = ""
    """As its verdict writes it."""


class Level(NamedTuple):
    value: str
    """The median of the latest tests."""
    change: float | None = None
    """Of that against the earlier tests, or those before its move. None if they are too few, or 0."""
    moved: bool = False
    offset: float | None = None
    """Against the other cells, where it has not moved but is clearly apart from each of them."""


def percent(share: float) -> str:
    return f"{share * 100:+z.1f} %".replace("-", "−")


def levels(cells: Sequence[Sequence[Reading]]) -> list[Level | None]:
    """Of one quantity. Each cell has its readings oldest first, and gets no level if it has none."""
    found = {n: _level(own, _all_but(cells, n)) for n, own in enumerate(cells) if own}
    steady = {n: cells[n] for n, level in found.items() if not level.moved and len(cells[n]) >= FEWEST_EARLIER}
    for n, own in steady.items():
        found[n] = found[n]._replace(offset=_offset(own, [other for m, other in steady.items() if m != n]))
    return [found.get(n) for n in range(len(cells))]


def _all_but(cells: Sequence[Sequence[Reading]], left_out: int) -> list[Reading]:
    return sorted(reading for n, cell in enumerate(cells) if n != left_out for reading in cell)


def _level(own: Sequence[Reading], others: Sequence[Reading]) -> Level:
    now, text = median_low((reading.value, reading.text) for reading in own[-LATEST:])
    values = [reading.value for reading in own]
    places = range(FEWEST_EARLIER, len(values) - LATEST + 1)
    if not places:
        return Level(text)
    rises = _rises(values)
    place = max(places, key=lambda place: abs(rises[place]))
    sign, before = math.copysign(1, rises[place]), median(values[:place])
    moved = abs(rises[place]) >= _CLEAR and sign * (now - before) > _SMALLEST_CHANGE * before
    if moved and len(others) >= _NEIGHBOURS:  # a new factor set, or other vehicles, move all cells together
        moved = sign * _rises(_against(own, others))[place] >= _CONFIRMING
    if not moved:
        before = median(values[:-LATEST])
    return Level(text, now / before - 1 if before else None, moved)


def _against(own: Sequence[Reading], others: Sequence[Reading]) -> list[float]:
    """Each value less that of the other cells at the time."""
    starts = (min(max(bisect(others, reading) - _NEIGHBOURS // 2, 0), len(others) - _NEIGHBOURS) for reading in own)
    return [
        reading.value - median(other.value for other in others[start : start + _NEIGHBOURS])
        for reading, start in zip(own, starts, strict=True)
    ]


def _offset(own: Sequence[Reading], others: Sequence[Sequence[Reading]]) -> float | None:
    """Only tests of the same weeks are compared: a cell that is new or retired has met other vehicles and factors."""
    offsets = []
    for other in others:
        first, last = max(own[0].time, other[0].time), min(own[-1].time, other[-1].time)
        mine, theirs = ([r.value for r in cell if first <= r.time <= last] for cell in (own, other))
        if min(len(mine), len(theirs)) < FEWEST_EARLIER or not median(theirs):
            continue
        offset = median(mine) / median(theirs) - 1
        if abs(offset) <= _SMALLEST_OFFSET or abs(_rises(theirs + mine)[len(theirs)]) < _CLEAR:
            return None
        offsets.append(offset)
    return median(offsets) if offsets and min(offsets) * max(offsets) > 0 else None


def _rises(values: Sequence[float]) -> dict[int, float]:
    """For each place, Student's t of the ranks from there on against those before. It is above 0 for a rise."""
    count, rank, below = len(values), {}, 0
    for value, equal in groupby(sorted(values)):
        ties = len(list(equal))
        rank[value] = below + (ties - count) / 2  # the mean of their ranks, less the mean of all
        below += ties
    ranks = [rank[value] for value in values]
    squares, rises = sum(r * r for r in ranks), {}
    for place, before in enumerate(accumulate(ranks[:-1]), 1):
        between = before**2 * count / (place * (count - place))
        within = max(squares - between, 1e-9)
        rises[place] = math.copysign(math.sqrt((count - 2) * between / within), -before)
    return rises
