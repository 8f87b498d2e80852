import pytest

from cellverdict.console.rendering import duration
from cellverdict.console.trends import drift, plots
from cellverdict.report.model.chains import Chain
from cellverdict.report.model.columns import Column
from tests.made_up import factors, judged, result, values

NOX = Column("nox", "mg/km")
EARLIER = [38, 39, 39, 40, 40, 40, 40, 41, 41, 42]
"""Their median is 40 and their median deviation 1, so a move is over 3 × 1.4826 × 1 = 4.4478."""


def chains(readings, *sets):
    results = [
        result(test_id=f"T{day}", tested_at=f"2026-03-{day:02}", combined=values(nox_mg_km=nox))
        for day, nox in enumerate(readings, 1)
    ]
    return [Chain([verdict]) for verdict in judged(factors(), *sets, *results)]


@pytest.mark.parametrize(
    ("readings", "expected"),
    [
        (EARLIER + [44.4] * 5, ("44.4", "+11.0 %", False)),
        (EARLIER + [44.6] * 5, ("44.6", "+11.5 %", True)),
        (EARLIER + [35.4] * 5, ("35.4", "−11.5 %", True)),
        ([*EARLIER, 40, 400, 40, 400, 40], ("40.0", "+0.0 %", False)),  # two bad vehicles
        (EARLIER[1:] + [70] * 5, ("70.0", "", False)),  # too few to compare with
        ([40] * 10 + [40.8] * 5, ("40.8", "+2.0 %", False)),  # no scatter, and not over 2 %
        ([0] * 10 + [1] * 5, ("1.0", "", False)),
    ],
)
def test_a_cell_has_moved_once_its_median_leaves_its_own_scatter(readings, expected):
    level = drift.level(NOX, chains(readings))
    assert (level.value, level.percent, level.moved) == expected


def heights(readings, *sets):
    """Of each mark and of each corner of the limit, above the axis."""
    plot = plots.trend(NOX, plots.by_cell(chains(readings, *sets)))
    return plot, [plots.BOTTOM - m.y for m in plot.tracks[0].marks], [plots.BOTTOM - y for _, y in plot.limit]


def test_a_mark_stands_against_the_line_as_the_value_against_its_limit():
    plot, marks, (limit, _) = heights([40, 80, 88])
    assert [mark / limit for mark in marks] == pytest.approx([0.5, 1, 1.1], abs=0.001)
    assert (plot.over, plot.broken, plot.highest["value"]) == (1, False, "88.0")


def test_the_line_steps_where_the_limit_changed():
    tighter = factors(revision=2, valid_from="2026-03-02", limits={"nox": {"value": 60, "unit": "mg/km"}})
    plot, _, corners = heights([40, 40], tighter)
    assert [corner / corners[0] for corner in corners] == pytest.approx([1, 1, 0.75, 0.75], abs=0.001)
    assert plot.limit[2][0] == plot.tracks[0].marks[1].x


def test_far_below_the_limit_the_axis_is_broken_so_that_a_drift_still_shows():
    plot, marks, (limit, _) = heights([2, 4])
    assert plot.broken
    assert limit > marks[1] == pytest.approx(2 * marks[0], abs=0.1)
    assert marks[1] > limit / 2


@pytest.mark.parametrize(
    ("seconds", "said"),
    [(-5, "under a minute"), (60, "1 min"), (7199, "119 min"), (7200, "2 h"), (172_799, "47 h"), (172_800, "2 days")],
)
def test_a_wait_is_never_rounded_up(seconds, said):
    assert duration(seconds) == said
