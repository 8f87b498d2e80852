import json
import re

import pytest

from cellverdict.report.model.changes import changes
from cellverdict.report.model.depleting import depleting_plots
from cellverdict.report.model.series.open_samples import what_keeps_it_open
from cellverdict.report.model.steps import stages
from cellverdict.report.terminal.overview import Overview
from cellverdict.report.terminal.series_strips import DOT, FAILS, OPEN, PASSES
from tests.made_up import ROOT, factors, judged, result, values
from tests.report.scenes import (
    PLUG_IN,
    engine_series,
    explained,
    last,
    on_the_terminal,
    plug_in_test,
    raw_test,
    vehicle_series,
)


def test_the_way_leads_from_ppm_to_mg_per_km():
    verdict = last([factors(), raw_test()], "verdict")
    (nox,) = (w for w in stages(verdict)["Readings of phase medium"] if w.title == "NOx reading in mg/km, medium")
    # DF = 13.5 ÷ 0.5002 = 26.99, so 0.1 × (1 − 1/26.99) is taken off; KH is 1 at 10.71 g/kg
    assert [line.doing for line in nox.lines] == [
        "read from phases.medium.bags.nox, sample in ppm",
        "− 0.0962949240… ppm (background)",
        "× 80 m³ (diluted exhaust)",
        "× 2.05 g/l (density of the gas)",
        "× 1 (KH)",
        "÷ 5 km (distance)",
    ]
    assert nox.lines[-1].result.startswith("29.6415")  # 0.903705 × 80 × 2.05 ÷ 5
    lines = explained(verdict)
    assert {"Bags volume 80 m³ 80 m³ 80 m³ 80 m³", "The battery's energy balance"} <= set(lines)
    assert all(any(fact in line for line in lines) for fact in ("soak 12 h", "temperature 23 °C", "RMSSE 0.6 km/h"))


@pytest.mark.parametrize("messages", [[factors(), raw_test()], [PLUG_IN, plug_in_test()]])
def test_a_number_is_shown_before_any_step_takes_it(messages):
    verdict = last(messages, "verdict")
    order = [working.key for workings in stages(verdict).values() for working in workings]
    assert sorted(order) == sorted(verdict["trace"])
    for place, key in enumerate(order):
        assert {step["operand"] for step in verdict["trace"][key] if step["operation"] == "take"} <= set(order[:place])


def test_a_depleting_cycle_that_fails_is_named():
    lines = explained(last([PLUG_IN, plug_in_test()], "verdict"))
    assert "NOx, cycle 2: 95.0 mg/km, 119 % of the limit of 80: FAIL" in lines
    assert {"2 100.0 FAIL 95.0 115.0 1.00 1.00E+11", "3 confirmation -40 140", "4 not used 20"} <= set(lines)
    assert any("Range of the depleting cycles 46.0 km" in line for line in lines)  # 2 × 23


def test_the_overview_finds_the_figure_nearest_its_limit_in_a_depleting_cycle():
    said = " ".join(on_the_terminal(Overview(judged(PLUG_IN, plug_in_test(nox=78)))))
    assert "NOx 78.0 of 80 mg/km in depleting cycle 2" in said
    assert "weighted" in said


def test_a_depleting_test_is_plotted_cycle_by_cycle():
    verdict = last([PLUG_IN, plug_in_test()], "verdict")
    battery, co2, utility = depleting_plots(verdict)
    assert [bar.kind for bar in battery.bars] == ["plain", "plain", "marked", "unused"]
    assert battery.bars[0].height / battery.bars[1].height == pytest.approx(3600 / 1600, rel=0.01)
    assert co2.bars[2].height / co2.bars[1].height == pytest.approx(140 / 60, rel=0.01)
    # The confirmation cycle ends above the break-off line, and the one before it below.
    (line,) = {y for _, y in battery.strokes[0].points}
    assert battery.bars[2].y + battery.bars[2].height < line < battery.bars[1].y + battery.bars[1].height
    shares = [float(bar.says.split()[-1].rstrip("…")) for bar in utility.bars[:2]]
    assert sum(shares) == pytest.approx(float(verdict["electric"]["utility_factor"]["value"]), abs=3e-4)


def test_a_test_that_never_breaks_off_still_shows_its_battery():
    verdict = last([PLUG_IN, plug_in_test(cycles=2)], "verdict")
    assert (verdict["outcome"], [plot.title for plot in depleting_plots(verdict)]) == ("invalid", ["Battery energy"])


@pytest.mark.parametrize(
    ("messages", "words"),
    [
        # Ratios 0.5, 1, 1.5: X = 1 and V = 0.25
        (vehicle_series("cop", [40, 80, 120]), "For NOx, the mean of value ÷ limit is 1, between the pass line (0.8)"),
        (vehicle_series("cop", [40]), "CO, NOx, HC+NOx, PM, PN, CO2, nothing is decided before test 3."),
        # Two over pass from 7; with all the next over, 3 of 4 fail
        (vehicle_series("isc", [81, 81, 40]), "it passes at test 7. With all the next over, it fails at test 4."),
        (vehicle_series("isc", [104, 40, 40]), "One more value of 1.3 × the limit"),
        (engine_series(1, [400, 400, 400]), "T is 0, between the pass line (3.327) and the fail line (-4.724)"),
        (engine_series(2, [200, 400, 800]), "For NOx, the mean of ln(value ÷ limit) is 0"),
        (engine_series(3, [401, 300, 300, 300]), "is 1 of 4. With no more over, it passes at test 6."),
    ],
)
def test_an_open_sample_says_what_keeps_it_open(messages, words):
    standing, end = what_keeps_it_open(last(messages))
    assert words in standing
    assert end.startswith("The plan decides by test")


def test_a_decided_sample_needs_nothing():
    assert what_keeps_it_open(last(vehicle_series("isc", [200]))) == []


@pytest.mark.parametrize(
    ("messages", "left", "right"),
    [(vehicle_series("cop", [40, 80, 120]), PASSES, FAILS), (engine_series(1, [400, 400, 400]), FAILS, PASSES)],
)
def test_the_terminal_draws_an_open_statistic_between_its_zones(messages, left, right):
    (third,) = (line for line in explained(last(messages)) if line.startswith("test 3"))
    assert re.fullmatch(f"test 3 {left}+{OPEN}*{DOT}{OPEN}*{right}+", third)


def test_no_particle_number_has_to_be_counted():
    relaxed = factors(limits={"pn": {"value": 7e11, "unit": "#/km"}}, declared_co2_g_km=150)
    test = result(odometer_km=4000, purpose="type_approval", series_id="S", combined=values(pn_per_km=712345678901))
    near = test | {"revision": 2, "combined": values(pn_per_km=6.9e11)}
    for verdict in judged(relaxed, test, near, near | {"revision": 3, "combined": values(pn_per_km=-5e11)}):
        assert not re.search(r"(?<![.\d])\d{7}", " ".join(explained(verdict)))


def test_verdicts_of_rules_version_1_still_show():
    for line in (ROOT / "tests/stored/format-1/verdicts.jsonl").read_text("utf-8").splitlines():
        assert any(
            said.startswith("Judged by rules version 1") for said in explained(json.loads(json.loads(line)["value"]))
        )


def test_new_rules_and_a_signature_are_named_as_changes():
    after = last([factors(), result(combined=values(pn_per_km=7.2))], "verdict")
    after["signature"] = {"key_id": "ab" * 32, "value": ""}
    before = last([factors(), result()], "verdict") | {"rules_version": "1", "result": after["result"]}
    outcome, version, key, reason = changes(before, after)
    assert (outcome, version) == ("Outcome pass → invalid", "Rules version 1 → 3")
    assert (key, reason[:14]) == (f"Signing key none → {'ab' * 8}…", "New reason: PN")
    assert any("ab" * 32 in line and "verify --trust" in line for line in explained(after))


def test_a_limit_that_moves_with_the_mileage_and_a_corrected_cycle_are_named():
    old = result(odometer_km=170_000, pn_cutoff_nm=10)
    before, after = judged(factors(standard="euro7"), old, old | {"revision": 2, "odometer_km": 150_000})
    assert "Limit of NOx 96 → 80" in changes(before, after)  # 1.2 × 80
    assert changes(before, after)[-1].startswith("No longer warns")
    before, after = judged(PLUG_IN, plug_in_test(), plug_in_test(nox=75) | {"revision": 2})
    assert changes(before, after)[2:] == [
        "Depleting cycle 2, measured NOx 95 mg/km → 75 mg/km",
        "NOx, depleting cycle 2 95.0 mg/km → 75.0 mg/km (fail → pass)",
        "HC+NOx, depleting cycle 2 115.0 mg/km → 95.0 mg/km",
    ]
