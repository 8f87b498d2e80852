"""Conformity of production, on both sides of its pass and fail lines."""

from decimal import Decimal
from fractions import Fraction

import pytest

from tests.made_up import factors
from tests.rules.cases import codes, member, series_of, series_verdict
from tests.rules.reference.series import by_deviation, by_variance

# One rounding step moves a ratio by 1e-8, or for CO2, which must stay plausible, by 1e-5: less than a table's last
# digit moves a line.
STEPS = {"co_mg_km": 10**8, "co2_g_km": 10**5}
WIDE_LIMITS = {"co": {"value": 10**7, "unit": "mg/km"}}
PLANS = {
    "pollutant": ("co_mg_km", 1, {"limits": WIDE_LIMITS}, by_variance, Fraction("1.05")),
    "eu2017": ("co2_g_km", 2, {"declared_co2_g_km": 1000, "cop_co2_rule": "eu2017"}, by_variance, Fraction("1.01")),
    "r154": ("co2_g_km", 2, {"declared_co2_g_km": 1000}, by_deviation, Fraction("1.01")),
}


@pytest.mark.parametrize("plan", PLANS)
@pytest.mark.parametrize(
    ("line", "start", "beyond"), [("pass", (0.93, 0.97), 1.4), ("fail", (1.08, 1.12), 0.7)], ids=["pass", "fail"]
)
def test_one_rounding_step_decides_on_each_line_from_3_to_16_vehicles(plan, line, start, beyond):
    """Walks along the line: the value that just misses it at N stays in the series for N + 1."""
    field, places, family, rule, a = PLANS[plan]
    whole = STEPS[field]
    steps = [round(ratio * whole) for ratio in start]
    for n in range(3, 17):
        decides, misses = sum(steps) // len(steps), round(beyond * whole)
        while abs(decides - misses) > 1:
            middle = (decides + misses) // 2
            on_line = rule([Fraction(step, whole) for step in (*steps, middle)], a) == line
            decides, misses = (middle, misses) if on_line else (decides, middle)
        otherwise = "continue" if n < 16 else {"pass": "fail", "fail": "pass"}[line]
        for last, outcome in [(decides, line), (misses, otherwise)]:
            found = series_of("cop", field, [str(Decimal(step).scaleb(-places)) for step in (*steps, last)], **family)
            assert (found["outcome"], len(found["tests"])) == (outcome, n)
        steps.append(misses)


@pytest.mark.parametrize(("nox", "outcome"), [("83.9", "pass"), ("84", "continue"), ("84.1", "fail")])
def test_a_mean_on_both_lines_is_undecided(nox, outcome):
    # With no variance both lines are at 1.05 × 80 = 84.
    assert series_of("cop", "nox_mg_km", [nox] * 3)["outcome"] == outcome


def test_a_mean_on_the_line_passes_at_16_vehicles():
    assert series_of("cop", "nox_mg_km", [84] * 15)["outcome"] == "continue"
    assert series_of("cop", "nox_mg_km", [84] * 16)["outcome"] == "pass"


@pytest.mark.parametrize(("rule", "outcome"), [("r154", "pass"), ("eu2017", "continue")])
def test_co2_on_the_line_passes_under_r154_only(rule, outcome):
    assert series_of("cop", "co2_g_km", ["151.5"] * 3, cop_co2_rule=rule)["outcome"] == outcome  # 1.01 × 150


def test_decisions_use_rounded_values():
    assert series_of("cop", "nox_mg_km", ["84.049"] * 3)["outcome"] == "continue"


def test_nothing_is_decided_before_the_third_vehicle():
    found = series_of("cop", "nox_mg_km", [999, 999])
    assert found["decisions"] == dict.fromkeys(("co", "nox", "thc_nox", "pm", "pn", "co2"), "continue")


def test_a_quantity_that_has_passed_stays_passed():
    tests = [member("cop", index, nox_mg_km=84, co_mg_km=9999 if index == 4 else 100) for index in (1, 2, 3, 4)]
    found = series_verdict(factors(declared_co2_g_km=150), *tests)
    assert (found["decisions"]["co"], codes(found["reasons"])) == ("pass", ["more_tests_needed nox"])
