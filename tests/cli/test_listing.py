import csv
import io
import json
from datetime import datetime
from pathlib import Path

import pytest
from openpyxl import Workbook, load_workbook
from typer.testing import CliRunner

from cellverdict.cli import app
from cellverdict.index.lists import formats
from tests.index.made_up_indexes import resealed
from tests.made_up import factors, judged, plus, result, values

HOSTILE = ["=1+1", "+1", "-1", "@SUM(A1)", "a;=1+1", "\uff1d1"]


def save(outputs):
    Path("saved.jsonl").write_text("".join(json.dumps(output) + "\n" for output in outputs))


def run(*arguments, status=0, command="list"):
    ran = CliRunner().invoke(app, [command, *arguments, "--from", "saved.jsonl"], env={"COLUMNS": "200"})
    assert ran.exit_code == status, ran.output
    return ran


def objects(*arguments):
    return [json.loads(line) for line in run(*arguments, "--json").stdout.splitlines()]


def words(ran):
    return [" ".join(line.split()) for line in ran.stdout.splitlines()]


def worksheet(file):
    header, *rows = load_workbook(file).worksheets[0].iter_rows()
    return [{head.value: cell for head, cell in zip(header, row, strict=True)} for row in rows]


@pytest.fixture(autouse=True)
def in_a_folder_with_verdicts(tmp_path, monkeypatch):
    """With the corrected Ki, T1 has 40 + 15 = 55 of 80, and T2, which had passed, 70 + 15 = 85."""
    monkeypatch.chdir(tmp_path)
    april = {"tested_at": "2026-04-01T00:30:00+02:00", "odometer_km": 20_000, "series_id": "S"}
    second = result(test_id="T2", combined=values(nox_mg_km=70), tested_at="2026-03-01T08:00:00Z")
    save(judged(factors(), result(), second, result(family_id="G", **april), factors(revision=2, ki={"nox": plus(15)})))


def test_with_no_filter_the_families_are_listed():
    assert words(run())[2:] == [
        "F 2 1 fail, 1 pass 1 2026-03-02",
        "G 1 1 held 1 held 2026-04-01",
        "",
        "Families: 2. Tests: 1 fail, 1 held, 1 pass. Series: 1 held.",
    ]
    assert [(one["family_id"], one["tests"]) for one in objects()] == [
        ("F", {"fail": 1, "pass": 1}),
        ("G", {"held": 1}),
    ]
    assert run("families", "--family", "F", "--csv").stdout.splitlines()[1:] == [
        "F,2,1,0,0,0,1,0,1,0,0,0,0,0,2026-03-02 09:30:00,UTC+01:00,0,0,0,0,0,0,0"
    ]


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["verdicts"], ["F T2", "F T1", "G T1", "G S"]),
        (["--outcome", "PASS"], ["F T1"]),
        (["--outcome", "fail", "--outcome", "held", "--family", "F"], ["F T2"]),
        (["tests", "--purpose", "isc"], ["G T1"]),
        (["series"], ["G S"]),
        (["--since", "2026-04-01"], ["G T1", "G S"]),  # as written, though it was 31 March in UTC
        (["--since", "2026-03-02", "--until", "2026-03-02"], ["F T1"]),
        (["--family", "f"], []),
    ],
)
def test_filters_choose_among_the_current_verdicts(arguments, expected):
    assert [f"{one['family_id']} {one.get('test_id') or one['series_id']}" for one in objects(*arguments)] == expected


def test_the_table_says_what_was_overturned_however_long_it_is(monkeypatch):
    drawn = words(run("--family", "F"))
    assert drawn[2].startswith("F T2 CoP 2026-03-01 FAIL (was pass) NOx is 85.0 mg/km")
    assert drawn[3:] == ["F T1 CoP 2026-03-02 PASS NOx 55.0 of 80 mg/km", "", "Tests: 1 fail, 1 pass."]
    monkeypatch.setattr(formats, "LONGEST_DRAWN", 1)
    assert words(run("--family", "F")) == drawn[:1] + drawn[2:]


def test_an_unknown_family_is_named():
    ran = run("--family", "f")
    assert ran.stdout == "No verdict matches. Family f has no verdicts. Check its id.\n"
    assert 'family "f" has no verdicts' in ran.stderr


def test_a_workbook_has_dates_as_dates_and_figures_as_numbers():
    assert run("tests", "--xlsx").stdout == "Wrote tests.xlsx. Tests: 1 fail, 1 held, 1 pass.\n"
    row = worksheet("tests.xlsx")[1]
    assert (row["Tested at"].value, row["Time zone"].value) == (datetime(2026, 3, 2, 9, 30), "UTC+01:00")
    assert (row["NOx [mg/km]"].value, row["NOx [mg/km]"].number_format) == (55, "0.0")


def test_users_text_is_no_formula_in_a_workbook_or_in_csv_with_either_separator():
    save(judged(*(result(family_id=text, test_id=text, vehicle_id=text, cell_id=text) for text in HOSTILE)))
    for what in ("families", "verdicts"):
        run(what, "-o", "list.xlsx")
        rows = worksheet("list.xlsx")
        assert [row["Family"].value for row in rows] == sorted(HOSTILE)
        assert "f" not in {cell.data_type for row in rows for cell in row.values()}

        run(what, "-o", "list.csv")
        assert Path("list.csv").read_bytes().startswith(b"\xef\xbb\xbfFamily,")
        for separator in ",;":
            lines = list(csv.reader(io.StringIO(Path("list.csv").read_text("utf-8-sig")), delimiter=separator))
            assert len(lines) == 1 + len(HOSTILE)
            assert [cell for line in lines for cell in line if cell.startswith(tuple("=+-@\uff1d"))] == []


@pytest.mark.parametrize("ending", ["csv", "xlsx", "json", "jsonl"])
def test_a_list_replaces_any_earlier_list(ending):
    for arguments in (["verdicts"], ["families"], ["--outcome", "invalid"], ["series"], ["tests"]):
        run(*arguments, "-o", f"list.{ending}")
    if ending == "json":
        assert json.loads(Path("list.json").read_text("utf-8")) == objects("tests")


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        (["-o", "list.pdf"], "End it in .csv, .xlsx, .json or .jsonl"),
        (["--csv", "-o", "list.xlsx"], "Name it list.csv"),
        (["--csv", "--json"], "choose one of --csv and --json"),
        (["-o", "saved.jsonl"], "is one of the inputs"),
        (["-o", "other.jsonl"], "a file that this command did not write"),
        (["-o", "results.csv"], "a file that this command did not write"),
        (["-o", "results.xlsx"], "not one of cellverdict's reports"),
        (["families", "--outcome", "pass"], "by --family alone"),
        (["--since", "2026-03-02", "--until", "2026-03-01"], "--since 2026-03-02 is after until 2026-03-01"),
        (["--since", "2.3.2026"], "--since must be a date such as 2026-03-31"),
    ],
)
def test_a_wrong_call_names_its_cause_and_writes_nothing(arguments, error):
    Path("other.jsonl").write_bytes(Path("saved.jsonl").read_bytes())
    Path("results.csv").write_text("Family,Test,NOx [mg/km]\n")
    Workbook().save("results.xlsx")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert error in run(*arguments, status=2).stderr
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize("command", ["list", "status"])
def test_a_damaged_verdict_stops_only_what_asks_for_its_family(command):
    good, other = judged(result(), result(family_id="G"))
    save([good, other | {"outcome": "pass"}])
    assert "saved.jsonl, line 2 does not match its verdict_id" in run(status=1, command=command).stderr
    assert "T1" in run("--family", "F", command=command).stdout


def test_status_counts_the_verdicts_on_older_rules_beside_its_output():
    save(resealed(verdict, rules_version="0") for verdict in judged(factors(), result(), result(test_id="T2")))
    ran = run("--json", command="status")
    assert ran.stdout == ""
    assert "2 current verdicts rest on rules older than" in ran.stderr
    assert "cellverdict rejudge" in ran.stderr


def test_the_columns_of_release_0_2_0_keep_their_places_and_new_ones_follow_them():
    save(judged(result(), result(odometer_km=51)))  # held, so it has no quantities; and contested by a conflict
    header, row = csv.reader(io.StringIO(run("tests", "--csv").stdout))
    assert ",".join(header) == (
        "Family,Id,Of,Kind,Outcome,Overturned from,Tested at,Time zone,Vehicle or engine,Mileage [km],Cell,Series,"
        "Notes,Since [UTC],Issued at [UTC],Result revision,Factor set revision,Verdict revision,Rules version,"
        "Verdict id,Contested,Review,Reviewed by,Reviewed at [UTC],Review note"
    )
    assert (len(row), row[-5][:13]) == (len(header), "Other content")
