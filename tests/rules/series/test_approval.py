"""Type approval: how many tests it takes, and the figures for the certificate."""

import pytest

from tests.made_up import factors
from tests.rules.cases import PHASES, codes, member, rounded, series_of, series_verdict

APPROVAL = "type_approval"


# Of the declared 200 g/km, 0.990 is 198 and 0.995 is 199.
@pytest.mark.parametrize(
    ("readings", "outcome", "accepted", "approved"),
    [
        (["198.004"], "pass", True, "200.00"),
        (["198.005"], "continue", None, None),
        (["200", "198"], "pass", True, "200.00"),
        (["200", "198.01"], "continue", None, None),
        (["200", "201", "199.004"], "pass", True, "200.00"),
        (["200", "201", "199.03"], "pass", False, "200.01"),
    ],
)
def test_co2_decides_after_one_two_or_three_tests(readings, outcome, accepted, approved):
    found = series_of(APPROVAL, "co2_g_km", readings, declared_co2_g_km=200)
    assert (found["outcome"], found["declared_co2_accepted"]) == (outcome, accepted)
    assert rounded(found["values"]).get("co2") == approved


@pytest.mark.parametrize(
    ("readings", "outcome", "reasons"),
    [
        (["72.049"], "pass", []),  # 0.9 × 80
        (["72.05"], "continue", ["more_tests_needed nox"]),
        (["80", "80"], "pass", []),
        (["80.05"], "fail", ["limit_exceeded nox"]),
        (["73", "80.05"], "fail", ["limit_exceeded nox"]),
    ],
)
def test_one_test_is_enough_only_within_90_percent_of_every_limit(readings, outcome, reasons):
    found = series_of(APPROVAL, "nox_mg_km", readings)
    assert (found["outcome"], codes(found["reasons"])) == (outcome, reasons)


def test_a_failed_member_fails_the_series_whatever_else_it_lacks():
    found = series_verdict(factors(), member(APPROVAL, 1, nox_mg_km=81, pm_mg_km=None))
    assert (found["outcome"], found["tests"]) == ("fail", ["T1"])


def test_the_declared_value_is_that_of_the_latest_member():
    tests = [member(APPROVAL, index) | {"declared_co2_g_km": co2} for index, co2 in [(1, 140), (2, 145)]]
    assert series_verdict(factors(), *tests)["values"]["co2"]["value"] == "145.00"


def test_an_approved_pollutant_is_the_mean_of_unrounded_values():
    # The rounded values, 73.0 and 70.1, would give 71.55 and so 71.6.
    assert series_of(APPROVAL, "nox_mg_km", ["73.01", "70.05"])["values"]["nox"]["value"] == "71.5"


def test_a_figure_needs_every_member_to_have_it_even_if_it_is_declared():
    tests = [member(APPROVAL, 1, nox_mg_km=75, nmhc_mg_km=None), member(APPROVAL, 2) | {"fuel_density_kg_l": "0.8"}]
    found = series_verdict(factors(declared_co2_g_km=150, declared_fc_l_100km=6), *tests)
    assert found["values"].keys() == {"co", "thc", "nox", "thc_nox", "pm", "pn", "co2"}


def flat(index, co2, density="0.8"):
    """A test with no HC and CO, and the same CO2 in every phase."""
    test = member(APPROVAL, index, co2_g_km=co2, thc_mg_km=0, nmhc_mg_km=0, co_mg_km=0, nox_mg_km=75)
    return test | {"phases": {name: {"co2_g_km": co2} for name in PHASES}, "fuel_density_kg_l": density}


def test_phases_are_adjusted_to_an_accepted_declared_co2():
    found = series_verdict(factors(declared_co2_g_km="176.036"), flat(1, "140.8288"), flat(2, "140.8288"))
    assert found["adjustment_factors"] == {"co2": "1.25"}
    # fc = 13.997873 × 176.036 / 44.009 / 8 = 6.9989365
    assert rounded(found["phases"]["low"]) == {"co2": "176.04", "fc": "6.999", "fe": "14.288"}


def test_nothing_is_adjusted_where_the_declared_co2_is_not_accepted():
    tests = [flat(1, "175.036", 1), flat(2, "177.036", 1), flat(3, "176.036")]
    found = series_verdict(factors(declared_co2_g_km=170, declared_fc_l_100km=5), *tests)
    assert found["adjustment_factors"] == {}
    assert rounded(found["phases"]["low"]) == {"co2": "176.04", "fc": "6.999", "fe": "14.288"}  # at the latest density


@pytest.mark.parametrize("declared", [{"declared_fc_l_100km": 8}, {"declared_fc_km_l": "12.5"}])
def test_a_declared_consumption_is_approved_in_both_units(declared):
    found = series_verdict(factors(declared_co2_g_km=150, **declared), flat(1, 130), flat(2, 140))
    for figures in (found["values"], *found["phases"].values()):
        assert (figures["fc"]["value"], figures["fe"]["value"]) == ("8.000", "12.500")
