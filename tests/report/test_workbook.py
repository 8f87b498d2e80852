"""Values are read back with calamine, which shares no code with the writer."""

from datetime import date, datetime
from io import BytesIO
from zipfile import ZipFile

import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from cellverdict.report.model.chains import Family
from cellverdict.report.xlsx import writer
from cellverdict.report.xlsx.workbook import is_report, workbook
from tests.made_up import factors, judged, plus, result, withdrawal
from tests.report.scenes import PLUG_IN, plug_in_test, raw_test


def written(*messages):
    return workbook(Family("F", judged(*messages)))


def table(content, sheet):
    header, *rows = CalamineWorkbook.from_filelike(BytesIO(content)).get_sheet_by_name(sheet).to_python()
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_the_sheets_and_columns_of_0_2_0_keep_their_places():
    book = openpyxl.load_workbook(BytesIO(written(factors(), result())))
    assert book.sheetnames[:8] == ["Tests", "Series", "Figures", "Decisions", "Factors", "Results", "History", "About"]
    tests, series = (next(book[sheet].values) for sheet in ("Tests", "Series"))
    assert tests[:8] == ("Test", "Kind", "Outcome", "Tested at", "Vehicle or engine", "Mileage [km]", "Cell", "Series")
    assert tests[tests.index("Notes") :][:8] == (
        *("Notes", "Result revision", "Factor set revision", "Verdict revision", "Verdict id", "UTC offset"),
        *("Rules version", "Signing key"),
    )
    assert series[:11] == (
        *("Series", "Kind", "Outcome", "Tests used", "CO2_AF", "FC_AF", "Notes", "Verdict revision", "Verdict id"),
        *("Rules version", "Signing key"),
    )


def test_figures_are_numbers_and_their_unrounded_digits_are_text():
    content = written(factors(ki={"nox": plus("2.4444444444444444444")}), result())
    (nox,) = [row for row in table(content, "Figures") if row["Quantity"] == "NOx"]
    assert (nox["Value"], nox["Unit"], nox["Limit"], nox["Outcome"]) == (42.4, "mg/km", 80, "pass")  # 40 + Ki
    assert nox["Unrounded"] == "42.4444444444444444444"
    assert table(content, "Tests")[0]["NOx [mg/km]"] == 42.4


def test_a_figure_shows_the_places_it_was_rounded_to():
    header, row = openpyxl.load_workbook(BytesIO(written(factors(), result())))["Tests"].rows
    formats = {head.value: cell.number_format for head, cell in zip(header, row, strict=True)}
    assert [formats[title] for title in ("NOx [mg/km]", "PM [mg/km]", "PN [#/km]")] == ["0.0", "0.00", "0.00E+00"]


def test_a_particle_limit_is_a_number_that_shows_an_exponent():
    sheet = openpyxl.load_workbook(BytesIO(written(factors(), result())))["Figures"]
    (limit,) = [row[7] for row in sheet.rows if row[4].value == "PN"]
    assert (limit.value, limit.number_format) == (6e11, "0.0E+00")


@pytest.mark.parametrize(
    ("tested_at", "cell", "offset"),
    [
        ("2026-03-02T00:30:00+01:00", datetime(2026, 3, 2, 0, 30), "+01:00"),
        ("2026-03-02T09:30:00", datetime(2026, 3, 2, 9, 30), ""),
        ("1899-12-31T09:30:00Z", "1899-12-31T09:30:00", "+00:00"),
    ],
)
def test_dates_are_dates_wherever_a_spreadsheet_has_them(tested_at, cell, offset):
    content = written(factors(valid_until="2026-12-31"), result(tested_at=tested_at))
    (test,) = table(content, "Tests")
    assert (test["Tested at"], test["UTC offset"]) == (cell, offset)
    assert date(2026, 12, 31) in [row["Says"] for row in table(content, "Factors")]


def test_a_depleting_test_has_its_cycles_and_figures():
    content = written(PLUG_IN, plug_in_test())
    assert [(row["Role"], row["Battery [Wh]"]) for row in table(content, "Depleting cycles")] == [
        ("depleting", -3600),  # four phases each
        ("depleting", -1600),
        ("confirmation", -40),
        ("not used", 20),
    ]
    figures = {(row["Part"], row["Quantity"]): (row["Value"], row["Outcome"]) for row in table(content, "Figures")}
    assert figures["depleting cycle 2", "NOx"] == (95, "fail")
    assert figures["electric", "Range of the depleting cycles"] == (46, "")


def test_a_result_s_readings_are_listed():
    said = {row["Fact"]: row["Says"] for row in table(written(factors(), raw_test()), "Results")}
    assert (said["Phase low bags NOx sample"], said["First registered"]) == ("1 ppm", date(2026, 1, 15))


def test_a_report_is_told_from_any_other_file(tmp_path):
    file = tmp_path / "x.xlsx"
    assert not is_report(file)
    file.write_bytes(written(factors(), result()))
    assert is_report(file)
    annotated = openpyxl.load_workbook(file)
    annotated.create_sheet("My sums")
    for book in (annotated, openpyxl.Workbook()):
        book.save(file)
        assert not is_report(file)
    file.write_bytes(b"PK\x03\x04 cut off")
    assert not is_report(file)


def test_a_series_has_a_row_for_each_decision():
    members = (result(test_id=f"T{n}", vehicle_id=f"V{n}", series_id="S") for n in (1, 2, 3))
    content = written(factors(declared_co2_g_km=150), *members)
    nox = [row for row in table(content, "Decisions") if row["Quantity"] == "NOx"]
    # 40 ÷ 80 each time, so V = 0 and the pass line is A itself
    assert [(row["Mean X"], row["Pass line"], row["Decision"]) for row in nox] == [
        (0.5, "", "continue"),
        (0.5, "", "continue"),
        (0.5, 1.05, "pass"),
    ]
    assert table(content, "Series")[0]["Tests used"] == "T1, T2, T3"


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@SUM(A1)", "#N/A", "007", "_x0041_", "<b>&amp;"])
def test_users_text_stays_text(text):
    content = written(factors(source=text), result(test_id=text, vehicle_id=text))
    (test,) = table(content, "Tests")
    assert (test["Test"], test["Vehicle or engine"]) == (text, text)
    assert text in [row["Says"] for row in table(content, "Factors")]
    archive = ZipFile(BytesIO(content))
    assert not any(b"<f>" in archive.read(part) or b't="e"' in archive.read(part) for part in archive.namelist())


def test_characters_that_xml_forbids_are_spelt_out():
    content = written(result(), withdrawal(reason="a\x00b\x1b\uffff"))
    assert table(content, "Tests")[0]["Notes"].endswith(r"a\x00b\x1b\uffff")


def test_a_table_too_long_for_a_sheet_goes_on_in_another(monkeypatch):
    monkeypatch.setattr(writer, "ROWS_A_SHEET", 2)
    content = written(*(result(test_id=f"T{n}") for n in (1, 2, 3)))
    assert [[row["Test"] for row in table(content, sheet)] for sheet in ("Tests", "Tests 2")] == [["T1", "T2"], ["T3"]]
