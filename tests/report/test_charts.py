"""A chart must tell the same story as the verdict: each dot lies in the zone of its decision."""

import pytest

from cellverdict.report.model.plots import BOTTOM, LEFT, RIGHT, TOP
from cellverdict.report.model.series.charts import chart
from cellverdict.report.model.series.paths import paths
from tests.report.scenes import engine_series, last, vehicle_series


def chart_of(plan, field, readings):
    """`plan` is a vehicle series' purpose, or the number of an engine plan."""
    series = last(engine_series(plan, readings) if plan in (1, 2, 3) else vehicle_series(plan, readings, field))
    return chart(next(path for path in paths(series) if path.quantity == field.partition("_")[0]))


def zones_under_the_dots(drawn):
    return [
        "".join(z.decision for z in drawn.zones if z.x < dot.x < z.x + z.width and z.y < dot.y < z.y + z.height)
        for dot in drawn.dots
    ]


@pytest.mark.parametrize(
    ("plan", "field", "readings", "zones"),
    [
        # The limit is 80. Ratios 0.5, 1, 1.5: X = 1 and V = 0.25, so the lines are 0.8 and 1.05.
        # With 0.25: X = 0.8125, V = 0.307, pass line 0.743. With another: X = 0.7, V = 0.294, pass line 0.756.
        ("cop", "nox_mg_km", [40, 80, 120, 20, 20], ["", "", "", "", "pass"]),
        ("cop", "nox_mg_km", [88, 88, 88], ["", "", "fail"]),  # X = 1.1 > 1.05
        ("isc", "nox_mg_km", [81, 40, 40, 40], ["", "", "", "pass"]),  # 1 of 3 is open; 1 of 4 passes
        ("isc", "nox_mg_km", [81, 81, 81], ["", "", "fail"]),
        ("type_approval", "nox_mg_km", [76, 76], ["", "pass"]),  # over 0.9 × 80, then under 80
        ("type_approval", "nox_mg_km", [81], ["fail"]),
        ("type_approval", "co2_g_km", [149, 149], ["", "pass"]),  # over 0.99 × 150 = 148.5; under 0.995 × 150 = 149.25
        # The limit is 400, and each 360 adds −ln 0.9 ÷ 0.1 = 1.05 to T: 3.16 is under 3.327, and 4.21 over 3.261.
        (1, "nox", [360] * 4, ["", "", "", "pass"]),
        (1, "nox", [480] * 3, ["", "", "fail"]),  # T = −3 × 1.82, under −4.724
        (2, "nox", [200, 400, 800], ["", "", ""]),  # m = 0
        (2, "nox", [200, 210, 220], ["", "", "pass"]),  # m = −0.645 and v = 0.039
        (2, "nox", [800, 810, 820], ["", "", "fail"]),  # m = 0.705, over 16.6 × 0.010
        (3, "nox", [300] * 4, ["", "", "", "pass"]),  # the plan cannot pass at 3
        (3, "nox", [401] * 3, ["", "", "fail"]),
    ],
)
def test_each_dot_lies_in_the_zone_of_its_decision(plan, field, readings, zones):
    assert zones_under_the_dots(chart_of(plan, field, readings)) == zones


def test_co2_over_its_declared_value_is_not_drawn_as_a_failure():
    drawn = chart_of("type_approval", "co2_g_km", [155, 155, 155])
    assert drawn.dots[-1].decision == "not accepted"
    assert {zone.decision for zone in drawn.zones} == {"pass"}


@pytest.mark.parametrize("readings", [[0], [84], [0, 0, 0], [84, 84, 84], [0, 0, "1e30"]])
def test_equal_or_extreme_values_stay_inside_the_frame(readings):
    drawn = chart_of("cop", "nox_mg_km", readings)
    assert all(LEFT <= dot.x <= RIGHT and TOP <= dot.y <= BOTTOM for dot in drawn.dots + drawn.singles)
    assert 2 <= len({label for _, label in drawn.y_ticks}) == len(drawn.y_ticks) <= 6
