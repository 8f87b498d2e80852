"""What a later release may embed in a verdict: long lists, and fields of any shape."""

from copy import deepcopy
from io import BytesIO

import pytest
from openpyxl import load_workbook

from cellverdict.report.html.page import page
from cellverdict.report.model.chains import Family
from cellverdict.report.model.changes import changes
from cellverdict.report.model.facts import facts
from cellverdict.report.model.steps import lines
from cellverdict.report.model.steps.settings import Setting
from cellverdict.report.xlsx.workbook import workbook
from tests.made_up import factors, result
from tests.report.scenes import explained, last

SPEEDS = [f"{n % 1314 / 10}" for n in range(18_001)]  # 0.0 to 131.3, again and again
SUMMED_UP = "18,001 values from 0.0 to 131.3 (checksum "


@pytest.fixture
def verdict():
    return last([factors(), result()], of="verdict")


def test_a_long_list_takes_one_line_wherever_it_is_shown(verdict):
    verdict["result"]["trace"] = {"speeds_km_h": SPEEDS}
    verdict["trace"]["nox"].insert(0, {"operation": "mean", "operand": SPEEDS, "result": "46.5", "rule": "later"})
    family = Family("F", [verdict])

    said = facts(verdict["result"])["Trace speeds"]
    assert (said.startswith(SUMMED_UP), said.endswith(", in km/h")) == (True, True)
    assert said in " ".join(explained(verdict))
    assert page(family, 1).count(SUMMED_UP) == 2  # in the result, and in the step
    assert ("Trace speeds", said) in [row[2:] for row in load_workbook(BytesIO(workbook(family)))["Results"].values]


def test_one_changed_value_in_a_long_list_is_a_change(verdict):
    corrected = deepcopy(verdict)
    verdict["result"]["speeds_km_h"] = SPEEDS
    corrected["result"]["speeds_km_h"] = [*SPEEDS[:-1], "50.0"]
    (said,) = changes(verdict, corrected)
    assert said.startswith(f"Speeds {SUMMED_UP}")


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"gears": [1, 2, 3]}, {"Gears": "1, 2, 3"}),
        ({"gears": []}, {"Gears": "none"}),
        ({"gears": None}, {"Gears": "none"}),
        ({"mass_kg": "unknown"}, {"Mass": "unknown"}),
        ({"mass_kg": 1500}, {"Mass": "1500 kg"}),
        ({"logs": [{"file": "a.csv"}, {"file": "b.csv"}]}, {"Logs 1, file": "a.csv", "Logs 2, file": "b.csv"}),
        ({"drift": {"value": "high"}}, {"Drift value": "high"}),
        ({"drift": {"value": "2", "kind": "zero"}}, {"Drift value": "2", "Drift kind": "zero"}),
        ({"pairs": [[1, 2], {"a": 3}]}, {"Pairs": "[1, 2], {'a': 3}"}),
    ],
)
def test_an_unknown_field_of_any_shape_is_shown(verdict, fields, expected):
    known = facts(verdict["result"])
    verdict["result"] |= fields
    assert facts(verdict["result"]) == known | expected
    assert all(f"{title} {text}" in " ".join(explained(verdict)) for title, text in expected.items())


def test_a_step_of_an_unknown_operation_is_shown():
    step = {"operation": "fit_line", "operand": {"n": 3, "x": ["1", "2"]}, "result": "in range", "rule": "later"}
    assert lines([step], Setting(""))[0][:2] == ("fit line n = 3, x = (1, 2)", "in range")
