import json
from hashlib import sha256
from pathlib import Path

import openpyxl
import pytest
from typer.testing import CliRunner

from cellverdict.cli import app
from tests.made_up import ROOT, SAMPLES, factor_withdrawal, factors, plus, times

REGENERATION, DURABILITY = (ROOT / "samples" / "studies" / name for name in ("regeneration.csv", "durability.json"))
KI = {
    "type": "ki_study",
    "systems": [
        {
            "cycles_between": 9,
            "normal": [{"nox_mg_km": 40, "co_mg_km": 0}],
            "regenerating": [{"nox_mg_km": 90, "co_mg_km": 10}],
        }
    ],
}
"""NOx: P = (9 × 40 + 90) ÷ 10 = 45. CO: P = 1, and there is no ratio."""
ENGINE = {
    "type": "engine_factors",
    "family_id": "E",
    "standard": "euro_vi",
    "ignition": "compression",
    "fuel": "diesel",
}
KI_HEADER = "cycles_between,regeneration_occurred,nox_mg_km\n"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*arguments, **more):
    return CliRunner().invoke(app, list(map(str, arguments)), **more)


def saved(name, *messages):
    Path(name).write_text("".join(json.dumps(message) + "\n" for message in messages))
    return name


def derived(*arguments):
    done = run("derive", *arguments, "--json")
    assert done.exit_code == 0, done.stderr
    return json.loads(done.stdout)


def revised(study, sets, *flags):
    printed = derived(saved("s.json", study), "--into", saved("f.jsonl", *sets), *flags)
    assert json.loads(Path(printed["factor_set_file"]).read_text("utf-8")) == printed["factor_set"]
    return printed["factor_set"]


def test_a_regeneration_study_leads_to_a_re_issued_verdict():
    done = run("derive", REGENERATION, "--into", SAMPLES[0], "--kind", "additive", "--kind", "CO2=multiplicative")
    # S = 40, R = 94, P = (18 × 40 + 2 × 94) ÷ 20 = 45.4
    assert "Ki NOx +2.4 mg/km → +5.4 mg/km" in done.stdout
    assert "cellverdict publish regeneration-factors-2.json --dry-run" in done.stdout
    outputs = run("evaluate", *SAMPLES[:2], "regeneration-factors-2.json", "--json").stdout.splitlines()
    before, after = (o for o in map(json.loads, outputs) if o.get("test_id") == "T-1003")
    # (66.9 + 5.4) × 1.12 = 80.976
    assert (before["outcome"], after["outcome"], after["values"]["nox"]["value"]) == ("pass", "fail", "81.0")
    assert after["factors"]["ki"]["co2"] == times("1.0115")  # 132.5 ÷ 131
    assert f"regeneration.csv, SHA-256 {sha256(REGENERATION.read_bytes()).hexdigest()}" in after["factors"]["source"]


def test_a_person_gets_both_kinds_every_step_and_the_marks():
    said = " ".join(run("derive", "-", input=json.dumps(KI)).stdout.split())
    for words in ("NOx ×1.1250 +5.0000 mg/km", "CO – +1.0000 mg/km", "CO gets no multiplicative Ki", "[variables]"):
        assert words in said
    assert "P = Σ(S_k × D_k + R_k × d_k) ÷ Σ(D_k + d_k)" in said
    assert "with S_k = 40 mg/km, D_k = 9, R_k = 90 mg/km, d_k = 1" in said


def test_particle_numbers_have_an_exponent_for_people_and_none_for_programs():
    # The mean of 3.1, 3.6, 3.3 and 3.9
    assert "3.475E+10" in run("derive", DURABILITY).stdout
    assert derived(DURABILITY)["trace"]["pn.mean_y"][-1]["result"] == "34750000000"


def test_the_next_revision_follows_the_highest_and_rests_on_the_highest_not_withdrawn():
    sets = (factors(revision=2, fcf=1.02, ki={"pm": times(2)}), factors(), factors(revision=5))
    content = revised(KI, [*sets, factor_withdrawal(revision=5)], "--kind", "multiplicative", "--kind", "co=keep")
    assert (content["revision"], content["fcf"]) == (6, "1.02")
    assert content["ki"] == {"pm": times("2"), "nox": times("1.125")}


def test_assigned_dfs_stay_where_the_study_has_none():
    study = {"type": "df_study", "tests": [{"at": 5_000, "nox_mg_km": 20}, {"at": 160_000, "nox_mg_km": 25}]}
    petrol = factors(ignition="positive", direct_injection=True, fuel="E10", df="assigned")
    df = revised(study, [petrol], "--kind", "additive")["df"]
    assert (df["nox"], df["co"]) == (plus("5"), times("1.5"))


def test_an_engine_s_factors_go_into_the_block_of_their_cycle():
    tests = {"normal": [{"nox_mg_kwh": 400}], "regenerating": [{"nox_mg_kwh": 900}]}
    study = {"type": "kr_study", "normal_per_period": 9, "regenerating_per_period": 1} | tests
    block = revised(study, [ENGINE], "--kind", "additive", "--cycle", "WHSC")["whsc"]
    assert (block["kr_up"], block["kr_down"]) == ({"nox": plus("50", "mg/kWh")}, {"nox": plus("-450", "mg/kWh")})
    study = {
        "type": "evc_study",
        "new": {"pm_mg_kwh": 5, "co2_g_kwh": 600},
        "run_in": {"pm_mg_kwh": 4, "co2_g_kwh": 590},
    }
    assert revised(study, [ENGINE | {"whtc": {"kr_up": {}}}], "--force")["whtc"]["evc"] == {"pm": "0.8"}


@pytest.mark.parametrize(
    ("study", "sets", "flags", "status", "words"),
    [
        (KI, [factors()], [], 2, "say which kind"),
        (KI, [factors()], ["--kind", "multiplicative"], 1, "CO no multiplicative Ki"),
        (KI, [factors()], ["--kind", "pm=additive"], 2, "no factor for pm"),
        (KI, [factors(), factors(family_id="G")], ["--kind", "additive"], 2, "--family: F, G"),
        (KI | {"family_id": "G"}, [factors()], ["--kind", "additive"], 1, "no set of family G"),
        (KI, [factors(), factors(fcf=1.1)], ["--kind", "additive"], 1, "two different sets"),
        (KI, [factors(), factors(revision=2, fcf=9)], ["--kind", "additive"], 1, "line 2: fcf"),
        (KI, [ENGINE], ["--kind", "additive"], 1, "the study is a vehicle's"),
        (KI, [factors()], ["--kind", "additive", "--save", "s.json", "--force"], 2, "one of the inputs"),
        (KI, [factors()], ["--kind", "additive", "-o", "x.pdf"], 2, "x.html"),
        ({"type": "fcf_study", "co2_14c_g_km": 2, "co2_23c_g_km": [1]}, [factors()], [], 1, "fcf: must be from"),
    ],
)
def test_nothing_is_written_while_there_is_doubt(study, sets, flags, status, words):
    done = run("derive", saved("s.json", study), "--into", saved("f.jsonl", *sets), *flags)
    assert (done.exit_code, words in done.stderr) == (status, True), done.stderr
    assert sorted(path.name for path in Path().iterdir()) == ["f.jsonl", "s.json"]


def test_a_page_replaces_an_earlier_one_and_nothing_else():
    assert [run("derive", study, "-o", "p.html").exit_code for study in (REGENERATION, DURABILITY)] == [0, 0]
    Path("p.html").write_text("mine")
    assert (run("derive", DURABILITY, "-o", "p.html").exit_code, Path("p.html").read_text()) == (2, "mine")


@pytest.mark.parametrize(
    ("name", "rows", "field", "found"),
    [
        (
            "ki",
            [
                {"system": "DPF", "cycles_between": 10, "regeneration_occurred": False, "nox_mg_km": 40},
                {"system": "LNT", "cycles_between": 30, "regeneration_occurred": False, "nox_mg_km": 50},
                {"system": "DPF", "regeneration_occurred": True, "nox_mg_km": 100},
                {"system": "LNT", "cycles_between": 30, "regeneration_occurred": True, "nox_mg_km": 100},
            ],
            "ki",  # S = 1900 ÷ 40 = 47.5; P = 2100 ÷ 42 = 50
            {"nox": {"multiplicative": times("1.0526"), "additive": plus("2.5000")}},
        ),
        ("fcf", [{"co2_14c_g_km": 147, "co2_23c_g_km": 139}, {"co2_23c_g_km": 141}], "fcf", "1.0500"),
        (
            "df",
            [{"at": 5_000, "pm_mg_km": 0.4}, {"at": 160_000, "pm_mg_km": 0.5}],
            "df",
            {"pm": {"multiplicative": times("1.250"), "additive": plus("0.100")}},
        ),
        (
            "engine-df",
            [{"at": 100, "nh3_ppm": 2, "start": 100, "end": 2_100}, {"at": 1_100, "nh3_ppm": 3}],
            "df",  # 4 at the end
            {"nh3": {"multiplicative": times("2.000"), "additive": plus("2.000", "ppm")}},
        ),
        ("evc", [{"run_in": True, "co2_g_km": 98}, {"run_in": False, "co2_g_km": 100}], "evc", {"co2": "0.9800"}),
        ("engine-evc", [{"run_in": False, "co_mg_kwh": 10}, {"run_in": True, "co_mg_kwh": 9}], "evc", {"co": "0.9000"}),
        (
            "kr",
            [
                {"regeneration_occurred": False, "nox_mg_kwh": 400, "normal_per_period": 9},
                {"regeneration_occurred": True, "nox_mg_kwh": 900, "regenerating_per_period": 1},
            ],
            "kr_up",  # w = 450
            {"nox": {"multiplicative": times("1.1250"), "additive": plus("50.0000", "mg/kWh")}},
        ),
    ],
)
def test_each_template_can_be_filled_in_and_derived(name, rows, field, found):
    assert run("derive", "t.xlsx", "--template", name).exit_code == 0
    assert "no tests" in run("derive", "t.xlsx").stderr
    book = openpyxl.load_workbook("t.xlsx")
    header = [cell.value for cell in book.active[1]]
    assert all(column.startswith("co2") for column in header if column.endswith("_g_km"))
    for row in rows:
        book.active.append({header.index(column) + 1: value for column, value in row.items()})
    book.save("t.xlsx")
    assert derived("t.xlsx", "-o", "t.html")[field] == found
    assert run("derive", "t.xlsx", "--template", name).exit_code == 2


def test_a_merged_cell_holds_for_its_rows_unless_it_is_a_measurement():
    book = openpyxl.Workbook()
    header = [*KI_HEADER.strip().split(","), "test_id"]
    for row in (header, [9, "no", 38, "A"], [None, None, 42, "B"], [None, "yes", 90, "C"]):
        book.active.append(row)
    for cells in ("A2:A4", "B2:B3"):
        book.active.merge_cells(cells)
    book.save("s.xlsx")
    assert derived("s.xlsx")["ki"]["nox"]["additive"] == plus("5.0000")  # (9 × 40 + 90) ÷ 10 − 40
    book.active.merge_cells("C2:C3")
    book.save("s.xlsx")
    assert "C3" in run("derive", "s.xlsx").stderr


def test_a_sheet_is_read_as_an_office_writes_it():
    text = "Durability run\n\nOdometer [km];HC+NOx [g/km];NOx [mg/km];PM [mg/km];Remarks\n"
    Path("s.csv").write_text(f"{text}5000;0,05;40;n/a;cold day\n160000;0,0625;50,0;0,4;\n", "cp1252")
    printed = derived("s.csv")
    assert printed["df"]["thc_nox"] == {"multiplicative": times("1.250"), "additive": plus("12.500")}
    assert "PM is missing from row 4" in printed["notes"][-1]["message"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"{KI_HEADER}9,no,40\n,,90\n", '"regeneration_occurred" (B3): must be true or false'),
        (f"{KI_HEADER}9,no,40\n8,yes,90\n", '"cycles_between" (A3): differs from row 2'),
        (f"{KI_HEADER}0,no,40\n,yes,90\n", '"cycles_between" (A2): must be above 0'),
        (f"{KI_HEADER}9,no,40\n,yes,9O\n", '"nox_mg_km" (C3)'),
        (f"{KI_HEADER}9,no,40\n,yes,\n", "row 3: has no measured value"),
        (f"{KI_HEADER}9,no,40,5\n,yes,90\n", "D2 has no header above it"),
        (f"{KI_HEADER}9,no,40\n9,no,41\n", "no row has regeneration_occurred true"),
        (f"9,no,38\n{KI_HEADER}9,no,40\n,yes,90\n", "row 1 has values, but is above the header"),
        (f"system,{KI_HEADER}A,9,no,40\n,,yes,90\n", '"system" (A3): say which system'),
        ("at,nox_mg_km,NOx [µg/km]\n1,2,3\n", "(C1): a df_study has no such column"),
        ("at,nox_mg_km,NOx mg/km\n1,2,3\n", "(C1): repeats"),
        ("at,nox_mg_km\n5000,2\n,3\n", '"at" (A3): is required'),
        ("at,nox_mg_km\n5000,2\n5000,3\n", "one mileage"),
        ("run_in,nox_mg_km\nno,2\nno,3\nyes,2\n", "run_in must be false in one row, and is in 2"),
        ("test_id,nox_mg_km\nA,2\n", "no column says which study"),
    ],
)
def test_a_faulty_sheet_is_refused_by_its_cell(text, words):
    Path("s.csv").write_text(text, "utf-8")
    done = run("derive", "s.csv")
    assert (done.exit_code, words in done.stderr) == (1, True), done.stderr
