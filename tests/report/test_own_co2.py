"""A CoP car's own declared CO2, as people see it."""

import re

from rich.console import Console

from cellverdict.report.html.page import page
from cellverdict.report.model.chains import Family
from cellverdict.report.terminal.explanation import explanation
from tests.made_up import judged, result
from tests.made_up_cars import approved, build

SAID = "own declared CO2 is 140 g/km. CoP compares its final CO2 of 137.20 g/km with that."  # 140 × 0.98


def test_explain_and_the_report_show_it_with_its_steps_and_in_the_series():
    family = Family("F", judged(approved(), result(series_id="S", build=build())))
    console = Console(width=200, record=True)
    for chain in family.chains:
        console.print(explanation(chain))
    for text in (console.export_text(), re.sub("&#39;", "'", page(family, 50))):
        assert all(words in text for words in (SAID, "Interpolation coefficient K", "The car's declared"))
