import json
from datetime import datetime

import pytest
from openpyxl import load_workbook
from typer.testing import CliRunner

from cellverdict.cli import app
from tests.made_up_cars import HIGH, LOW
from tests.sheets.made_up_sheets import ENGINE_FACTORS, FACTORS, RESULT, WHSC


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture(scope="module")
def blank(tmp_path_factory):
    file = tmp_path_factory.mktemp("template") / "lab.xlsx"
    assert run("template", file).exit_code == 0
    return file


def fill(sheet, row):
    headers = [cell.value for cell in sheet[1]]
    assert row.keys() <= set(headers)
    sheet.append([row.get(header) for header in headers])


def test_an_unfilled_template_holds_no_message(blank):
    evaluated = run("evaluate", blank, "--json")
    assert (evaluated.exit_code, evaluated.stdout) == (0, "")
    assert evaluated.stderr == f"warning: {blank} has no rows under its header\n"


def test_every_worksheet_reads_back_when_filled_in(blank, tmp_path):
    workbook = load_workbook(blank)
    fill(workbook["WLTP factors"], FACTORS | {"fcf": 1.02, "ki": "none"})
    fill(workbook["WLTP results"], RESULT | {"tested_at": datetime(2026, 3, 25, 9, 30)})
    fill(workbook["Engine factors"], ENGINE_FACTORS | {"whtc_df": "assigned", "whtc_kr_up": "none"})
    engine = {name: value for name, value in WHSC.items() if name != "work_kwh"}
    fill(workbook["WHTC results"], engine | {"test_id": "T2", "cold_work_kwh": 30, "hot_work_kwh": 31})
    fill(workbook["WHSC results"], WHSC)
    test = {name: value for name, value in RESULT.items() if name != "co2_g_km"} | {"test_id": "T3"}
    energy = {"depleting_recharged_energy_wh": 9000, "depleting_cycle_energy_demand_wh": 3500}
    phase = {"phase": "low", "distance_km": 3, "battery_change_wh": -5}
    fill(workbook["WLTP by phase"], test | energy | phase | {"co2_before_rcb_g_km": 150})
    fill(workbook["WLTP by phase"], phase | {"depleting_cycle": 1, "co2_g_km": 0})
    fill(workbook["Withdrawals"], {"family_id": "F", "test_id": "T1", "revision": 1, "reason": "leak"})
    fill(workbook["Factor withdrawals"], {"family_id": "G", "revision": 1, "reason": "wrong family"})
    workbook.save(tmp_path / "filled.xlsx")

    evaluated = run("evaluate", tmp_path / "filled.xlsx", "--json", "--time-zone", "Europe/Berlin")
    verdicts = [json.loads(line) for line in evaluated.stdout.splitlines()]
    assert (evaluated.exit_code, evaluated.stderr) == (0, "")
    assert verdicts.pop()["outcome"] == "withdrawn"
    assert len(verdicts[1]["result"]["depleting"]["cycles"]) == 1
    assert [(verdict["test_type"], verdict["factors"]["type"]) for verdict in verdicts] == [
        ("wltp", "wltp_factors"),
        ("wltp", "wltp_factors"),
        ("whtc", "engine_factors"),
        ("whsc", "engine_factors"),
    ]
    assert verdicts[0]["factors"]["fcf"] == "1.02"
    assert verdicts[0]["result"]["tested_at"] == "2026-03-25T09:30:00+01:00"


def test_headers_have_notes_choices_have_lists_and_ids_are_text(blank):
    sheet = load_workbook(blank)["WLTP factors"]
    assert all(cell.comment.text for cell in sheet[1])
    assert '"euro6,euro7"' in [listed.formula1 for listed in sheet.data_validations.dataValidation]
    assert (sheet["A1"].value, sheet.column_dimensions["A"].number_format) == ("family_id", "@")


def test_a_file_is_overwritten_only_with_force(tmp_path):
    file = tmp_path / "lab.xlsx"
    file.write_text("a week of work")
    refused = run("template", file)
    assert (refused.exit_code, file.read_text()) == (2, "a week of work")
    assert "--force" in refused.stderr

    written = json.loads(run("template", file, "--force", "--json").stdout)
    assert written["file"] == str(file)
    assert ["Notes"] + [sheet["name"] for sheet in written["worksheets"]] == load_workbook(file).sheetnames


@pytest.mark.parametrize(("name", "cause"), [("lab.csv", "must end in .xlsx"), ("absent/lab.xlsx", "cannot write")])
def test_a_name_that_cannot_be_a_workbook_is_a_wrong_call(tmp_path, name, cause):
    refused = run("template", tmp_path / name)
    assert refused.exit_code == 2
    assert cause in refused.stderr


def test_approved_values_that_are_typed_in_give_cars_their_own(blank, tmp_path):
    typed = {"interpolation_delta_cda_m2": 0.1}
    for name, end in {"high": HIGH, "low": LOW}.items():
        typed |= {f"interpolation_{name}_{field}": value for field, value in end.items() if field != "phases"}
        typed |= {f"interpolation_{name}_{p}_co2_g_km": values["co2_g_km"] for p, values in end["phases"].items()}
    workbook = load_workbook(blank)
    fill(workbook["WLTP factors with H and L"], FACTORS | {"ki": "none"} | typed)
    as_l = {"build_test_mass_kg": 1600, "build_rolling_resistance_kg_t": 7, "build_delta_cda_m2": 0}
    fill(workbook["Cars"], {"family_id": "F", "vehicle_id": "VIN1", "built_on": datetime(2026, 3, 2)} | as_l)
    workbook.save(tmp_path / "filled.xlsx")

    evaluated = run("evaluate", tmp_path / "filled.xlsx", "--json")
    assert (evaluated.exit_code, evaluated.stderr) == (0, "")
    assert json.loads(evaluated.stdout)["values"]["co2"]["unrounded"] == "130"
    assert "Vehicle L, phase high" in workbook["WLTP factors with H and L"]["AH1"].comment.text
