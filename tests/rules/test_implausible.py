"""Markers, slips of unit and silent analysers, on both sides of each bound."""

import pytest

from tests.made_up import factors, result, values
from tests.rules.cases import PHASES, codes, engine_factors, run, vehicle, verdict, whsc, whtc

PORT_INJECTED = factors(ignition="positive", direct_injection=False, fuel="E10")


def in_one_phase(**readings):
    return result(phases={name: {} for name in PHASES} | {"high": readings})


def faults(family, test):
    found = verdict(family, test)
    return [note["quantity"] for note in found["reasons"] if note["code"] == "implausible_reading"]


@pytest.mark.parametrize(
    ("pn", "found"),
    [("-1e7", []), ("-9999999", ["pn"]), ("-9999", ["pn"]), ("0", []), ("7.2", ["pn"]), ("99999", ["pn"]), ("1e5", [])],
)
def test_a_particle_number_near_0_is_none_whether_or_not_it_is_limited(pn, found):
    for family in (factors(), PORT_INJECTED):
        assert faults(family, vehicle("cop", pn_per_km=pn)) == faults(family, in_one_phase(pn_per_km=pn)) == found
    assert faults(engine_factors(), whtc(cold=run(pn=None) | {"specific": {"pn_per_kwh": pn}})) == found


def test_a_marker_in_one_phase_does_not_turn_a_failure_into_a_pass():
    # The mean would be 6.5e11 × (1 − 11140.3 / 83758.6) = 5.6e11, under the limit of 6e11.
    phases = {name: values(pn_per_km=-9999 if name == "low" else "6.5e11") for name in PHASES}
    found = verdict(factors(), result(combined=None, phases=phases))
    assert (found["outcome"], found["values"]) == ("invalid", {})
    assert "PN reads -9999 #/km in phases.low" in found["reasons"][0]["message"]


@pytest.mark.parametrize(
    ("co2", "found"), [("19.999", ["co2"]), (20, []), (2000, []), ("2000.001", ["co2"]), (65535, ["co2"])]
)
def test_a_cycles_co2_lies_from_20_to_2000(co2, found):
    assert faults(factors(), vehicle("cop", co2_g_km=co2)) == found


def test_only_a_hybrid_drives_a_phase_without_co2():
    assert faults(factors(), in_one_phase(co2_g_km=0)) == ["co2"]
    assert faults(factors(), in_one_phase(co2_g_km="0.001")) == []
    assert faults(factors(powertrain="novc_hev"), in_one_phase(co2_g_km=0)) == []


@pytest.mark.parametrize(
    ("co", "thc", "nox", "found"),
    [
        # 0.2 % of the limits: CO 1, NOx 0.16, and for THC 0.34, from HC+NOx.
        (0, 0, 0, ["co", "thc", "nox"]),
        (1, "0.34", "0.16", ["co", "thc", "nox"]),
        ("1.001", 0, 0, []),
        (0, "0.341", 0, []),
        (0, 0, "0.161", []),
        (0, None, 0, ["co", "nox"]),
        (0, None, None, []),
    ],
)
def test_two_or_more_gases_that_are_all_near_0_were_not_measured_in_milligrams(co, thc, nox, found):
    assert faults(factors(), vehicle("cop", co_mg_km=co, thc_mg_km=thc, nmhc_mg_km=None, nox_mg_km=nox)) == found


@pytest.mark.parametrize(("nox_g", "found"), [("0.008", ["co", "thc", "nox"]), ("0.00801", [])])
def test_an_engines_gases_are_doubted_alike(nox_g, found):
    # 8 mg in 10 kWh is 0.2 % of 400 mg/kWh.
    assert faults(engine_factors(), whsc(run(co_g=0, thc_mg=0, nox_g=nox_g))) == found


@pytest.mark.parametrize(
    ("test", "warnings"),
    [
        (vehicle("cop", pm_mg_km=0), ["zero_reading pm"]),
        (vehicle("cop", thc_mg_km=0, nmhc_mg_km=None), ["zero_reading thc"]),
        (vehicle("cop", nmhc_mg_km=0), []),
        (in_one_phase(pn_per_km=0), ["zero_reading pn"]),
        (in_one_phase(nox_mg_km=0), []),
    ],
)
def test_a_single_0_only_warns_and_only_where_it_is_limited(test, warnings):
    found = verdict(factors(), test)
    assert (found["outcome"], codes(found["warnings"])) == ("pass", warnings)
