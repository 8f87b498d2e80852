"""From bags to masses, and the battery's balance. docs/rules/worked-examples.md follows one test through both."""

from decimal import Context, Decimal
from fractions import Fraction
from random import Random

import pytest

from tests.made_up import factors, given, result, values
from tests.rules import drawn
from tests.rules.cases import KM, PHASES, codes, rounded, verdict
from tests.rules.reference import raw as reference_raw
from tests.rules.reference.arithmetic import exact

PETROL = factors(ignition="positive", direct_injection=True, fuel="E10", pressure_charged=False)
HYBRID = PETROL | {"powertrain": "novc_hev", "k_co2": "0.5"}
POLLUTANTS = values(co2_g_km=None)


def raw(phase, names=PHASES, **fields):
    """`phase` makes each phase from its distance."""
    phases = {name: phase(KM[name.removesuffix("_2")]) for name in names}
    return result(**{"odometer_km": 50_000, "combined": None, "phases": phases} | fields)


def bagged(m3_a_km=10, **bags):
    """With a dilution factor of 13.4 / 0.67 = 20, and a KH of 1."""
    usual = {"humidity_g_kg": "10.71", "co2": {"sample_percent": "0.67"}}
    return lambda km: {"distance_km": km, "bags": {"volume_m3": m3_a_km * km} | usual | bags}


def metered(wh_a_km):
    return lambda km: {"distance_km": km, "co2_before_rcb_g_km": 140, "battery_change_wh": str(Decimal(wh_a_km) * km)}


def co2_of(family, test):
    return verdict(family, test)["values"]["co2"]["value"]


def test_each_gas_takes_its_density_and_loses_its_share_of_the_background():
    gas = {"sample_ppm": 2, "background_ppm": 1}  # 2 − 1 × (1 − 1/20) = 1.05 ppm
    co2 = {"sample_percent": "0.6694", "background_percent": "0.04"}
    phase = bagged(
        co=gas, thc=gas | {"sample_ppm": 4}, ch4=gas, nox=gas, n2o=gas, methane_response_factor="1.2", co2=co2
    )
    found = verdict(PETROL, raw(phase))["values"]
    assert {quantity: figure["unrounded"] for quantity, figure in found.items()} == {
        "co": "13.125",  # 1.05 × 10 × 1.25
        "thc": "19.703",  # 3.05 × 10 × 0.646
        "nmhc": "11.5634",  # (3.05 − 1.2 × 1.05) × 10 × 0.646
        "ch4": "7.518",  # 1.05 × 10 × 0.716
        "nox": "21.525",  # 1.05 × 10 × 2.05
        "n2o": "20.622",  # 1.05 × 10 × 1.964
        "co2": "124.00696",  # (6694 − 400 × 0.95) × 10 × 1.964 / 1000
    }


@pytest.mark.parametrize(("returned", "pm"), [(True, "0.5"), (False, "0.504")])
def test_particles_and_the_filter(returned, pm):
    phase = bagged(pn={"sample_per_cm3": 30, "reduction_factor": 100, "calibration_factor": "1.1"})
    found = verdict(PETROL, raw(phase, pm_filter={"mass_mg": "0.1", "volume_m3": 2, "returned": returned}))["values"]
    # PN: 10 × 10⁶ × 30 × 100 × 1.1. PM: 250 or 252 m3 × 0.1 / 2 / 25 km.
    assert (found["pn"]["value"], found["pm"]["unrounded"]) == ("3.30E+10", pm)


@pytest.mark.parametrize(("percent", "computable"), [("13.333", True), ("13.334", False), (0, False)])
def test_the_rounded_dilution_factor_must_be_above_1(percent, computable):
    # 13.4 / 13.333 = 1.00503 rounds to 1.01, and 13.4 / 13.334 = 1.00495 to 1.00.
    found = verdict(PETROL, raw(bagged(7, co2={"sample_percent": percent}), combined=POLLUTANTS))
    assert codes(found["reasons"]) == ([] if computable else ["not_computable"])


def test_raw_readings_wait_for_a_fuel_and_say_which_corrections_they_lack():
    test = raw(bagged(co2={"sample_percent": "0.67", "background_percent": "0.04"}), combined=POLLUTANTS)
    assert codes(verdict(factors(fuel=None), test)["reasons"]) == ["missing_fuel"]
    assert codes(verdict(PETROL, test)["warnings"]) == ["no_battery_balance co2", "no_speed_correction co2"]
    assert codes(verdict(HYBRID, test)["warnings"]) == ["no_battery_balance co2"]


def test_a_raw_result_and_the_masses_computed_from_it_give_the_same_figures():
    compared = 0
    for seed in range(60):
        rng, distances = Random(seed), dict(zip(PHASES, ("3.1", "4.75", "7.2", "8.25"), strict=True))
        phases = {name: {"distance_km": km, "bags": drawn.bags(rng, float(km))} for name, km in distances.items()}
        test = result(odometer_km=50_000, combined=None, phases=phases)
        from_bags = verdict(HYBRID, test)
        # A background can leave a CO2 under 0, which cannot be sent as a value.
        if from_bags["values"] and all(exact(phase["co2"]["unrounded"]) >= 0 for phase in from_bags["phases"].values()):
            masses = {name: _as_values(phase) for name, phase in phases.items()}
            assert rounded(verdict(HYBRID, test | {"phases": masses})["values"]) == rounded(from_bags["values"]), seed
            compared += 1
    assert compared > 30


def _as_values(phase):
    fields, digits = {"co2": "co2_g_km", "pn": "pn_per_km"}, Context(prec=28)
    return {"distance_km": phase["distance_km"]} | {
        fields.get(quantity, f"{quantity}_mg_km"): str(digits.divide(mass.numerator, mass.denominator))
        for quantity, mass in reference_raw.from_bags(phase, "E10").items()
    }


def test_twice_the_air_at_half_the_concentration_is_the_same_mass():
    for seed in range(20):
        rng = Random(seed)
        ppm, m3_a_km = rng.randint(2, 9), rng.randint(7, 14)
        for n in (1, 2):
            found = verdict(PETROL, raw(bagged(m3_a_km * n, nox={"sample_ppm": ppm / n})))
            assert exact(found["values"]["nox"]["unrounded"]) == ppm * m3_a_km * Fraction("2.05")


@pytest.mark.parametrize(("background", "warns"), [(None, True), (0, True), ("0.001", False)])
def test_bags_with_no_co2_background_warn(background, warns):
    test = raw(bagged(co2={"sample_percent": "0.67", "background_percent": "0.04"}), combined=POLLUTANTS)
    test["phases"]["high"] = bagged(co2={"sample_percent": "0.67", "background_percent": background})(KM["high"])
    assert ("no_background co2" in codes(verdict(PETROL, test)["warnings"])) == warns


# fc = 14.484407 × 140 / 44.009 / 7.5 = 6.14364 l/100km, so each km burns 10 × 8.64 × fc = 530.81 Wh.
@pytest.mark.parametrize(
    ("names", "family", "under", "over"),
    [
        (PHASES, {}, "2.654", "2.655"),
        (PHASES[:3], {"extra_high": False}, "5.308", "5.309"),
        (("low", "medium", "low_2"), {"cycle": 1}, "7.962", "7.963"),
    ],
)
def test_the_battery_counts_past_the_threshold_of_its_cycle(names, family, under, over):
    def is_corrected(family, wh):
        return co2_of(family, raw(metered(wh), names, fuel_density_kg_l="0.75")) != "140.00"

    changes = (f"-{over}", f"-{under}", under, over)
    for base, mode, corrected in [
        (PETROL, "required", [True, False, False, False]),
        (HYBRID, "required", [True, False, False, False]),
        (PETROL, "allowed", [True, False, False, True]),
        (HYBRID, "allowed", [True, True, True, True]),
    ]:
        assert [is_corrected(base | family | {"rcb_correction": mode}, wh) for wh in changes] == corrected


def test_a_discharge_adds_co2_by_the_familys_coefficient():
    test = raw(metered(-16))
    assert co2_of(HYBRID, test) == "148.00"  # 140 + 0.5 × 16
    # Over the theoretical 23.26628 km: 140 + 0.0036 × W / 0.67 × 16 × 25 / 23.26628, with W = 174 and 184.
    assert (co2_of(PETROL, test), co2_of(PETROL | {"pressure_charged": True}, test)) == ("156.07", "157.00")


def test_more_discharge_never_gives_less_co2():
    changes = sorted(Random(1).sample(range(-60, 60), 25))
    found = [exact(co2_of(HYBRID | {"rcb_correction": "allowed"}, raw(metered(wh)))) for wh in changes]
    assert found == sorted(found, reverse=True)
    assert found[0] > 140 > found[-1]


@pytest.mark.parametrize("family", [given(PETROL | {"pressure_charged": None}), given(HYBRID | {"k_co2": None})])
def test_a_coefficient_is_missed_only_when_a_correction_is_due(family):
    assert codes(verdict(family, raw(metered(-20)))["reasons"]) == ["missing_factor co2"]
    assert co2_of(family, raw(metered(20))) == "140.00"
