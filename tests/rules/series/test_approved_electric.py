"""A plug-in hybrid's type approval."""

from fractions import Fraction as F

import pytest

from tests.made_up import factors, values
from tests.rules.cases import PHASES, codes, member, rounded
from tests.rules.reference.arithmetic import exact
from tests.rules.reference.hybrids import utility
from tests.rules.series.test_other_members import gist, series

PLUG_IN = factors(powertrain="ovc_hev", utility_distance_km=800, declared_co2_g_km=150)
KM = dict(zip(PHASES, (3, 5, 7, 9), strict=True))  # 24 km
U = utility(F(24, 800))


def car(index, depleting_co2=None, **readings):
    """The sustaining CO2 is 140. A depleting test is one cycle of 24 km, after which 4,800 Wh are recharged."""

    def cycle(co2, wh):
        phases = {name: {"co2_g_km": co2, "distance_km": km, "battery_change_wh": wh} for name, km in KM.items()}
        return {"phases": phases, "combined": values(co2_g_km=None)}

    test = member("type_approval", index, **readings) | {"vehicle_id": "V"}
    if depleting_co2 is not None:
        cycles = [cycle(depleting_co2, -1000), cycle(140, 0)]
        test["depleting"] = {"recharged_energy_wh": 4800, "cycle_energy_demand_wh": 3000, "cycles": cycles}
    return test


def assert_figure(found, name, expected):
    assert exact(found["electric"][name]["unrounded"]) == pytest.approx(expected, rel=1e-14)


def test_it_is_not_approved_without_a_depleting_test():
    found = series(PLUG_IN, car(1), car(2))
    assert (gist(found), codes(found["reasons"])) == (("continue", [1], []), ["more_tests_needed"])
    assert (found["values"], found["declared_co2_accepted"], "electric" in found) == ({}, None, False)


def test_the_figures_take_the_approved_co2_in_place_of_the_measured():
    found = series(PLUG_IN, car(1, 30))
    # EAER = 24 − 30 × 24 / 150 = 19.2 km, and 4800 / 19.2 = 250 Wh/km. With 140 they would be 18.9 and 254.5.
    assert rounded(found["electric"]).items() >= {"eaer": "19.2", "ec": "250.0", "co2_depleting": "30.00"}.items()
    assert_figure(found, "co2_weighted", U * 30 + (1 - U) * 150)


def test_a_later_depleting_test_serves_for_the_electric_figures_alone():
    found = series(PLUG_IN, car(1), car(2), car(3, 30, nox_mg_km=60), car(4, 75))
    assert gist(found) == ("pass", [1, 3], [])
    assert (found["values"]["nox"]["value"], found["electric"]["eaer"]["value"]) == ("40.0", "19.2")


def test_each_figure_is_the_mean_of_the_members_own():
    found = series(PLUG_IN, car(1, 30, nox_mg_km=73), car(2, 75))  # 73 is over 0.9 × 80
    # EAER is 19.2 and 12 km, and the consumption 250 and 400 Wh/km. 4800 / 15.6 would be 307.7.
    assert rounded(found["electric"]).items() >= {"eaer": "15.6", "ec": "325.0", "co2_depleting": "52.50"}.items()


def test_an_approved_co2_that_leaves_no_range_gives_no_range():
    # The mean of 146 and 134 is under 0.995 × 142. With 142 g/km, EAER = 24 − 142 × 24 / 142 = 0.
    found = series(PLUG_IN | {"declared_co2_g_km": 142}, car(1, 142, co2_g_km=146), car(2, 30, co2_g_km=134))
    assert (found["outcome"], found["electric"].keys() & {"eaer", "ec", "cycle_range"}) == ("pass", {"cycle_range"})


def test_the_weighted_consumption_takes_the_declared_one_and_needs_every_members_own():
    family, density = PLUG_IN | {"declared_fc_l_100km": 6}, {"fuel_density_kg_l": "0.835"}
    found = series(family, car(1, 30) | density)
    assert_figure(found, "fc_weighted", U * exact(found["electric"]["fc_depleting"]["unrounded"]) + (1 - U) * 6)
    for tests in ([car(1) | density, car(2, 30)], [car(1), car(2, 30) | density]):
        assert not series(family, *tests)["electric"].keys() & {"fc_weighted", "fc_depleting"}


def test_another_cars_depleting_test_holds_the_approval():
    found = series(PLUG_IN, car(1), car(2, 30) | {"vehicle_id": "other"})
    assert (gist(found), "electric" in found) == (("held", [1, 2], []), False)
