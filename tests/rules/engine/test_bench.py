"""Raw exhaust, the analysers' drift, and the lines of actual on reference values."""

from decimal import Decimal

import pytest

from tests.made_up import judged
from tests.messages.examples import FULL, changed, errors
from tests.rules.cases import codes, engine_factors, run, verdict, whsc, whtc

PERFECT = {"slope": 1, "intercept": 0, "see": 0, "r2": 1}
ENGINE = {"idle_speed_rpm": 600, "max_speed_rpm": 2000, "max_torque_nm": 2500, "max_power_kw": 150}
VALIDATION = ENGINE | dict.fromkeys(("speed", "torque", "power"), PERFECT)
# For that engine: the greatest SEE, the range of the slope, the least r², and the greatest intercept.
TOLERANCES = {
    (whtc, "speed"): "100 0.95 1.03 0.970 60",
    (whtc, "torque"): "250 0.83 1.03 0.850 50",
    (whtc, "power"): "15 0.89 1.03 0.910 4",
    (whsc, "speed"): "20 0.99 1.01 0.990 20",
    (whsc, "torque"): "50 0.98 1.02 0.950 50",
    (whsc, "power"): "3 0.98 1.02 0.950 4",
}


def raw(before=None, **means):
    exhaust = {"exhaust_mass_kg": 100, "intake_humidity_g_kg": 10, "mean_ppm": means, "before_drift_ppm": before}
    return {"raw": exhaust}


@pytest.mark.parametrize(("cycle", "line"), TOLERANCES)
def test_each_statistic_may_be_on_its_bound_and_not_past_it(cycle, line):
    see, low, high, r2, intercept = map(Decimal, TOLERANCES[cycle, line].split())
    bounds = [("see", see, 1), ("slope", low, -1), ("slope", high, 1), ("r2", r2, -1)]
    for name, bound, outwards in (*bounds, ("intercept", intercept, 1), ("intercept", -intercept, -1)):
        for value, reasons in ((bound, []), (bound + Decimal("1e-9") * outwards, ["cycle_not_followed"])):
            validation = VALIDATION | {line: PERFECT | {name: str(value)}}
            assert codes(verdict(engine_factors(), cycle(run() | {"validation": validation}))["reasons"]) == reasons


def test_a_cycle_that_was_not_followed_needs_no_factors_and_names_each_figure():
    hot = run(reference_work_kwh=20) | {"validation": VALIDATION | {"power": PERFECT | {"slope": "0.5", "see": 16}}}
    [found] = judged(whtc(hot=hot))
    assert codes(found["reasons"]) == ["cycle_not_followed", "work_out_of_range"]
    said = "Hot power: SEE 16 kW (must be at most 15), slope 0.5 (must be 0.89 to 1.03)."
    assert said in found["reasons"][1]["message"]


def test_a_mass_from_raw_exhaust_is_u_times_concentration_times_exhaust_unless_it_is_given():
    found = verdict(engine_factors(), whsc(run(nox_g=None) | raw(nox=20, co2=50_000, co=1)))["values"]
    # 1.586 × 20 × 100 × (0.832 + 0.15698) ÷ 10; 0.001517 × 50,000 × 100 ÷ 10; the given 5 g ÷ 10
    assert [found[gas]["unrounded"] for gas in ("nox", "co2", "co")] == ["313.704456", "758.5", "500"]


@pytest.mark.parametrize(
    ("gas", "before", "after", "drifted"),
    [
        # 1 ppm of CO is 9.66 mg/kWh, so 4 % of the limit of 1,500 is 6.2112 ppm.
        ("co", 50, "56.211", False),
        ("co", 50, "56.212", True),
        ("co", 200, 192, False),
        ("co", 200, "191.999", True),
        ("co2", 50_000, 52_000, False),
        ("co2", 50_000, 52_001, True),
        ("ch4", 5, 50, False),
    ],
)
def test_drift_may_change_a_limited_gas_or_co2_by_4_percent_even_where_its_mass_is_given(gas, before, after, drifted):
    found = verdict(engine_factors(), whsc(run() | raw({gas: before}, **{gas: after})))
    assert codes(found["reasons"]) == ([f"analyser_drift {gas}"] if drifted else [])


def test_figures_that_cannot_belong_together_are_refused():
    assert "either cvs or raw" in errors(changed(FULL["whsc"], "run.raw", raw(co=1)["raw"]))[0]
    assert "before_drift_ppm.nox: needs mean_ppm.nox" in errors(whsc(run() | raw({"nox": 1}, co=1)))[0]
    in_percent = VALIDATION | {"speed": PERFECT | {"r2": 80}}
    assert "r2: must be from 0 to 1" in errors(whsc(run() | {"validation": in_percent}))[0]
