"""A plug-in hybrid's depleting test. docs/rules/worked-examples.md has the arithmetic of each electric figure."""

import math
from random import Random

import pytest

from tests.made_up import factors, given, plus, values
from tests.rules.cases import KM, codes, member, series_verdict, vehicle, verdict
from tests.rules.reference.arithmetic import exact
from tests.rules.reference.hybrids import C

PLUG_IN = factors(powertrain="ovc_hev", utility_distance_km=800, declared_co2_g_km=150)


def cycle(battery_change_wh, co2=100, stretched=1, **readings):
    """The whole change falls into the low phase."""
    phases = {name: {"co2_g_km": co2, "distance_km": km * stretched, "battery_change_wh": 0} for name, km in KM.items()}
    phases["low"]["battery_change_wh"] = battery_change_wh
    return given({"phases": phases, "combined": values(co2_g_km=None, **readings) if co2 else given(readings) or None})


ELECTRIC, STEADY = cycle(-4000, co2=0), cycle(0, co2=140)


def depleting(*cycles):
    return {"depleting": {"recharged_energy_wh": 9000, "cycle_energy_demand_wh": 3000, "cycles": cycles}}


def judged(*cycles, family=PLUG_IN):
    return verdict(family, vehicle("isc") | depleting(*cycles))


def electric(*cycles, **family):
    figures = judged(*cycles, family=PLUG_IN | family)["electric"]
    return {name: exact(figure["unrounded"]) for name, figure in figures.items()}


@pytest.mark.parametrize(("wh", "used"), [("-119.9", 2), ("119.9", 2), (-120, 3), (120, 3)])
def test_the_first_cycle_under_4_percent_of_the_demand_ends_the_test(wh, used):
    found = judged(ELECTRIC, cycle(wh), STEADY, cycle(-500, nox_mg_km=999))
    assert (found["outcome"], len(found["depleting_cycles"])) == ("pass", used)


@pytest.mark.parametrize("cycles", [(ELECTRIC, ELECTRIC), (STEADY, ELECTRIC, STEADY)], ids=["never", "at once"])
def test_a_test_needs_a_depleting_cycle_and_then_a_steady_one(cycles):
    assert codes(judged(*cycles)["reasons"]) == ["no_break_off"]


def test_only_a_plug_in_family_has_a_depleting_test():
    assert codes(judged(ELECTRIC, STEADY, family=factors(powertrain="novc_hev"))["reasons"]) == ["wrong_powertrain"]


@pytest.mark.parametrize(("nox", "reasons"), [("80.04", []), ("80.05", ["limit_exceeded nox"])])
def test_each_cycle_meets_the_limits_as_measured(nox, reasons):
    family = PLUG_IN | {"ki": {"nox": plus(10)}}
    for cycles in [(cycle(-900, nox_mg_km=nox), STEADY), (ELECTRIC, cycle(0, nox_mg_km=nox))]:
        assert codes(judged(*cycles, family=family)["reasons"]) == reasons


def test_a_pollutant_may_be_missing_only_where_no_fuel_was_burnt():
    assert judged(ELECTRIC, STEADY)["depleting_cycles"]["1"]["nox"]["value"] == "0.0"
    assert codes(judged(cycle(-900, pm_mg_km=None), STEADY)["reasons"]) == ["missing_measurement pm"]
    assert codes(judged(cycle(-900, co2=0, pn_per_km=-9999), STEADY)["reasons"]) == ["implausible_reading pn"]


@pytest.mark.parametrize("first", [cycle(-900, co2=140), cycle(900)], ids=["no range", "charging"])
def test_a_test_that_gains_nothing_from_its_battery_is_not_computable(first):
    assert codes(judged(first, STEADY)["reasons"]) == ["not_computable"]


@pytest.mark.parametrize(("readings", "outcome"), [({"nox_mg_km": 81}, "fail"), ({"nox_mg_km": None}, "held")])
def test_a_depleting_cycles_fault_is_the_members(readings, outcome):
    test = member("type_approval", 1) | depleting(cycle(-900, **readings), STEADY)
    assert series_verdict(PLUG_IN, test)["outcome"] == outcome


def test_the_utility_factor_grows_with_the_range_and_stops_at_the_utility_distance():
    # Each cycle has 25 km.
    found = [electric(*[ELECTRIC] * n, STEADY, utility_distance_km=200)["utility_factor"] for n in (1, 2, 3, 5, 8, 12)]
    assert 0 < found[0] < found[1] < found[2] < found[3] < found[4] == found[5] < 1
    by_floats = 1 - math.exp(-sum(float(c) * (50 / 200) ** power for power, c in enumerate(C, 1)))
    assert float(found[1]) == pytest.approx(by_floats, rel=1e-12)


def test_what_physics_demands_of_the_electric_figures():
    for seed in range(30):
        rng = Random(seed)
        cycles = [
            cycle(-rng.randint(200, 4000), rng.randint(0, 139), rng.choice([1, 0.96875]))
            for _ in range(rng.randint(1, 5))
        ]
        found = electric(*cycles, STEADY, utility_distance_km=rng.choice([800, 2200, 4260]))
        assert found["co2_depleting"] <= found["co2_weighted"] < 140, seed
        assert 0 < found["eaer"] <= found["cycle_range"], seed
        assert 0 < found["ec_weighted"] < found["ec_depleting"], seed
        assert abs(found["ec"] * found["eaer"] - 9000) < 1e-12, seed


def test_driving_on_the_battery_alone_is_all_electric_range_however_it_is_cut_into_cycles():
    uneven = (cycle(-4000, co2=0, stretched=1 + change) for change in (1 / 64, -1 / 64))
    one, two = electric(*uneven, STEADY), electric(ELECTRIC, ELECTRIC, STEADY)
    assert one["eaer"] == two["eaer"] == 50
    assert one["utility_factor"] == two["utility_factor"]
    assert abs(one["co2_weighted"] - (1 - one["utility_factor"]) * 140) < 1e-15
