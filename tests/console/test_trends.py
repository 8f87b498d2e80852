import pytest

from cellverdict.console.rendering import duration
from cellverdict.console.trends import drift, plots
from cellverdict.report.model.chains import Chain
from cellverdict.report.model.columns import Column
from tests.benchmarks.drift import marked
from tests.made_up import factors, judged, result, values

NOX = Column("nox", "mg/km")
STEADY = [40, 38, 41, 40, 39, 42, 40, 39, 41, 40] * 3
"""Their median is 40."""


def chains(readings, *sets):
    results = [
        result(test_id=f"T{day}", tested_at=f"2026-03-{day:02}", combined=values(nox_mg_km=nox))
        for day, nox in enumerate(readings, 1)
    ]
    return [Chain([verdict]) for verdict in judged(factors(), *sets, *results)]


def cell(values, later=0):
    return [drift.Reading(turn + later, value, str(value)) for turn, value in enumerate(values)]


def marks(*cells):
    found = drift.levels([cell(values, place / 10) for place, values in enumerate(cells)])
    return [
        f"moved {drift.percent(level.change)}"
        if level.moved
        else level.offset and f"apart {drift.percent(level.offset)}"
        for level in found
    ]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ([STEADY[:12] + [50] * 18, STEADY, STEADY], ["moved +25.0 %", None, None]),
        ([STEADY[:12] + [30] * 18, STEADY], ["moved −25.0 %", None]),
        ([STEADY[:10] + [50] * 5], ["moved +25.0 %"]),  # a lab with one cell
        ([STEADY[:12] + [50] * 18] * 3, [None] * 3),  # a new factor set
        ([[*STEADY, 400, 40, 400, 40, 40], STEADY], [None, None]),  # two bad vehicles
        ([STEADY[:10] + [50] * 15 + [40] * 5, STEADY], [None, None]),  # it was repaired
        ([[40] * 15 + [40.8] * 15, [40] * 30], [None, None]),  # no scatter, and not over 2 %
        ([STEADY[:7] + [70] * 5], [None]),  # too few to compare with
        ([[value + 8 for value in STEADY], STEADY, STEADY], ["apart +20.0 %", None, None]),
    ],
)
def test_a_cell_is_marked_if_it_alone_has_moved_or_is_apart_from_all_others(cells, expected):
    assert marks(*cells) == expected


def test_an_even_ramp_is_marked_and_a_cell_of_other_weeks_is_not_apart():
    ramp, *others = marks([48 + 27 * n / 29 for n in range(30)], STEADY, STEADY)
    assert (ramp[:7], others) == ("moved +", [None, None])
    assert [level.offset for level in drift.levels([cell(STEADY), cell([50] * 30, later=100)])] == [None, None]


@pytest.mark.parametrize(
    ("case", "least", "most"),
    [
        ("Plain noise", 0, 0.03),
        ("All cells climb from 48 to 75", 0, 0.06),
        ("One cell climbs from 48 to 75", 0.95, 1),
        ("One cell jumped by 25 %, 18 tests ago", 0.9, 1),
    ],
)
def test_on_seeded_noise_ramps_and_steps_are_found_and_little_else(case, least, most):
    first, others = marked(case, runs=100)
    assert least <= first <= most
    assert others <= 0.06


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


def test_a_value_above_the_scale_has_a_sign_and_the_highest_of_a_crowd_its_value():
    plot, _, _ = heights([40] * 20 + [160, 500, 1010])  # the scale ends at 1.05 × 2 × 80 = 168
    assert [mark.is_beyond for mark in plot.tracks[0].marks[-3:]] == [False, True, True]
    assert [mark.figure["value"] for mark in plot.labelled] == ["1010.0"]


@pytest.mark.parametrize(
    ("seconds", "said"),
    [(-5, "under a minute"), (60, "1 min"), (7199, "119 min"), (7200, "2 h"), (172_799, "47 h"), (172_800, "2 days")],
)
def test_a_wait_is_never_rounded_up(seconds, said):
    assert duration(seconds) == said
