"""`report` with no family, and a family's report without its steps."""

import json
import re
from pathlib import Path

import pytest
from typer.testing import CliRunner

from cellverdict.cli import app
from tests.made_up import factors, judged, plus, result, values
from tests.report.scenes import PLUG_IN, plug_in_test

QUARTER = ("--since", "2026-01-01", "--until", "2026-03-31")


@pytest.fixture(autouse=True)
def in_a_folder_with_verdicts(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(
        *(factors(), result(), result(test_id="T2", combined=values(nox_mg_km=79), cell_id="C2")),
        result(test_id="April", tested_at="2026-04-01T00:00:00+02:00", combined=values(nox_mg_km=200)),
        *(factors(revision=2, ki={"nox": plus(5)}), factors(revision=3, ki={"nox": plus(9)})),
        *(PLUG_IN | {"family_id": "P"}, plug_in_test(nox=96) | {"family_id": "P", "vehicle_id": "V2"}),
    )


def save(*messages):
    Path("verdicts.jsonl").write_text("".join(json.dumps(output) + "\n" for output in judged(*messages)))


def report(*arguments):
    return CliRunner().invoke(app, ["report", *arguments, "--from", "verdicts.jsonl"])


@pytest.fixture
def tab(browser):
    opened = browser.new_page(offline=True, viewport={"width": 360, "height": 700})
    yield opened
    opened.close()


def rows(tab, section):
    return [" ".join(text.split()) for text in tab.locator(f"#{section} tbody tr").all_inner_texts()]


def sheets(tab, file):
    tab.goto(Path(file).resolve().as_uri())
    return len(re.findall(rb"/Type\s*/Page\b", tab.pdf(prefer_css_page_size=True)))


def test_the_summary_has_the_tests_of_its_days_by_family_and_by_cell(tab):
    assert report(*QUARTER).stdout == "Wrote summary.html: 3 tests, 0 series.\n"
    assert sheets(tab, "summary.html") == 1
    # 79 + 9 = 88 is 110 % of 80, and the depleting cycle's 96 is 120 %.
    assert rows(tab, "families") == ["F 2 1 1 – – – 1 NOx 110 % –", "P 1 – 1 – – – – NOx 120 % –"]
    assert rows(tab, "cells") == ["C2 1 – 1 – – –", "no cell named 2 1 1 – – –"]
    assert rows(tab, "findings")[0].startswith("T2 F · 2026-03-02 FAIL was pass NOx is 88.0")
    assert tab.evaluate("document.documentElement.scrollWidth") == 360


def test_however_much_there_is_it_takes_two_sheets_and_the_rest_is_summed(tab):
    names = [f"{n:02} {'long name ' * 5}".strip() for n in range(25)]
    high = values(co_mg_km=900, nox_mg_km=200, pm_mg_km=9)
    tests = (result(family_id=name, test_id=name, cell_id=name, combined=high) for name in names)
    save(*(factors(family_id=name) for name in names), *tests)
    assert json.loads(report("--json").stdout)["tests"] == {"fail": 25}
    assert sheets(tab, "summary.html") == 2
    assert rows(tab, "families")[-1].startswith("6 other families 6 – 6")
    assert "The 15 most urgent of 25" in tab.locator("#findings h2").inner_text()


def test_a_period_with_no_test_says_so():
    assert "Nothing was tested or built on these days" in report("--since", "2030-01-01", "-o", "-").stdout


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["F", *QUARTER], "summary of all families"),
        (["--xlsx"], "a workbook is of one family"),
        (["--since", ""], "--since must be a date"),
        (["--since", "2026-02-01", "--until", "2026-01-01"], "is after until"),
    ],
)
def test_a_wrong_call_is_refused(arguments, said):
    ran = report(*arguments)
    assert (ran.exit_code, said in " ".join(ran.stderr.split())) == (2, True)


def test_an_empty_id_is_no_call_for_the_summary():
    assert report("").exit_code == 1


def test_without_its_steps_a_report_is_shorter_and_says_what_it_lacks(tab):
    report("F", "-o", "whole.html")
    report("F", "--no-steps")
    assert sheets(tab, "whole.html") > sheets(tab, "F-report.html")
    assert tab.locator(".trace, #rules").count() == 0
    assert "are left out" in tab.locator("footer").inner_text()
    assert "T2 fail was pass" in [" ".join(text.split()) for text in tab.locator("h3").all_text_contents()]
