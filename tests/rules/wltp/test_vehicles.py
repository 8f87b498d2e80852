"""One WLTP test: factors, phases, consumption, rounding and limits."""

from decimal import Decimal

import pytest

from tests.made_up import NEUTRAL_DF, factors, plus, result, times, values
from tests.rules.cases import PHASES, codes, rounded, vehicle, verdict

KI = {"none": {}, "times": {"nox": times("1.1")}, "plus": {"nox": plus(3)}}
DF = {"times": times("1.25"), "plus": plus("0.007", "g/km")}
PETROL = {"ignition": "positive", "direct_injection": True, "fuel": "E10"}


# NOx reads 40, so k is 40, 40 × 1.1 = 44 or 40 + 3 = 43. EvC is 0.9, and the DF is × 1.25 or + 7.
@pytest.mark.parametrize(
    ("ki", "df", "isc", "type_approval", "cop"),
    [
        ("none", "times", "40", "50", "45"),
        ("none", "plus", "40", "47", "43"),
        ("times", "times", "44", "55", "49.5"),
        ("times", "plus", "44", "51", "46.6"),
        ("plus", "times", "43", "53.75", "48.375"),
        ("plus", "plus", "43", "50", "45.7"),
    ],
)
def test_a_pollutant_takes_ki_then_evc_then_df_as_its_purpose_asks(ki, df, isc, type_approval, cop):
    family = factors(ki=KI[ki], df=NEUTRAL_DF | {"nox": DF[df]}, evc={"nox": "0.9"})
    for purpose, final in {"isc": isc, "type_approval": type_approval, "cop": cop}.items():
        assert verdict(family, vehicle(purpose))["values"]["nox"]["unrounded"] == final


# CO2 reads 140, so k is 140, 140 × 1.05 = 147 or 140 + 10 = 150. FCF is 1.02, and CoP also takes 0.98.
@pytest.mark.parametrize(
    ("ki", "others", "cop"),
    [(None, "142.8", "139.944"), (times("1.05"), "149.94", "146.9412"), (plus(10_000), "153", "149.94")],
)
def test_co2_takes_ki_and_fcf_and_for_cop_also_evc(ki, others, cop):
    family = factors(ki={"co2": ki}, fcf="1.02")
    for purpose, final in {"isc": others, "type_approval": others, "cop": cop}.items():
        assert verdict(family, vehicle(purpose))["values"]["co2"]["unrounded"] == final


@pytest.mark.parametrize(("run_in", "nox", "co2"), [(True, "50", "142.8"), (False, "45", "139.944")])
def test_a_run_in_cop_vehicle_takes_no_evc(run_in, nox, co2):
    family = factors(df=NEUTRAL_DF | {"nox": times("1.25")}, evc={"nox": "0.9"}, fcf="1.02")
    found = verdict(family, vehicle("cop") | {"run_in": run_in})["values"]
    # 40 × 1.25 and 140 × 1.02; with EvC also × 0.9 and × 0.98
    assert (found["nox"]["unrounded"], found["co2"]["unrounded"]) == (nox, co2)


def test_hc_plus_nox_takes_the_ki_of_each_part_but_only_its_own_evc_and_df():
    family = factors(
        ki={"thc": times("1.5"), "nox": plus(2)},
        df=NEUTRAL_DF | {"thc": times(3), "nox": times("1.5"), "thc_nox": plus(5)},
        evc={"thc": "0.5", "nox": "0.5", "thc_nox": "1.25"},
    )
    # (20 × 1.5 + 40 + 2) × 1.25 + 5
    assert verdict(family, result())["values"]["thc_nox"]["value"] == "95.0"


def test_hc_plus_nox_is_not_reported_where_it_has_no_limit():
    assert "thc_nox" not in verdict(factors(**PETROL), result())["values"]


def test_a_pollutant_with_no_limit_takes_its_ki_and_nothing_else():
    family = factors(ki={"nmhc": times(2)}, df=NEUTRAL_DF | {"nmhc": times(3)}, evc={"nmhc": "0.5"})
    assert verdict(family, result())["values"]["nmhc"] == {"value": "30.0", "unrounded": "30", "unit": "mg/km"}


def test_assigned_dfs_are_those_of_the_table():
    found = rounded(verdict(factors(**PETROL, df="assigned"), result())["values"])
    # 100 × 1.5, 20 × 1.3, 15 × 1.3, 40 × 1.6
    expected = {"co": "150.0", "thc": "26.0", "nmhc": "19.5", "nox": "64.0", "pm": "1.00", "pn": "1.00E+11"}
    assert found == expected | {"co2": "137.20"}


def test_a_negative_value_is_floored_before_ki_and_again_before_df():
    df = NEUTRAL_DF | {"nox": plus(5)}
    assert verdict(factors(ki={"nox": plus(2)}, df=df), vehicle("cop", nox_mg_km=-7))["values"]["nox"]["value"] == "7.0"
    found = verdict(factors(ki={"nox": plus(-37)}, df=df), vehicle("cop", nox_mg_km=30))
    assert found["values"]["nox"]["value"] == "5.0"


def by_phase(field, readings, distances=(None,) * 4):
    rows = zip(PHASES, readings, distances, strict=True)
    return {name: {field: reading, "distance_km": km} for name, reading, km in rows}


def test_pollutants_are_weighted_by_driven_distance():
    phases = by_phase("nox_mg_km", [100, 50, 20, 10], [3, 5, 8, 9])
    found = verdict(factors(), result(combined=values(nox_mg_km=None), phases=phases))
    assert found["values"]["nox"]["unrounded"] == "32"  # (300 + 250 + 160 + 90) / 25


def test_one_missing_distance_sends_all_phases_to_the_theoretical_ones():
    phases = by_phase("nox_mg_km", ["83.7586", 0, 0, 0], [3, 5, 8, None])
    found = verdict(factors(), result(combined=values(nox_mg_km=None), phases=phases))
    assert found["values"]["nox"]["unrounded"] == "11.1403"  # 83.7586 × 11140.3 / 83758.6


@pytest.mark.parametrize(
    ("cycle", "extra_high", "sums"),
    [
        ("3b", True, {"low": "11140.3", "medium": "17121.2", "high": "25782.2", "extra_high": "29714.9"}),
        ("3a", True, {"low": "11140.3", "medium": "16995.7", "high": "25646.0", "extra_high": "29714.9"}),
        ("2", True, {"low": "11162.2", "medium": "17054.3", "high": "24450.6", "extra_high": "28869.8"}),
        ("2", False, {"low": "11162.2", "medium": "17054.3", "high": "24450.6"}),
        ("1", True, {"low": "11988.4", "medium": "17162.8", "low_2": "11988.4"}),
    ],
)
def test_co2_is_weighted_by_theoretical_distance_whatever_was_driven(cycle, extra_high, sums):
    total = sum(map(Decimal, sums.values()))
    for raised, weight in sums.items():
        # One phase is higher by a thousandth of all weights, so the mean is higher by a thousandth of its weight.
        phases = {name: {"co2_g_km": 100, "distance_km": round(float(sums[name]) / 3600)} for name in sums}
        phases[raised]["co2_g_km"] = str(100 + total / 1000)
        test = result(odometer_km=50_000, combined=None, phases=phases)
        found = verdict(factors(cycle=cycle, extra_high=extra_high), test)
        assert Decimal(found["values"]["co2"]["unrounded"]) == 100 + Decimal(weight) / 1000


def test_a_quantity_that_one_phase_lacks_was_not_measured():
    test = result(combined=values(co_mg_km=None), phases=by_phase("co_mg_km", [9, 9, 9, None]))
    assert codes(verdict(factors(), test)["reasons"]) == ["missing_measurement co"]


def test_phase_co2_is_scaled_as_the_cycle_was():
    test = vehicle("isc") | {"phases": by_phase("co2_g_km", [180, 150, 120, 140])}
    found = verdict(factors(ki={"co2": plus(14, "g/km")}), test)  # 154 / 140 = 1.1
    assert [found["phases"][name]["co2"]["value"] for name in PHASES] == ["198.00", "165.00", "132.00", "154.00"]


# With HC 0.1, CO 0.2801 and CO2 132.027 g/km, fc = (0.1 + 3.01 M) / (10 × density).
@pytest.mark.parametrize(
    ("fuel", "fc", "unit", "fe"),
    [
        ("B7", "5.279", "l/100km", "18.942"),  # M = 13.997873: 42.233598 / 8
        ("E10", "5.462", "l/100km", "18.307"),  # M = 14.484407: 43.698065 / 8
        ("E85", "7.888", "l/100km", "12.677"),  # M = 20.932535: 63.106930 / 8
        ("LPG", "8.162", "l/100km", "12.251"),  # M = 14.5562: 43.914162 / 5.38
        ("NG", "7.399", "m3/100km", None),  # M = 16.043: 48.38943 / 6.54
    ],
)
def test_consumption_follows_the_carbon_balance(fuel, fc, unit, fe):
    test = vehicle("isc", thc_mg_km=100, co_mg_km="280.1", co2_g_km="132.027") | {"fuel_density_kg_l": "0.8"}
    found = verdict(factors(fuel=fuel), test)["values"]
    assert (found["fc"]["value"], found["fc"]["unit"], rounded(found).get("fe")) == (fc, unit, fe)


@pytest.mark.parametrize(
    ("fuel", "density", "absent"), [(None, 1, "nmhc"), ("B7", None, "nmhc"), ("B7", 1, "thc"), ("B7", 1, "co")]
)
def test_consumption_needs_a_fuel_a_density_hc_and_co(fuel, density, absent):
    test = result(fuel_density_kg_l=density, combined=values(**{f"{absent}_mg_km": None}))
    assert not verdict(factors(fuel=fuel), test)["values"].keys() & {"fc", "fe"}


@pytest.mark.parametrize(
    ("field", "reading", "value"),
    [
        ("nox_mg_km", "40.25", "40.3"),
        ("nox_mg_km", "40.2499999999999999999999999999", "40.2"),
        ("pm_mg_km", "1.005", "1.01"),
        ("co2_g_km", "140.125", "140.13"),
        ("pn_per_km", "1.245e11", "1.25E+11"),
        ("pn_per_km", "9.995e10", "1.00E+11"),
        ("pn_per_km", "0", "0"),
        ("nh3_mg_km", "1e-30", "0.0"),
        ("nh3_mg_km", "12345678901234567890123456.75", "12345678901234567890123456.8"),
    ],
)
def test_ties_go_up(field, reading, value):
    assert verdict(factors(), vehicle("isc", **{field: reading}))["values"][field.partition("_")[0]]["value"] == value


@pytest.mark.parametrize(("low", "outcome"), [("160.1", "fail"), ("160.099999999999999999999999999", "pass")])
def test_a_tie_behind_an_endless_quotient_is_still_a_tie(low, outcome):
    # 160.1 × 3.5 / 21 = 26.68333…, and × 3 is 80.05 exactly, which rounds to 80.1.
    test = result(
        combined=values(nox_mg_km=None), phases=by_phase("nox_mg_km", [low, 0, 0, 0], ["3.5", "4.1", "6.2", "7.2"])
    )
    assert verdict(factors(df=NEUTRAL_DF | {"nox": times(3)}), test)["outcome"] == outcome


LIMITS = [
    ("positive", "M", {"co": 1000, "thc": 100, "nmhc": 68, "nox": 60}),
    ("positive", "N1-I", {"co": 1000, "thc": 100, "nmhc": 68, "nox": 60}),
    ("positive", "N1-II", {"co": 1810, "thc": 130, "nmhc": 90, "nox": 75}),
    ("positive", "N1-III", {"co": 2270, "thc": 160, "nmhc": 108, "nox": 82}),
    ("positive", "N2", {"co": 2270, "thc": 160, "nmhc": 108, "nox": 82}),
    ("compression", "M", {"co": 500, "nox": 80, "thc_nox": 170}),
    ("compression", "N1-I", {"co": 500, "nox": 80, "thc_nox": 170}),
    ("compression", "N1-II", {"co": 630, "nox": 105, "thc_nox": 195}),
    ("compression", "N1-III", {"co": 740, "nox": 125, "thc_nox": 215}),
    ("compression", "N2", {"co": 740, "nox": 125, "thc_nox": 215}),
]


@pytest.mark.parametrize(("ignition", "category", "limits"), LIMITS)
def test_a_value_passes_as_long_as_it_rounds_to_its_limit(ignition, category, limits):
    for standard in ["euro6"] + ["euro7"] * (category != "N2"):
        family = factors(standard=standard, ignition=ignition, category=category, direct_injection=True)
        edges = [("pm", "pm_mg_km", "4.5049", "4.505"), ("pn", "pn_per_km", "6.0049e11", "6.005e11")]
        for quantity, limit in limits.items():
            field, rest = ("thc_mg_km", limit - 40) if quantity == "thc_nox" else (f"{quantity}_mg_km", limit)
            edges.append((quantity, field, f"{rest}.049", f"{rest}.05"))
        for quantity, field, passing, failing in edges:
            for reading, reasons in [(passing, []), (failing, [f"limit_exceeded {quantity}"])]:
                assert (
                    codes(verdict(family, vehicle("cop", **{"thc_mg_km": 89} | {field: reading}))["reasons"]) == reasons
                )


@pytest.mark.parametrize(("standard", "outcome"), [("euro6", "pass"), ("euro7", "fail")])
def test_port_injection_is_free_of_particle_limits_under_euro_6_only(standard, outcome):
    family = factors(standard=standard, ignition="positive", direct_injection=False)
    assert verdict(family, vehicle("cop", pm_mg_km=9, pn_per_km="9e11"))["outcome"] == outcome


def test_a_factor_set_adds_and_replaces_limits():
    limits = {"nox": {"value": "0.0399", "unit": "g/km"}, "nh3": {"value": 20, "unit": "mg/km"}}
    found = verdict(factors(limits=limits), vehicle("isc"))
    assert codes(found["reasons"]) == ["limit_exceeded nox", "missing_measurement nh3"]
    assert found["values"]["nox"]["limit"] == "39.9"
