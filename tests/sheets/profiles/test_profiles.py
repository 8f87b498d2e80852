import json
from datetime import date, time

import pytest
from openpyxl import Workbook
from typer.testing import CliRunner

from cellverdict.cli import app
from cellverdict.sheets.profiles.profile import parse_profile
from tests.made_up import ROOT
from tests.sheets.made_up_sheets import FACTORS, RESULT, as_csv, read

FORM, PROFILE = ROOT / "samples/cell-form.csv", ROOT / "samples/cell-form.toml"
TABLE = "Prüfungen\nNr;Art;Wagen;CO2;Status\n7;Otto;A;1,234;ok\n8;Diesel;B;140;abgebrochen\n9;Gas;C;150;ok\n"
COLUMNS = """
[columns]
family_id = "{Art}"
test_id = "{@file}-{nr}/{@row}"
vehicle_id = "{Wagen}"
tested_at = 2026-03-02T09:30:00Z
odometer_km = 1.234
co2_g_km = "{CO2}"
"""
IN_A_FORM = """
[columns]
family_id = "F"
test_id = "{@B1}"
vehicle_id = "V"
odometer_km = 50
tested_at = "{@B2} {@C2}"
co2_g_km = "{@B3}"
"""


def by(profile, content, **choices):
    return read(content, profile=parse_profile("cell.toml", profile), **choices)


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def test_a_table_is_read_by_its_own_headers_and_only_what_is_named():
    found = by(f'decimal = "comma"\n{COLUMNS}[values.family_id]\nOtto = "P"\n[skip]\nStatus = ["abgebrochen"]', TABLE)
    assert [(m["family_id"], m["test_id"], m["combined"]["co2_g_km"]) for m in found.messages] == [
        ("P", "lab-7/3", "1.234"),
        ("Gas", "lab-9/5", "150"),
    ]
    assert (found.messages[0]["odometer_km"], found.messages[0]["tested_at"]) == ("1.234", "2026-03-02T09:30:00+00:00")
    assert found.warnings == ["lab: the profile skipped 1 row (line 4)"]


def test_a_flag_overrules_the_profile_and_an_error_names_their_cell():
    assert by(f'decimal = "comma"\n{COLUMNS}', TABLE, decimal="point").messages[0]["combined"]["co2_g_km"] == "1234"
    assert by(COLUMNS, TABLE).errors[0][1].startswith("column \"CO2\" (D3): '1,234' is")
    assert by(COLUMNS.replace("1.234", "-1"), TABLE).errors[-1][1].startswith('"odometer_km" of cell.toml: must be 0')


def test_columns_may_move_but_not_vanish_or_double():
    moved = TABLE + "Status;CO2;Wagen;Art;Nr\nok;160;D;Otto;10\n"
    assert by(COLUMNS, moved).messages[-1]["combined"] == {"co2_g_km": "160"}
    assert (
        'the column "Wagen", which the file lacks; the nearest is "Wagon"'
        in by(COLUMNS, TABLE.replace("gen;C", "gon;C")).error
    )
    assert 'the header "CO2" appears in D2, E2' in by(COLUMNS, TABLE.replace("Status", "CO2")).error


def test_a_row_of_units_must_agree_with_the_profile():
    with_units = TABLE.replace("Status\n", "Status\n;;;g/km;\n")
    assert len(by(COLUMNS, with_units, decimal="comma").messages) == 3
    assert "differs from the profile's" in by(COLUMNS, with_units.replace("g/km", "g/mi"), decimal="comma").error


def test_a_profile_may_name_a_phase_and_another_unit():
    profile = COLUMNS.replace("{@file}-{nr}/{@row}", "T").replace('co2_g_km = "{CO2}"', 'co2_g_mi = "{CO2}"')
    profile += 'phase = "{Teil}"\n[values.phase]\nniedrig = "low"\nhoch = "high"'
    message = by(profile, "Art;Wagen;Teil;CO2\nF;V;niedrig;160.9344\nF;V;hoch;321.8688\n").message
    assert message["phases"] == {"low": {"co2_g_km": "100"}, "high": {"co2_g_km": "200"}}


@pytest.mark.parametrize("cell", ["-9999", "-9999,0", "n.b.", ""])
def test_a_missing_value_is_absent_and_makes_no_half_of_a_text(cell):
    profile = f'missing = [-9999, "n.b."]\n{IN_A_FORM}nox_mg_km = "{{@B4}}"\nseries_id = "S-{{@B4}}"'
    message = by(profile, f"Nr;7\nAm;2026-03-02;09:30\nCO2;140\nNOx;{cell}\n").message
    assert (message["combined"], "series_id" in message) == ({"co2_g_km": "140"}, False)


def test_a_workbooks_cells_keep_their_types_and_may_stand_on_another_worksheet():
    book = Workbook()
    for row in (["Nr", 7], ["Am", date(2026, 3, 2), time(9, 30)], ["CO2", 1.234], ["PM", "#DIV/0!"]):
        book.active.append(row)
    book.create_sheet("Partikel").append([2.5])
    profile = f'decimal = "comma"\n{IN_A_FORM}pn_per_km = "{{@Partikel!A1}}E11"\n'
    found = by(profile, book)
    assert (found.message["test_id"], found.message["tested_at"], found.notices) == ("7", "2026-03-02T09:30:00", [])
    assert found.message["combined"] == {"co2_g_km": "1.234", "pn_per_km": "250000000000"}
    assert "('Sheet'!B4): holds the error #DIV/0!" in by(profile + 'pm_mg_km = "{@B4}"', book).error


def test_a_cell_of_several_lines_moves_no_row_of_a_form():
    assert by(IN_A_FORM, 'Nr;7;"two\nlines"\nAm;2026-03-02;09:30\nCO2;140\n').message["combined"]["co2_g_km"] == "140"


def test_the_sample_form_becomes_a_verdict_beside_factors_in_our_own_columns():
    evaluated = run("evaluate", FORM, "--profile", PROFILE, "--factors", ROOT / "samples/factors.csv", "--json")
    verdict = json.loads(evaluated.stdout)
    assert (evaluated.exit_code, evaluated.stderr, verdict["outcome"]) == (0, "", "pass")
    assert verdict["result"]["tested_at"] == "2026-03-26T09:30:00+01:00"
    assert verdict["result"]["combined"]["pn_per_km"] == "29500000000"
    assert verdict["values"]["nox"]["value"] == "45.4"  # (38.1 + 2.4) × 1.12 = 45.36


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [("NOx;g/km", "NOx;mg/km", "cell B12 holds 'mg/km'"), ("Made-up", "One more line\nMade-up", "cell A4 is empty")],
)
def test_a_form_that_has_changed_is_refused(old, new, cause):
    found = by(PROFILE.read_text(), FORM.read_text().replace(old, new))
    assert (found.messages, found.errors[0][1][: len(cause)]) == ([], cause)


def test_a_profile_may_describe_factors():
    profile = "[columns]\nki_nox_times = '{Ki}'\n" + "\n".join(f"{k} = {v!r}" for k, v in FACTORS.items())
    assert by(profile, "Ki;Note\n1.05;x\n").message["ki"]["nox"]["value"] == "1.05"
    assert by(profile, as_csv(RESULT)).message["type"] == "wltp"


def test_a_factor_is_never_missing_unless_the_profile_says_that_there_is_none():
    profile = "missing = [-9999]\n[columns]\nki_nox_times = '{Ki}'\n"
    profile += "".join(f"{key} = {value!r}\n" for key, value in FACTORS.items())
    assert "which a factor cannot be" in by(profile, "Ki;Note\n-9999;x\n").error
    assert by(profile + '[values.ki_nox_times]\n-9999 = ""', "Ki;Note\n-9999;x\n").message["ki"] == {}


def test_a_column_may_have_one_of_its_usual_names():
    profile = COLUMNS + 'status = "{Status}"\n[values."Test status"]\nok = "invalid"'
    assert [message["valid"] for message in by(profile, TABLE, decimal="comma").messages] == [False] * 3


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "has no [columns]"),
        ("[columns]\ntest_id = {@B3}", "is not TOML"),
        ("[colums]", "the nearest is columns"),
        ("decimal = 'dot'", "decimal: must be one of point, comma"),
        ("short_rows = 'some'", "short_rows: must be one of true, false"),
        ("time_zone = 'Berlin'", "time_zone: 'Berlin' is not known"),
        ("[columns]\nmissing = ['x']", "missing is under [columns]; move it to the top"),
        ("[columns]\nnox = '{NOx}'", "[columns] nox: say which unit this is in"),
        ("[columns]\nhc_mg_km = 1\nthc_mg_km = 2", "thc_mg_km: repeats hc_mg_km"),
        ("[columns]\nodometer_km = '1,5'", "has a comma"),
        ("[columns]\ntest_id = '{Nr'", "has a single {"),
        ("[columns]\ntest_id = '{@B0}'", "'B0' is not a cell"),
        ("[columns]\ntest_id = '{Nr}'\n[values.Nr]\na = 'b'", "[values.Nr]: [columns] has no such column"),
        ("[columns]\ntest_id = '{@B1}'\n[skip]\nStatus = ['x']", "[skip] names a header"),
    ],
)
def test_a_faulty_profile_is_a_wrong_call_that_names_its_key(tmp_path, text, cause):
    (tmp_path / "cell.toml").write_text(text)
    refused = run("evaluate", FORM, "--profile", tmp_path / "cell.toml")
    assert refused.exit_code == 2
    assert cause in refused.stderr


RUNS = "Run,Day,CO2,NOx,Oil\n1,2026-03-02,140,85.4,90\n2,2026-03-03,150,41,91\n"
OF_RUNS = """
[columns]
family_id = "F"
test_id = "{Run}"
vehicle_id = "V"
tested_at = "{Day}"
odometer_km = 50
co2_g_km = "{CO2}"
nox_mg_km = "{NOx}"
"""
UNDATED = OF_RUNS.replace('"{Day}"', "2026-03-02")


def ids(found):
    return [message["test_id"] for message in found.messages]


@pytest.mark.parametrize("profile", [OF_RUNS, UNDATED, UNDATED.replace("{Run}", "T-{Run}")])
@pytest.mark.parametrize("foot", ["Total,,290,126.4,\n", "Mean:,,145,63.2\n", "Min,,140,41,\nMax,,150,85.4,\n"])
def test_a_row_of_totals_is_no_test_whatever_the_profile_makes_of_its_cells(profile, foot):
    found = by(profile, RUNS + foot)
    assert (len(found.messages), found.errors, [notice.kind for notice in found.notices]) == (2, [], ["summary_rows"])


def test_a_row_of_totals_may_say_so_in_a_column_that_is_not_read():
    assert ids(by(UNDATED.replace("{Run}", "{@row}"), RUNS + "Total,,290,126.4,\n")) == ["2", "3"]


def test_a_test_is_not_lost_for_a_word_that_totals_use():
    assert ids(by(OF_RUNS, RUNS + "Max,2026-03-04,150,99,90\n")) == ["1", "2", "Max"]
    drivers = "Driver,CO2,NOx\nMax,140,99\nAnna,140,41\n"
    assert ids(by(UNDATED.replace("{Run}", "{@row}"), drivers)) == ["2", "3"]
    assert ids(by(UNDATED + '[values.test_id]\nMax = "M"', RUNS + "Max,,150,99,90\n")) == ["1", "2", "M"]


@pytest.mark.parametrize("units", ["-,-,-,-,-", "---,---,---", "-,-,-,-,°C", "[-],[-],g/km,mg/km,-", "–,–,g/km,–,–"])
def test_a_row_of_units_or_dashes_is_no_test(units):
    found = by(OF_RUNS, RUNS.replace("Oil\n", f"Oil\n{units}\n"))
    assert (ids(found), found.errors, found.notices) == (["1", "2"], [], [])


def test_a_row_of_units_above_the_header_must_agree_too():
    assert "differs from the profile's" in by(OF_RUNS, ",,g/km,g/km,\n" + RUNS).error


@pytest.mark.parametrize("row", ["1,2026-03-02,140,8", "1,2026-03-02,140,9", "1,2026-03-02,140"])
def test_a_short_row_is_refused_unless_the_profile_expects_it(row):
    damaged = RUNS.replace("1,2026-03-02,140,85.4,90", row)
    found = by(OF_RUNS, damaged)
    assert (ids(found), [line for line, _ in found.errors]) == (["2"], [2])
    assert ids(by("short_rows = true" + OF_RUNS, damaged)) == ids(by(OF_RUNS, damaged, short_rows=True)) == ["1", "2"]


def test_a_damaged_row_is_not_skipped_for_a_value_that_may_have_shifted():
    found = by(OF_RUNS + "[skip]\nNOx = [90]", RUNS.replace("85.4,", ""))
    assert ([line for line, _ in found.errors], found.notices) == ([2], [])


def test_rows_that_end_in_a_comma_are_read_once_the_profile_names_the_decimal_sign():
    closed = RUNS.replace("90\n", "90,\n").replace("91\n", "91,\n")
    assert ids(by('decimal = "point"' + OF_RUNS, closed)) == ["1", "2"]


A_FORM = "Nr;7;\nAm;2026-03-02;09:30\nCO2;140;150\nNOx;85,4;60\nValid;no;\n"
OF_A_FORM = IN_A_FORM + 'nox_mg_km = "{@B4}"\nvalid = "{@B5}"\n'


def test_a_form_gives_whether_the_test_is_valid():
    assert by(OF_A_FORM, A_FORM).message["valid"] is False


@pytest.mark.parametrize("length", range(A_FORM.index("CO2"), len(A_FORM) - 1))
def test_a_form_that_is_cut_off_anywhere_is_refused(length):
    assert by(OF_A_FORM, A_FORM[:length]).messages == by(OF_A_FORM, A_FORM[:length] + "\n").messages == []


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("85,4;", "", "the row of cell B4 has 2 of 3 cells"),
        ("no;", "", "the row of cell B5 has 2 of 3 cells"),
        ("150\nNOx;85,4;60", '"\nNOx;85,4;"', "a quote on line 3"),
        ("85,4", "8\0\0\0", "NUL"),
    ],
)
def test_a_damaged_form_is_refused(old, new, cause):
    assert cause in by(OF_A_FORM, A_FORM.replace(old, new)).error


def test_a_comma_in_a_forms_number_is_not_taken_for_the_end_of_its_cell():
    assert "85,4 may be one number" in by(OF_A_FORM, A_FORM.replace(";", ",")).errors[-1][1]


def test_a_form_whose_rows_differ_in_length_is_measured_by_its_readings():
    ragged = "Nr;7\nAm;2026-03-02;09:30;x\nCO2;140;150\nNOx;85,4;60\nValid;yes\n"
    assert by(OF_A_FORM, ragged).message["combined"]["nox_mg_km"] == "85.4"
    assert "has 2 of 3 cells" in by(OF_A_FORM, ragged.replace("85,4;", "")).error


def test_short_rows_lets_a_form_leave_out_empty_cells_but_not_end_in_the_middle_of_a_row():
    profile = "short_rows = true" + OF_A_FORM
    assert "valid" not in by(profile, A_FORM.replace(";60\nValid;no;", "")).message
    assert by(profile, A_FORM[: A_FORM.index("5,4")]).messages == []
