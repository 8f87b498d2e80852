"""Wherever a contested verdict is shown, it says so."""

import csv
import io
import json
from pathlib import Path

import pytest
from openpyxl import load_workbook
from typer.testing import CliRunner

from cellverdict.cli import app
from tests.made_up import factors, judged, result, values

FIRST = result(series_id="S")
OVERWRITTEN = FIRST | {"combined": values(nox_mg_km=95)}
OTHER = result(test_id="T2", vehicle_id="V2")
DIFFERENCE = "combined.nox_mg_km was 40, and is now 95"
CONFLICT = [factors(declared_co2_g_km=150), FIRST, OTHER, OVERWRITTEN]
TWO_FAMILIES = [factors(declared_co2_g_km=150), FIRST, OTHER, factors(family_id="G"), FIRST | {"family_id": "G"}]


def run(*arguments):
    ran = CliRunner().invoke(app, [*arguments, "--from", "saved.jsonl"], env={"COLUMNS": "400"})
    assert ran.exit_code == 0, ran.output
    return ran.stdout


def line_with(text, word):
    (line,) = [" ".join(line.split()) for line in text.splitlines() if word in line.split()[:2]]
    return line


def save(name, messages):
    Path(name).write_text("".join(json.dumps(message) + "\n" for message in messages))


@pytest.fixture(params=[(CONFLICT, DIFFERENCE), (TWO_FAMILIES, "in family G (pass)")], ids=["conflict", "families"])
def cause(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    messages, words = request.param
    save("inputs.jsonl", messages)
    save("saved.jsonl", judged(*messages))
    return words


def test_a_list_and_its_exports_have_it_beside_the_outcome(cause):
    table = run("list", "tests", "--family", "F")
    assert ("PASS CONTESTED" in line_with(table, "T1"), "CONTESTED" in line_with(table, "T2")) == (True, False)
    assert cause in table
    assert table.endswith("Tests: 2 pass. Contested: 1.\n")
    assert "2 pass; 1 contested" in line_with(run("list"), "F")

    rows = {row["Id"]: row["Contested"] for row in csv.DictReader(io.StringIO(run("list", "--family", "F", "--csv")))}
    assert (cause in rows["T1"], rows["T2"], rows["S"][:21]) == (True, "", "Test T1 of this serie")
    test, series = map(json.loads, run("list", "--contested", "--family", "F", "--json").splitlines())
    assert (test["test_id"], series["series_id"], cause in test["contests"][0]["message"]) == ("T1", "S", True)
    for _ in range(2):  # it still knows its own list, and replaces it
        run("list", "--contested", "-o", "contested.jsonl")


def test_status_lists_it(cause):
    said = run("status", "--family", "F")
    assert cause in line_with(said, "T1")
    assert said.endswith("Contested: 1 test, 1 series.\n")
    rows = map(json.loads, run("status", "--family", "F", "--json", "--contested").splitlines())
    assert [(row["outcome"], len(row["contests"])) for row in rows] == [("pass", 1), ("continue", 1)]


def test_status_gives_a_program_only_held_rows_and_counts_the_contested_beside_them(tmp_path):
    held = result(family_id="H", vehicle_id="V3")
    save(tmp_path / "saved.jsonl", judged(*CONFLICT, held, held | {"combined": values(nox_mg_km=95)}))
    ran = CliRunner().invoke(app, ["status", "--json", "--from", str(tmp_path / "saved.jsonl")])
    (row,) = map(json.loads, ran.stdout.splitlines())
    assert (row["family_id"], row["outcome"], row["contests"][0]["code"]) == ("H", "held", "conflict")
    assert "contested verdicts: 3" in ran.stderr  # T1 of F, its series, and T1 of H


def test_explain_begins_with_it_and_leaves_the_verdict_as_issued(cause):
    title, note, *_ = run("explain", "F", "T1").splitlines()
    assert (title.endswith("PASS CONTESTED"), cause in note) == (True, True)
    explained = json.loads(run("explain", "F", "T1", "--json"))
    assert cause in explained["contests"][0]["message"]
    assert explained["verdict"] == json.loads(Path("saved.jsonl").read_text().splitlines()[0])
    assert "CONTESTED" not in run("explain", "F", "T2")


def test_a_report_gives_it_a_section_before_any_other_test(cause):
    assert "Contested: 2." in run("report", "F", "--details", "1")
    assert cause in Path("F-report.html").read_text("utf-8")
    run("report", "F", "--xlsx")
    header, first, second = load_workbook("F-report.xlsx")["Tests"].values
    assert (header[2], header[-5]) == ("Outcome", "Contested")
    assert (first[2], cause in first[-5], second[-5]) == ("pass", True, None)


def test_evaluate_marks_it(cause):
    said = CliRunner().invoke(app, ["evaluate", "inputs.jsonl"], env={"COLUMNS": "400"}).stdout
    assert cause in said
    assert "F T1 CoP PASS CONTESTED" in " ".join(said.split())
    assert "F series S CoP CONTINUE CONTESTED" in " ".join(said.split())
