"""A reader with a calculator can follow every trace: each step follows from the one before."""

from decimal import Decimal
from fractions import Fraction as F
from functools import cache
from math import prod
from random import Random
from statistics import harmonic_mean, mean

from cellverdict.rules.tables import CARS, CATALOGUE, DRIVE, STUDIES
from tests.made_up import factors, judged
from tests.rules import drawn, drawn_series
from tests.rules.cases import member
from tests.rules.reference.arithmetic import rounded, two_places
from tests.rules.reference.engines import water
from tests.rules.reference.hybrids import utility
from tests.rules.wltp.test_hybrids import ELECTRIC, PLUG_IN, STEADY, depleting

FIRST_STEPS = {
    "read",
    "take",
    "formula",
    "quotient",
    "sum",
    "weighted_sum",
    "mean",
    "harmonic_mean",
    "weighted_mean",
    "weighted_harmonic_mean",
}
# Where a rule has two forms, the step must agree with one of them.
FORMULAS = {
    "wltp.molar_mass": lambda h_c, o_c: [F("12.011") + F("1.008") * h_c + F("15.999") * o_c],
    "wltp.carbon_balance": lambda hc_mg_km, co_mg_km, co2_g_km, m, density: [
        (hc_mg_km / 1000 + m * co_mg_km / 28010 + m * co2_g_km / F("44.009")) / (10 * density)
    ],
    "bags.dilution": lambda x, co2_percent, thc_ppm, co_ppm: [x / (co2_percent + (thc_ppm + co_ppm) / 10000)],
    "bags.background": lambda background, d: [background * (1 - 1 / d)],
    "bags.nmhc": lambda thc_ppm, response_factor, ch4_ppm: [thc_ppm - response_factor * ch4_ppm],
    "bags.humidity": lambda h: [1 / (1 - F("0.0329") * (h - F("10.71")))],
    "bags.particles": lambda km, **others: [prod(others.values()) * 10**6 / km],
    "bags.filter": lambda volume_m3, mass_mg, filter_m3, km: [volume_m3 * mass_mg / filter_m3 / km],
    "battery.criterion": lambda change_wh, heating_value, fc, km: [abs(change_wh) / (10 * heating_value * fc * km)],
    "battery.willans": lambda w: [F("0.0036") * w / F("0.67")],
    "battery.correction": lambda k, change_wh, km: [k * change_wh / km],
    "electric.utility": lambda km, utility_distance_km: [utility(km / utility_distance_km)],
    "electric.weighted": lambda depleting_sum, u, sustaining: [depleting_sum + (1 - u) * sustaining],
    "electric.energy": lambda energy_sum, recharged_wh, change_wh: [energy_sum * recharged_wh / change_wh],
    "electric.range": lambda km, co2_g, sustaining_co2: [km - co2_g / sustaining_co2],
    "r49.water": lambda humidity=None, ha=0, hd=0, d=1: [
        water(hd * (1 - 1 / d) + ha / d if humidity is None else humidity)
    ],
    "r49.k_wd": lambda k_w3: [(1 - k_w3) * F("1.008")],
    "r49.k_we": lambda alpha, co2_percent, k_w2: [
        (1 - alpha * co2_percent / 200 - k_w2) * F("1.008"),
        (1 - k_w2) / (1 + alpha * co2_percent / 200) * F("1.008"),
    ],
    "r49.f_s": lambda alpha: [100 / (1 + alpha / 2 + F("3.76") * (1 + alpha / 4))],
    "r49.dilution": lambda f_s, co2_ppm, hc_ppm, co_ppm: [f_s * 10000 / (co2_ppm + hc_ppm + co_ppm)],
    "r49.background": lambda background, d: [background * (1 - 1 / d)],
    "r49.k_h": lambda ha: [F("0.832") + F("0.015698") * ha, F("0.6272") + F("0.04403") * ha - F("0.000862") * ha**2],
}


@cache
def verdicts():
    outputs = []
    for seed in range(60):
        rng = Random(seed)
        family = drawn.vehicle_factors(rng)
        outputs += judged(family, drawn.vehicle_result(rng, family))
        outputs += judged(drawn.engine_factors(rng), drawn.engine_result(rng))
        sets, tests = drawn_series.series(rng, {0: "cop", 1: "isc"}.get(seed % 5, "type_approval"))
        outputs += judged(*sets, *(test for test, _ in tests))[-1:]
        sets, tests = drawn_series.engine_series(rng)
        outputs += judged(*sets, *(test for test, _ in tests[:4]))[-1:]
    for seed in range(60, 300):
        family = drawn.vehicle_factors(rng := Random(seed))
        outputs += judged(family, drawn.vehicle_result(rng, family))
    cop = [member("cop", index) for index in (1, 2, 3)]
    plug_in = member("type_approval", 1) | depleting(ELECTRIC, STEADY)
    return outputs + judged(factors(declared_co2_g_km=150), *cop)[-1:] + judged(PLUG_IN, plug_in)[-1:]


def exact(text):
    return F(Decimal(text))


def recomputed(step, before, trace):
    operand = step["operand"]
    match step["operation"]:
        case "read":
            return [exact(step["result"])]
        case "take":
            return [exact([s for s in trace[operand] if s["operation"] not in ("round", "compare")][-1]["result"])]
        case "multiply":
            return [before * exact(operand)]
        case "divide":
            return [before / exact(operand)]
        case "add":
            return [before + exact(operand)]
        case "subtract":
            return [before - exact(operand)]
        case "floor":
            return [F(0)] if before < 0 else []
        case "quotient":
            return [exact(operand["dividend"]) / exact(operand["divisor"])]
        case "sum":
            return [sum(map(exact, operand))]
        case "weighted_sum":
            return [sum(exact(x) * exact(w) for x, w in zip(operand["values"], operand["weights"], strict=True))]
        case "mean":
            return [mean(map(exact, operand))]
        case "harmonic_mean":
            return [harmonic_mean(list(map(exact, operand)))]
        case "formula":
            return FORMULAS[step["rule"]](**{name: exact(text) for name, text in operand.items()})
    power = {"weighted_mean": 1, "weighted_harmonic_mean": -1}[step["operation"]]
    pairs = [(exact(x), exact(w)) for x, w in zip(operand["values"], operand["weights"], strict=True)]
    return [(sum(x**power * w for x, w in pairs) / sum(w for _, w in pairs)) ** power]


def test_every_step_follows_from_the_one_before():
    for verdict in verdicts():
        for name, steps in verdict["trace"].items():
            if name.startswith("decision."):
                assert [step["operand"]["n"] for step in steps] == sorted({step["operand"]["n"] for step in steps})
                continue
            if [step["operation"] for step in steps] == ["choose"]:
                continue
            assert [step["operation"] in FIRST_STEPS for step in steps] == [True] + [False] * (len(steps) - 1)
            before = F(0)
            for step in steps:
                if step["operation"] == "compare":
                    assert step["result"] == ("pass" if before <= exact(step["operand"]) else "fail")
                    continue
                after = exact(step["result"])
                if step["operation"] == "round":
                    quantity = name.rpartition(".")[2]
                    if quantity in ("DF", "KH"):
                        assert after == two_places(before), step
                    else:
                        assert after == rounded(quantity, before, bool(verdict.get("runs"))), step
                else:
                    # Steps are shown to 20 digits, and a difference loses those that cancel.
                    slack = (abs(after) + abs(before) * (step["operation"] in ("add", "subtract"))) / 10**16
                    assert any(abs(after - value) <= slack for value in recomputed(step, before, verdict["trace"])), (
                        step
                    )
                before = after


def test_every_figure_is_where_its_trace_ends():
    for verdict in verdicts():
        parts = verdict["phases"] | verdict.get("runs", {})
        parts |= {f"depleting.{number}": figures for number, figures in verdict.get("depleting_cycles", {}).items()}
        parts["electric"] = verdict.get("electric", {})
        named = {f"{part}.{q}": figure for part, figures in parts.items() for q, figure in figures.items()}
        for name, figure in (verdict["values"] | named).items():
            ending = [figure[field] for field in ("unrounded", "value", "outcome") if field in figure]
            assert [step["result"] for step in verdict["trace"][name]][-len(ending) :] == ending


def test_the_catalogue_holds_exactly_the_rules_that_traces_name():
    named = {step["rule"] for verdict in verdicts() for steps in verdict["trace"].values() for step in steps}
    assert named == CATALOGUE.keys() - {rule for table in (STUDIES, DRIVE, CARS) for rule in table["catalogue"]}
    assert all(entry["says"] and entry["source"] for entry in CATALOGUE.values())
