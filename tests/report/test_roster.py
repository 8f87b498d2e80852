"""A series' tests, parts, warnings and electric figures, and the newer fields of a result."""

import json
from io import BytesIO

from openpyxl import load_workbook
from typer.testing import CliRunner

from cellverdict.cli import app
from cellverdict.report.html.page import page
from cellverdict.report.model.chains import Family
from cellverdict.report.model.changes import changes
from cellverdict.report.model.facts import facts
from cellverdict.report.model.series.roster import roster
from cellverdict.report.model.summaries import notes
from cellverdict.report.xlsx.workbook import workbook
from tests.made_up import factors, judged, result
from tests.report.scenes import bi_fuel_series, engine_series, explained, last, plug_in_approval, vehicle_series


def explain(tmp_path, messages, *flags):
    file = tmp_path / "saved.jsonl"
    file.write_text("".join(json.dumps(output) + "\n" for output in judged(*messages)))
    ran = CliRunner().invoke(app, ["explain", "F", "S", "--from", str(file), *flags], env={"COLUMNS": "200"})
    assert ran.exit_code == 0, ran.output
    return [" ".join(line.split()) for line in ran.stdout.splitlines()]


def test_explain_lists_every_test_that_names_the_series_with_its_part_or_why_it_does_not_count(tmp_path):
    said = explain(tmp_path, bi_fuel_series())
    assert {"E10 PASS T00, T02, T03", "LPG CONTINUE T05", "NOx (E10): PASS", "NOx (LPG): CONTINUE"} <= set(said)
    assert "Still open for LPG: CO, THC, NMHC, NOx. Run another test." in said
    assert any(line.startswith("Warning: Test T01 is over a limit") for line in said)  # 70 against 60
    rows = [line for line in said if " 2026-03-02 " in line][:8]
    assert [row[:3] for row in rows] == [f"T{n:02}" for n in range(8)]
    assert [row[:3] for row in rows if row.endswith("Yes")] == ["T00", "T02", "T03", "T05"]
    for n, words in {1: "first test of each vehicle", 4: "decided without it", 6: "invalid", 7: "purpose"}.items():
        assert words in rows[n]


def test_a_long_series_lists_its_failures_first_and_all_on_request(tmp_path):
    messages = vehicle_series("isc", [40] * 59 + [85])
    said = explain(tmp_path, messages)
    assert [line[:3] for line in said if " 2026-03-02 " in line] == [f"T{n:02}" for n in (*range(49), 59)]
    assert "Not listed, and not counted: 10 pass. --all lists them." in said
    assert sum(" 2026-03-02 " in line for line in explain(tmp_path, messages, "--all")) == 60
    tests = json.loads(explain(tmp_path, messages, "--json")[0])["tests"]
    assert [test["why_not_counted"] is None for test in tests] == [True] * 3 + [False] * 57
    (series,) = Family("F", judged(*messages)).series
    assert [entry.test.id for entry in roster(series.newest, series.named_by, 1).entries] == ["T00", "T01", "T02"]


def test_the_page_and_the_workbook_have_the_same():
    family = Family("F", judged(*bi_fuel_series()))
    html = page(family, 50)
    for words in ("NOx (LPG)", "No. Only the first test of each vehicle counts: T00.", "Test T01 is over a limit"):
        assert words in html
    rows = [row for row in load_workbook(BytesIO(workbook(family)))["Tests in series"].values if row[1] == "ISC"]
    assert [row[6:8] for row in rows] == [
        *(("yes", "E10"), ("no", None), ("yes", "E10"), ("yes", "E10")),
        *(("no", None), ("yes", "LPG"), ("no", None), ("no", None)),
    ]


def test_a_late_failure_is_no_test_that_the_series_waits_for():
    before, after = (last(vehicle_series("isc", readings)) for readings in ([40] * 3, [40] * 3 + [85]))
    rests, warns = changes(before, after)
    assert (rests, warns[:21]) == ("Also rests on T03", "New warning: Test T03")
    assert changes(after, before)[1].startswith("No longer warns: Test T03")
    assert notes(after)[-1].startswith("Warning: Test T03")


def test_an_approved_plug_in_hybrid_shows_its_electric_figures():
    series = last(plug_in_approval())
    weighted = series["electric"]["co2_weighted"]["value"]
    said = explained(series)
    assert any(f"CO2, weighted {weighted} g/km" in line for line in said)
    assert {"Weighted and electric figures of test 1", "CO2, weighted, test 1"} <= set(said)
    family = Family("F", [series])
    assert f"<dt>CO2, weighted</dt><dd><b>{weighted}</b>" in page(family, 1)
    assert "CO2, weighted" in [row[4] for row in load_workbook(BytesIO(workbook(family)))["Figures"].values]


def test_the_newer_fields_of_a_result_are_named_with_their_units():
    voided = last([factors(), result(valid=False, run_in=True, purpose="cop")], "verdict")
    assert {"Valid, as the cell says": "no", "Run in": "yes"}.items() <= facts(voided["result"]).items()

    family, test = engine_series("3", [300])
    run = {"work_kwh": 20, "specific": {"nox_mg_kwh": 300, "pn_per_kwh": 2e11, "co2_g_kwh": 650}}
    verdict = last([family, test | {"run": run, "purpose": "type_approval", "series_id": None}], "verdict")
    expected = {"Run specific NOx": "300 mg/kWh", "Run specific PN": "2.0E+11 #/kWh", "Run specific CO2": "650 g/kWh"}
    assert expected.items() <= facts(verdict["result"]).items()
    assert explained(verdict)[0].startswith("F T00, WHSC type approval")
