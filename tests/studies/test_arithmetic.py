"""Each study's factors, against arithmetic done by hand."""

import json
import statistics

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cellverdict.messages.parsing.document import read_document
from cellverdict.messages.reading import read_message
from cellverdict.messages.refusal import Refusal
from cellverdict.messages.studies import validated_study
from cellverdict.rules.outcome import resolve
from cellverdict.rules.studies.derive import derived_from
from cellverdict.rules.tables import CATALOGUE
from tests.made_up import encoded, factors, plus, times


def derived(study, limits=None):
    derivation = derived_from(validated_study(read_document(json.dumps(study).encode())), limits)
    assert {step["rule"] for steps in derivation.trace.values() for step in steps} <= CATALOGUE.keys()
    return derivation


def codes(derivation):
    return [(note["code"], note.get("quantity")) for note in derivation.notes]


def both(ratio, difference, unit="mg/km"):
    return {"multiplicative": times(ratio), "additive": plus(difference, unit)}


def nox(*readings, field="nox_mg_km"):
    return [{field: reading} for reading in readings]


def ki(*systems):
    return {
        "type": "ki_study",
        "systems": [{"cycles_between": d, "normal": normal, "regenerating": with_} for d, normal, with_ in systems],
    }


def kr(normal, regenerating, n=9, n_r=1, field="nox_mg_kwh"):
    tests = {"normal": nox(*normal, field=field), "regenerating": nox(*regenerating, field=field)}
    return {"type": "kr_study", "normal_per_period": n, "regenerating_per_period": n_r} | tests


def df(*points, field="nox_mg_km", **more):
    return {"type": "df_study", "tests": [{"at": at, field: reading} for at, reading in points]} | more


def fcf(at_14c, *at_23c, **more):
    return {"type": "fcf_study", "co2_14c_g_km": at_14c, "co2_23c_g_km": list(at_23c)} | more


def evc(new, run_in):
    return {"type": "evc_study", "new": new, "run_in": run_in}


RISING = ((20_000, 42), (60_000, 47), (100_000, 49))
"""The means are 60,000 and 46, and the slope is (40,000 × 4 + 40,000 × 3) ÷ (2 × 40,000²) = 0.0000875.

At 5,000 the line is 46 − 55,000 × 0.0000875 = 41.1875, and at 160,000 it is 46 + 8.75 = 54.75.
"""


def test_ki_weights_the_means_by_their_cycles():
    normal = [{"nox_mg_km": 38, "co2_g_km": 130}, {"nox_g_km": 0.042, "co2_g_km": 132}]
    regenerating = [{"nox_mg_km": 90, "co2_g_km": 150}, {"nox_mg_km": 70, "co2_g_km": 160}]
    derivation = derived(ki((18, normal, regenerating)))
    # NOx: S = 40, P = (40 × 18 + 80 × 2) ÷ 20 = 44. CO2: S = 131, P = (131 × 18 + 155 × 2) ÷ 20 = 133.4
    assert derivation.factors == {"ki": {"nox": both("1.1000", "4.0000"), "co2": both("1.0183", "2.4000", "g/km")}}
    assert [derivation.trace[f"nox.{symbol}"][-1]["result"] for symbol in ("S_1", "R_1", "P")] == ["40", "80", "44"]
    assert derivation.notes == []


def test_ki_joins_several_systems():
    study = ki((10, nox(39, 41), nox(100)), (30, nox(50, 50), nox(70, 90)))
    # S = (40 × 10 + 50 × 30) ÷ 40 = 47.5; P = (1900 + 100 × 1 + 80 × 2) ÷ 43 = 50.232558…; P ÷ S = 1.057527…
    assert derived(study).factors["ki"] == {"nox": both("1.0575", "2.7326")}


def test_there_is_no_ki_for_particle_number_or_the_sum():
    test = {"thc_nox_mg_km": 50, "nox_mg_km": 40, "pn_per_km": 1e11}
    derivation = derived(ki((1, [test, test], [test | {"thc_nox_mg_km": 60}])))
    # THC is the sum less NOx: S = 10, P = (10 + 20) ÷ 2 = 15
    assert derivation.factors["ki"] == {"thc": both("1.5000", "5.0000"), "nox": both("1.0000", "0.0000")}


def test_k_r_goes_up_from_a_normal_test_and_down_from_a_regenerating_one():
    # e = 400, e_r = 900, w = (9 × 400 + 900) ÷ 10 = 450
    assert derived(kr([390, 410], [900])).factors == {
        "kr_up": {"nox": both("1.1250", "50.0000", "mg/kWh")},
        "kr_down": {"nox": both("0.5000", "-450.0000", "mg/kWh")},
    }


@pytest.mark.parametrize(("field", "unit"), [("pn_per_kwh", "#/kWh"), ("nh3_ppm", "ppm"), ("co2_g_kwh", "g/kWh")])
def test_an_additive_k_r_has_its_quantity_s_unit(field, unit):
    (factor,) = derived(kr([4], [9], field=field)).factors["kr_up"].values()
    assert factor["additive"] == plus("0.5000", unit)  # (9 × 4 + 9) ÷ 10 − 4


def test_a_tie_goes_up_for_a_vehicle_and_to_even_for_an_engine():
    # 54.75 ÷ 41.1875 = 1.32928…, and 54.75 − 41.1875 = 13.5625
    assert derived(df(*RISING)).factors == {"df": {"nox": both("1.329", "13.563")}}
    engine = df(*RISING, field="nox_mg_kwh", start=5_000, end=160_000)
    assert derived(engine).factors == {"df": {"nox": both("1.329", "13.562", "mg/kWh")}}


def test_a_factor_that_rounds_to_0_has_no_sign():
    # w − e_r = 1.00001 − 1.00002
    assert derived(kr([1], [1.00002], 1, 1)).factors["kr_down"]["nox"]["additive"]["value"] == "0.0000"


def test_df_leaves_out_a_vehicles_tests_under_200_km_and_takes_a_stated_life():
    derivation = derived(df((0, 500), (199, 400), *RISING, start=20_000, end=200_000))
    # 46 − 3.5 = 42.5 and 46 + 12.25 = 58.25; their ratio is 1.37058…
    assert derivation.factors["df"] == {"nox": both("1.371", "15.750")}
    message = "The line leaves out every test under 200 km: test 1, test 2."
    assert derivation.notes == [{"code": "tests_left_out", "message": message}]


@pytest.mark.parametrize(("field", "at"), [("nox_mg_km", 200), ("nox_mg_kwh", 1)])
def test_df_fits_a_vehicle_from_200_km_and_an_engine_from_its_first_hour(field, at):
    study = df((0, 500), (at, 40), (at + 1000, 41), field=field, start=at, end=at + 4000)
    assert derived(study).factors["df"]["nox"]["multiplicative"]["value"] == "1.100"  # 44 ÷ 40


def test_a_thc_of_0_beside_hc_nox_and_nox_was_not_measured():
    new = {"thc_mg_km": 0, "nox_mg_km": 40, "thc_nox_mg_km": 60}
    assert derived(evc(new, {"thc_mg_km": 18, "nox_mg_km": 40})).factors["evc"]["thc"] == "0.9000"  # 18 ÷ 20


def test_df_fits_the_sum_and_never_co2():
    study = df(*RISING)
    for test, thc in zip(study["tests"], (10, 5, 3), strict=True):
        test |= {"thc_mg_km": thc, "co2_g_km": 140 + thc}
    derivation = derived(study)
    # THC falls by as much as NOx rises, so every sum is 52
    assert derivation.factors["df"] == {
        "thc": both("1.000", "0.000"),
        "nox": both("1.329", "13.563"),
        "thc_nox": both("1.000", "0.000"),
    }
    assert codes(derivation) == [("falling_line", "thc")]


@given(
    st.lists(st.tuples(st.integers(200, 400), st.integers(0, 999)), min_size=2, max_size=9, unique_by=lambda p: p[0])
)
def test_the_line_is_that_of_the_standard_library(points):
    trace = derived(df(*points)).trace
    fitted = [float(trace[f"nox.{name}"][-1]["result"]) for name in ("slope", "intercept")]
    assert fitted == pytest.approx(statistics.linear_regression(*zip(*points, strict=True)), abs=1e-7)


@pytest.mark.parametrize(
    ("study", "factor"),
    [
        (fcf(143.2, 139, 141), "1.0229"),  # 143.2 ÷ 140 = 1.022857…
        (fcf(138.6, 140, worst_case_cool_down=False), "0.9900"),
        (fcf(138.6, 140), "0.9900"),
        (fcf(138.6, 140, worst_case_cool_down=True), "1.0000"),
        (fcf(140.007, 140, worst_case_cool_down=True), "1.0001"),  # 1.00005, a tie
    ],
)
def test_fcf_is_held_at_1_only_under_the_worst_case_approach(study, factor):
    assert derived(study).factors == {"fcf": factor}


def test_evc_is_the_run_in_result_over_the_new_one():
    new, run_in = {"thc_mg_km": 20, "nox_mg_km": 40, "co2_g_km": 140}, {"thc_mg_km": 18, "nox_g_km": 0.044}
    # 18 ÷ 20; 44 ÷ 40; 62 ÷ 60; 137.2 ÷ 140
    assert derived(evc(new, run_in | {"co2_g_km": 137.2})).factors == {
        "evc": {"thc": "0.9000", "nox": "1.1000", "thc_nox": "1.0333", "co2": "0.9800"}
    }
    assert derived(evc({"nox_mg_kwh": 400}, {"nox_mg_kwh": 400.02})).factors == {"evc": {"nox": "1.0000"}}  # 1.00005


@pytest.mark.parametrize(
    ("study", "found"),
    [
        (ki((3, nox(0, 0), nox(8))), {"ki": {"nox": {"additive": plus("2.0000")}}}),  # P = 8 ÷ 4
        # The slope is 0.0002, so the line is −1 at 5,000 km and 30 at 160,000
        (df((20_000, 2), (60_000, 10), (100_000, 18)), {"df": {"nox": {"additive": plus("31.000")}}}),
        (evc({"nox_mg_km": 0}, {"nox_mg_km": 1}), {"evc": {}}),
    ],
)
def test_a_ratio_over_0_or_less_is_not_given_and_a_note_says_why(study, found):
    derivation = derived(study)
    assert (derivation.factors, codes(derivation)) == (found, [("no_ratio", "nox")])


@pytest.mark.parametrize(
    ("study", "code", "words"),
    [
        (ki((9, nox(40), nox(80))), "too_few_tests", "only one test"),
        (kr([400], [900]), "too_few_tests", "only one test"),
        (df((20_000, 42), (100_000, 49)), "too_few_tests", "two points"),
        (df((10_000, 42), (20_000, 42), (30_000, 42)), "short_run", "20,000 km of a life of 160,000 km"),
        (ki((9, nox(40, 40), nox(30))), "lower_with_regeneration", "wrong group"),
        (ki((9, nox(40, -9), nox(80))), "negative_reading", "normal test 2 of system 1"),
        (kr([4, 4], [9], n_r=0), "one_sided_period", "regenerating_per_period is 0"),
        (
            evc({"nox_mg_km": 4, "pm_mg_km": 1}, {"nox_mg_km": 4}),
            "missing_measurement",
            "PM is missing from the run-in",
        ),
        (evc(*[{"co_mg_km": 4, "thc_nox_mg_km": 1}] * 2), "sum_not_used", "without NOx"),
        (evc({"nox_mg_km": 4}, {"nox_mg_km": 8}), "out_of_range", "0.5 to 1.5"),
        (fcf(139, 140), "lower_when_cold", "swapped"),
        # 52 + (60 − 52) ÷ 0.0001 km after 20,000
        (df((20_000, 52), (60_000, 56), (90_000, 59)), "may_cross_limit", "at 100,000 km"),
    ],
)
def test_a_weak_or_odd_study_gets_a_note(study, code, words):
    (note,) = derived(study).notes
    assert note["code"] == code
    assert words in note["message"]


@pytest.mark.parametrize(("at_20_000", "words"), [(66, None), (70, "crosses, at 120,000 km"), (82, "starts above")])
def test_the_line_is_set_against_the_family_s_own_limit(at_20_000, words):
    # The slope is 0.0001 and the limit 80. From 66, the line ends on it, and equality passes.
    study = df(*((20_000 + 10_000 * step, at_20_000 + step) for step in (0, 4, 8)))
    notes = derived(study, resolve(read_message(encoded(factors()))).limits).notes
    assert [(n["code"], words in n["message"]) for n in notes] == [("crosses_limit", True)] * bool(words)


@pytest.mark.parametrize(
    ("study", "field", "words"),
    [
        (ki(), "systems", "at least one"),
        (ki((9, [], nox(80))), "systems.0.normal", "at least one test"),
        (ki((9, nox(40), [])), "systems.0.regenerating", "at least one cycle"),
        (ki((0, nox(40), nox(80))), "systems.0.cycles_between", "above 0"),
        (ki((9, nox(40), [{"co_mg_km": 1}])), "systems", "no quantity is in every test"),
        (ki((9, [{"nox_mg_kn": 1}], nox(80))), "systems.0.normal.0.nox_mg_kn", "nearest is nox_mg_km"),
        (ki((9, [{}], nox(80))), "systems.0.normal.0", "no measured value"),
        (fcf(140), "co2_23c_g_km", "at least one"),
        (fcf(140, 0), "co2_23c_g_km.0", "above 0"),
        (df(), "tests", "at least one"),
        (df((0, 1), (199, 2)), "tests", "all are under 200 km"),
        (df((0, 1), (9_000, 1), (9_000, 2)), "tests", "one mileage, 9000"),
        (df(*RISING, start=160_000), "start", "must be after the start"),
        (df(*RISING, field="nox_mg_kwh", start=125), "end", "required for an engine"),
        (evc({"nox_mg_km": 1}, {"nox_mg_kwh": 1}), "run_in", "keep one kind"),
        (evc({"nox_mg_km": 1, "co_mg_kwh": 1}, {"nox_mg_km": 1}), "new.co_mg_kwh", "keep one kind"),
        (kr([1], []), "regenerating", "at least one"),
        (kr([1], [2], 0, 0), "normal_per_period", "must hold a test"),
        ({"type": "wltp"}, "type", "ki_study"),
    ],
)
def test_a_meaningless_study_is_refused_by_name(study, field, words):
    with pytest.raises(Refusal) as refused:
        derived(study)
    assert refused.value.errors[0].field == field
    assert words in refused.value.errors[0].message
