import json
import subprocess
import sys
from pathlib import Path
from zipfile import is_zipfile

import pytest
from openpyxl import Workbook
from typer.testing import CliRunner

from cellverdict.cli import app
from tests.made_up import factors, judged, result, values


def save(name, *messages):
    Path(name).write_text("".join(json.dumps(output) + "\n" for output in judged(*messages)))


def report(*arguments):
    return CliRunner().invoke(app, ["report", *arguments, "--from", "verdicts.jsonl"])


@pytest.fixture(autouse=True)
def in_a_folder_with_verdicts(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save("verdicts.jsonl", factors(), result(), result(test_id="T2", combined=values(nox_mg_km=81)))


def test_the_page_is_named_after_the_family():
    assert report("F").stdout == "Wrote F-report.html: 2 tests, 0 series.\n"
    assert Path("F-report.html").read_text("utf-8").startswith("<!doctype html>")


@pytest.mark.parametrize(("arguments", "file"), [(["--xlsx"], "F-report.xlsx"), (["-o", "q1.XLSX"], "q1.XLSX")])
def test_the_flag_or_the_file_s_ending_asks_for_a_workbook(arguments, file):
    assert report("F", *arguments).exit_code == 0
    assert is_zipfile(file)


@pytest.mark.parametrize("file", ["r.html", "r.xlsx", "r", "IP-D20.v2", "r.html.tmp"])
def test_a_report_replaces_an_empty_file_and_an_earlier_report(file):
    Path(file).touch()
    assert [report("F", "-o", file).exit_code for _ in range(2)] == [0, 0]
    assert Path(file).stat().st_size


def test_json_says_where_the_report_is_and_counts_the_outcomes():
    assert json.loads(report("F", "--json").stdout) == {
        "family_id": "F",
        "output": "F-report.html",
        "format": "html",
        "tests": {"fail": 1, "pass": 1},  # NOx of 81 and of 40, against 80
        "series": {},
        "contested": 0,
    }


def test_a_dash_sends_the_page_alone_to_standard_output():
    assert report("F", "-o", "-").stdout.strip().endswith("</html>")
    assert not Path("-").exists()


def test_several_files_make_one_report():
    save("more.jsonl", factors(), result(test_id="T3"))
    assert "3 tests" in report("F", "--from", "more.jsonl").stdout


def test_no_details_still_lists_every_test():
    page = report("F", "--details", "0", "-o", "-").stdout
    assert "<article" not in page
    assert "All 2 tests" in page


@pytest.mark.parametrize(("family", "file"), [("../a/b", "a_b-report.html"), ("..", "family-report.html")])
def test_a_family_s_id_does_not_choose_the_folder(family, file):
    save("verdicts.jsonl", result(family_id=family))
    assert report(family).exit_code == 0
    assert Path(file).exists()


@pytest.mark.parametrize(
    ("arguments", "status", "error"),
    [
        (["G"], 1, 'Family "G" has no verdicts in verdicts.jsonl'),
        (["F", "-o", "missing/r.html"], 1, "cannot write"),
        (["F", "-o", "./verdicts.jsonl"], 2, "would be overwritten"),
        (["F", "--xlsx", "-o", "r.html"], 2, "Name it r.xlsx"),
        (["F", "-o", "r.PDF"], 2, "Name it r.html"),
        (["F", "-o", "r.csv"], 2, "Name it r.html"),
        (["F", "--xlsx", "-o", "r.xls"], 2, "Name it r.xlsx"),
        (["F", "-o", "results.xlsx"], 2, "a workbook that is not one of cellverdict's reports"),
        (["F", "-o", "cut.xlsx"], 2, "a workbook that is not one of cellverdict's reports"),
        (["F", "-o", "text.xlsx"], 2, "a file that this command did not write"),
        (["F", "-o", "results"], 2, "a file that this command did not write"),
        (["F", "-o", "linked.html"], 2, "is one of the inputs"),
        (["F", "--json", "-o", "-"], 2, "cannot share standard output"),
    ],
)
def test_a_refusal_names_its_cause_and_writes_nothing(arguments, status, error):
    Workbook().save("results.xlsx")
    Path("cut.xlsx").write_bytes(Path("results.xlsx").read_bytes()[:100])
    for name in ("text.xlsx", "results"):
        Path(name).write_text("family_id,test_id\n")
    Path("linked.html").hardlink_to("verdicts.jsonl")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    ran = report(*arguments)
    assert ran.exit_code == status
    assert error in ran.stderr
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_other_commands_do_not_pay_for_the_page_or_the_workbook():
    loaded = "import sys, cellverdict.cli; print({'jinja2', 'openpyxl'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", loaded], text=True).strip() == "set()"
