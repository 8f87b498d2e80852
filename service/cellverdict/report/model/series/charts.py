"""Where to draw a series' path: its statistic between the pass and fail lines, test by test."""

from collections.abc import Mapping
from typing import NamedTuple

from cellverdict.report.model.plots import BOTTOM, LEFT, RIGHT, TOP, Scale, Ticks
from cellverdict.report.model.series.paths import PathStep, SeriesPath
from cellverdict.rules.series.outlook import plan_1_lines
from cellverdict.rules.tables import SAMPLING

AHEAD = 3
"""How many tests to come are drawn of a long plan whose lines are known beforehand."""

_Numbers = Mapping[str, str | int]


class Stand(NamedTuple):
    """The state after n tests, in the chart's own unit."""

    n: int
    value: float | None = None
    single: float | None = None
    """The nth test by itself, where `value` is a mean."""
    pass_line: float | None = None
    fail_line: float | None = None


class Zone(NamedTuple):
    decision: str
    x: float
    y: float
    width: float
    height: float
    line: float


class Dot(NamedTuple):
    x: float
    y: float
    decision: str = ""
    test_id: str = ""


class Chart(NamedTuple):
    zones: list[Zone]
    dots: list[Dot]
    singles: list[Dot]
    x_ticks: Ticks
    y_ticks: Ticks


def stands(path: SeriesPath) -> list[Stand]:
    """One for each test taken, then for those to come that are worth drawing."""
    plan, taken = path.plan, path.steps
    if path.purpose == "type_approval":
        return [*map(_against_its_bar, taken), *(Stand(n) for n in range(len(taken) + 1, plan.last + 1))]
    rows: Mapping[int, _Numbers]
    if plan.counts:
        last, rows = plan.last, plan.counts
    elif path.rule == "production.plan_1" and path.decision == "continue":
        last = min(len(taken) + AHEAD, plan.last)
        rows = {n: plan_1_lines(n) for n in range(len(taken) + 1, last + 1)}
    else:
        last, rows = SAMPLING["cop"]["first"], {}
    return [
        *(Stand(n, float(of[plan.statistic]), _float(of, plan.single), *_lines(of)) for n, _, of, _ in taken),
        *(Stand(n, None, None, *_lines(rows.get(n, {}))) for n in range(len(taken) + 1, last + 1)),
    ]


def _float(numbers: _Numbers, field: str, shift: float = 0) -> float | None:
    return float(numbers[field]) + shift if field in numbers else None


def _lines(row: _Numbers) -> tuple[float | None, float | None]:
    """Those of a count run between the counts, so that no dot lies on one."""
    if "fail_from" in row:
        return _float(row, "pass_up_to", 0.5), _float(row, "fail_from", -0.5)
    return _float(row, "pass_line"), _float(row, "fail_line")


def _against_its_bar(step: PathStep) -> Stand:
    bar = float(step.numbers.get("limit") or step.numbers["declared"])
    value, pass_line = (float(step.numbers[field]) / bar for field in ("value", "pass_line"))
    return Stand(step.n, value, None, pass_line, 1.0 if "limit" in step.numbers else None)


def scale_of(path: SeriesPath, drawn: list[Stand]) -> Scale:
    """Plan 2's first fail lines are so far off that they would flatten all else, so only its latest is kept in view."""
    if path.rule == "production.plan_2":
        drawn = [stand if stand.n == len(path.steps) else stand._replace(fail_line=None) for stand in drawn]
    return Scale.around(level for stand in drawn for level in stand[1:] if level is not None)


def chart(path: SeriesPath) -> Chart:
    drawn = stands(path)
    x, y = Scale.of_slots(len(drawn)), scale_of(path, drawn)
    width, zones = round((RIGHT - LEFT) / len(drawn), 2), []
    for stand in drawn:
        for decision, level in (("pass", stand.pass_line), ("fail", stand.fail_line)):
            if level is not None and (line := y.at(level)) >= TOP:
                top, bottom = (TOP, line) if (decision == "pass") == path.plan.passes_above else (line, BOTTOM)
                zones.append(Zone(decision, x.at(stand.n - 0.5), top, width, round(bottom - top, 2), line))
    return Chart(
        zones,
        [
            Dot(x.at(stand.n), y.at(stand.value), taken.decision, taken.test_id)
            for stand, taken in zip(drawn, path.steps, strict=False)
            if stand.value is not None
        ],
        [Dot(x.at(stand.n), y.at(stand.single)) for stand in drawn if stand.single is not None],
        x.slot_ticks(),
        y.ticks(least_step=1 if path.plan.counts else 0),
    )
