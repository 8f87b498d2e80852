"""Where to draw a quantity over time, by cell. Floats serve for positions only: what is read comes from a verdict."""

import math
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from itertools import groupby
from statistics import median
from typing import NamedTuple

from cellverdict.console.trends.drift import LATEST, Reading
from cellverdict.messages.outputs import Figure, Verdict
from cellverdict.report.model.chains import Chain
from cellverdict.report.model.columns import Column
from cellverdict.report.model.contests import microseconds
from cellverdict.report.model.figures import Placed, number, share_of_limit
from cellverdict.report.model.plots import Scale, Ticks

WIDTH, HEIGHT = 360, 200
LEFT, RIGHT, TOP, BOTTOM = 44, 352, 22, 178
MARKERS = (
    "m-2.6 0a2.6 2.6 0 1 0 5.2 0a2.6 2.6 0 1 0-5.2 0",
    "m-2.3-2.3h4.6v4.6h-4.6z",
    "m0-3.4 3.2 5.6h-6.4z",
    "m0-3.4 3.4 3.4-3.4 3.4-3.4-3.4z",
    "m0 3.4 3.2-5.6h-6.4z",
    "m-1-3.2h2v2.2h2.2v2h-2.2v2.2h-2v-2.2h-2.2v-2h2.2z",
    "m-3.2-1.2h6.4v2.4h-6.4z",
    "m-1.2-3.2h2.4v6.4h-2.4z",
)
"""A shape for each cell, since colours alone do not print or show to every eye."""

_FAR_BELOW = 0.25
"""Where every value is under this share of the limit, an axis up to the limit would flatten any drift."""
_FAR_ABOVE = 2
_BREAK = 22
_LABEL_WIDTH = 48
_DAY = timedelta(days=1).total_seconds()


class Cell(NamedTuple):
    name: str
    style: int
    tests: list[Chain[Verdict]]

    def readings(self, column: Column) -> list[Reading]:
        figures = ((test, column.of(test.newest)) for test in self.tests)
        return [Reading(_time(test), float(figure["value"]), figure["value"]) for test, figure in figures if figure]


class Mark(NamedTuple):
    x: float
    y: float
    test_id: str
    figure: Figure
    part: str
    """The depleting cycle that it is of, or empty."""
    is_beyond: bool
    """Whether it is above the scale, and drawn at its top."""


class Track(NamedTuple):
    cell: Cell
    marks: list[Mark]
    line: list[tuple[float, float]]
    """The running median."""


class Trend(NamedTuple):
    column: Column
    tracks: list[Track]
    limit: list[tuple[float, float]]
    """The corners of a line that steps where the limit changed."""
    limit_label: str
    broken: bool
    """Whether the axis leaves out the way up to the limit."""
    highest: Figure | None
    """The figure that uses most of its limit, also among those of depleting cycles."""
    over: int
    """How many tests have a figure over its limit."""
    labelled: list[Mark]
    """Those above the scale that have their value beside them: the highest, as far as there is room."""
    x_ticks: Ticks
    y_ticks: Ticks

    @property
    def beyond(self) -> int:
        return sum(mark.is_beyond for track in self.tracks for mark in track.marks)

    @property
    def has_cycles(self) -> bool:
        return any(mark.part for track in self.tracks for mark in track.marks)


def by_cell(tests: Sequence[Chain[Verdict]]) -> list[Cell]:
    """The busiest cells get a shape each, and the rest share the last."""
    names = [test.newest["result"].get("cell_id") or "no cell named" for test in tests]
    own_shapes = len(MARKERS) if len(set(names)) <= len(MARKERS) else len(MARKERS) - 1
    busiest = sorted(name for name, _ in Counter(names).most_common(own_shapes))
    groups: dict[str, list[Chain[Verdict]]] = {name: [] for name in busiest}
    for name, test in zip(names, tests, strict=True):
        groups.setdefault(name if name in busiest else "other cells", []).append(test)
    return [Cell(name, style, members) for style, (name, members) in enumerate(groups.items())]


def _time(test: Chain[Verdict]) -> float:
    return microseconds(test.newest["result"]["tested_at"]) / 1_000_000


def _days(first: float, last: float) -> list[tuple[float, str]]:
    """At most three midnights in UTC, evenly spread."""
    days = sorted({math.ceil((first + share * (last - first)) / _DAY) for share in (0.1, 0.5, 0.85)})
    origin = datetime.fromtimestamp(0, UTC).toordinal()
    known = [day for day in days if day * _DAY <= last and 1 <= origin + day <= datetime.max.toordinal()]
    return [(day * _DAY, datetime.fromordinal(origin + day).date().isoformat()) for day in known]


def _points(column: Column, test: Chain[Verdict]) -> list[tuple[float, str, Placed]]:
    """Its final value, and that of its highest depleting cycle if that is higher: each cycle must meet the limit."""
    figure, top = column.of(test.newest), column.highest_in(test.newest)
    figures = [Placed("", column.quantity, figure)] if figure else []
    if top and top.part:
        figures.append(top)
    return [(_time(test), test.id, placed) for placed in figures]


def _with_room(beyond: Sequence[Mark]) -> list[Mark]:
    labelled: list[Mark] = []
    for mark in sorted(beyond, key=lambda mark: -float(mark.figure["value"])):
        if all(abs(mark.x - other.x) > _LABEL_WIDTH for other in labelled):
            labelled.append(mark)
    return labelled


def trend(column: Column, cells: Sequence[Cell]) -> Trend:
    """At least one test has this quantity."""
    found = [[point for test in cell.tests for point in _points(column, test)] for cell in cells]
    points = sorted((point for points in found for point in points), key=lambda point: point[0])
    values = [float(placed.figure["value"]) for *_, placed in points]
    limited = [(time, placed.figure) for time, _, placed in points if "limit" in placed.figure]
    limits = {float(figure["limit"]) for _, figure in limited}

    broken = len(limits) == 1 and 0 < max(values) < _FAR_BELOW * min(limits)
    if broken:
        low, high = 0.0, 1.1 * max(values)
    elif limits:
        low, high = 0.0, 1.05 * min(max(*values, *limits), _FAR_ABOVE * max(limits))
    else:
        margin = max(0.15 * (max(values) - min(values)), 0.02 * max(values)) or 1
        low, high = max(min(values) - margin, 0), max(values) + margin
    margin = max(0.03 * (points[-1][0] - points[0][0]), 0.75 * _DAY)
    first, last = points[0][0] - margin, points[-1][0] + margin
    x, upwards = Scale(first, last, LEFT, RIGHT).at, Scale(low, high, BOTTOM, TOP + _BREAK if broken else TOP)

    def y(value: float) -> float:
        return upwards.at(min(value, high))

    def mark(time: float, test_id: str, placed: Placed) -> Mark:
        value = float(placed.figure["value"])
        return Mark(x(time), y(value), test_id, placed.figure, placed.part, value > high)

    steps = [next(same) for _, same in groupby(limited, lambda point: point[1]["limit"])]
    edges = [LEFT, *(x(time) for time, _ in steps[1:]), RIGHT]
    limit = [
        (edge, TOP if broken else y(float(figure["limit"])))
        for n, (_, figure) in enumerate(steps)
        for edge in edges[n : n + 2]
    ]
    marks = [[mark(*point) for point in points] for points in found]
    return Trend(
        column,
        [Track(cell, own, _running_median(own)) for cell, own in zip(cells, marks, strict=True) if own],
        limit,
        number(steps[0][1]["limit"]) if steps else "",
        broken,
        max((figure for _, figure in limited), key=share_of_limit, default=None),
        len({test_id for _, test_id, placed in points if placed.figure.get("outcome") == "fail"}),
        _with_room([mark for own in marks for mark in own if mark.is_beyond]),
        [(x(time), label) for time, label in _days(first, last)],
        upwards.ticks(),
    )


def _running_median(marks: Sequence[Mark]) -> list[tuple[float, float]]:
    marks = [mark for mark in marks if not mark.part]
    windows = [marks[start : start + LATEST] for start in range(len(marks) - LATEST + 1)]
    return [(window[LATEST // 2].x, median(mark.y for mark in window)) for window in windows]
