"""One slip in a failing input gives no pass, unless it is listed as a slip that nothing can reveal."""

from dataclasses import replace

import pytest

from tests.made_up import ROOT
from tests.slips.failing_input import failing_inputs
from tests.slips.sheet import Cell, Sheet
from tests.slips.sweep import Sweep, name_of
from tests.slips.unrevealed import Cause

INPUTS = failing_inputs()


def codes_of(output):
    return [output["code"]] if output["type"] == "dead_letter" else [reason["code"] for reason in output["reasons"]]


def outcome_of(output):
    if output["type"] == "dead_letter":
        return output["message"]
    reasons = (reason.get("quantity") or reason["code"] for reason in output["reasons"])
    return " ".join([output["outcome"], *reasons])


@pytest.mark.parametrize("name", INPUTS)
def test_with_no_slip_every_layout_gives_the_stated_outcomes(name, tmp_path):
    for layout, outputs in Sweep(INPUTS[name], tmp_path).without_slips().items():
        assert {name_of(output): outcome_of(output) for output in outputs} == INPUTS[name].outcomes, layout


@pytest.mark.parametrize("name", INPUTS)
def test_exactly_the_listed_slips_give_a_pass(name, tmp_path):
    listed, passing = INPUTS[name].listed(), []
    for trial in Sweep(INPUTS[name], tmp_path).trials():
        assert not any("internal_error" in codes_of(output) for output in trial.outputs), trial[:3]
        if trial.passes:
            passing.append(trial)

    unlisted = [f"{t.layout}: {t.place}: {t.how}" for t in passing if t.listed_as not in listed]
    assert not unlisted, "These slips give a pass:\n" + "\n".join(unlisted)
    needless = listed.keys() - {trial.listed_as for trial in passing}
    assert not needless, "These slips give no pass, so take them off the list"


def test_a_log_beside_the_results_is_swept_at_a_few_of_its_rows(tmp_path):
    rows = [[Cell(second, f"time at {second}"), Cell(41.5, f"speed at {second}")] for second in range(1800)]
    log = Sheet(rows, [f"row {second}" for second in range(1800)], name="log.csv")
    lost = {}
    for trial in Sweep(replace(INPUTS["stricter_limit"], logs=(log,)), tmp_path).trials():
        if (trial.layout, trial.how) == ("log.csv", "row lost"):
            lost[trial.place] = len((tmp_path / "log.csv").read_text("utf-8").splitlines())
    assert lost == {"row 0": 1799, "row 1": 1799, "row 900": 1799, "row 1799": 1799}


def test_every_cause_has_a_slip():
    assert {cause for failing in INPUTS.values() for cause in failing.listed().values()} == set(Cause)


def test_the_manual_lists_every_cause_and_no_other():
    page = (ROOT / "docs" / "rules.md").read_text("utf-8")
    section = page.partition("## Slips that no check reveals")[2].partition("\n## ")[0]
    _header, *rows = (line for line in section.splitlines() if line.startswith("| "))
    assert rows == [f"| {cause.title} | {cause.reason} | {cause.advice} |" for cause in Cause]
