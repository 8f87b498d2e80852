from datetime import date, datetime, time

import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from cellverdict.sheets.formats.limits import MAX_ROWS, MAX_UNPACKED_BYTES
from tests.sheets.made_up_sheets import FACTORS, RESULT, WHSC, as_workbook, read, saved, table, with_xml

NOX = RESULT | {"nox_mg_km": 41.5}
NOX_XML = b'<c r="G2" t="n"><v>41.5</v></c>'


def formatted(row, cell, number_format):
    workbook = as_workbook(row)
    workbook.active[cell].number_format = number_format
    return workbook


def with_worksheet(workbook, title, rows):
    sheet = workbook.create_sheet(title)
    for row in rows:
        sheet.append(row)
    return sheet


@pytest.mark.parametrize(
    ("xml", "value"),
    [
        (b"<v>41.299999999999997</v>", "41.3"),
        (b"<f>0.1+0.2</f><v>0.30000000000000004</v>", "0.3"),
        (b"<v>1.234</v>", "1.234"),
        (b"<v>3.4E10</v>", "34000000000"),
    ],
)
def test_a_stored_number_is_read_to_the_15_digits_that_a_spreadsheet_shows(xml, value):
    data = with_xml(as_workbook(NOX), NOX_XML, b'<c r="G2">%b</c>' % xml)
    assert read(data, decimal="comma").message["combined"]["nox_mg_km"] == value


def test_a_number_typed_as_text_is_as_doubtful_as_in_csv():
    assert "('Lab'!G2): '1,234' is 1234 with a decimal point" in read(as_workbook(NOX | {"nox_mg_km": "1,234"})).error


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("#DIV/0!", "holds the error #DIV/0!"),
        ("=E2*2", "holds a formula with no saved result"),
        (date(2026, 5, 1), "holds the date 2026-05-01, not a number"),
        (time(12), "is formatted as a date or time, but holds 0.5"),
        (True, "is not a number"),
    ],
)
def test_a_cell_with_no_number_never_passes_as_not_measured(cell, cause):
    assert cause in read(as_workbook(NOX | {"nox_mg_km": cell})).error


def test_a_formula_that_gives_empty_text_is_an_empty_cell():
    data = with_xml(as_workbook(NOX), NOX_XML, b'<c r="G2" t="str"><f>""</f><v></v></c>')
    assert read(data).message["combined"] == {"co2_g_km": "140"}


def test_text_in_styled_runs_is_joined_and_its_phonetic_guide_is_left_out():
    runs = b'<c r="G2" t="inlineStr"><is><r><t>41</t></r><r><t>,3</t></r><rPh><t>9</t></rPh></is></c>'
    assert read(with_xml(as_workbook(NOX), NOX_XML, runs)).message["combined"]["nox_mg_km"] == "41.3"


def test_a_percent_cell_is_read_as_shown_in_a_percent_column():
    cvs = {"cvs_diluted_mass_kg": 4000, "cvs_intake_humidity_g_kg": 8, "cvs_hydrogen_carbon_ratio": 2}
    workbook = formatted({"cvs_co2_sample_percent": 0.0036, "cvs_co2_basis": "dry"} | cvs | WHSC, "A2", "0.00%")
    assert read(workbook).message["run"]["cvs"]["co2"]["sample_percent"] == "0.36"


def test_a_percent_cell_is_refused_elsewhere():
    assert "shows 5% and holds 0.05" in read(formatted(FACTORS | {"ki_nox_times": 0.05}, "F2", "0%")).error


@pytest.mark.parametrize(("number_format", "shown"), [("General", "7"), ("0000", "0007")])
def test_an_id_stored_as_a_number_is_read_as_shown(number_format, shown):
    assert read(formatted(RESULT | {"test_id": 7}, "B2", number_format)).message["test_id"] == shown


@pytest.mark.parametrize(
    ("cell", "number_format"), [(1.1, "General"), (10**15, "0"), (7, '"T-"000'), (date(2026, 3, 4), "d-mmm")]
)
def test_an_id_that_may_not_be_what_was_typed_is_refused(cell, number_format):
    assert "format the column as Text" in read(formatted(RESULT | {"test_id": cell}, "B2", number_format)).error


@pytest.mark.parametrize("from_1904", [False, True])
def test_a_date_cell_is_read_in_either_of_excels_calendars(from_1904):
    workbook = as_workbook(RESULT | {"tested_at": datetime(2026, 3, 4, 9, 30, 1)})
    if from_1904:
        workbook.epoch = CALENDAR_MAC_1904
    assert read(workbook).message["tested_at"] == "2026-03-04T09:30:01"


def test_a_merged_value_is_refused_where_it_only_seems_to_stand():
    workbook = as_workbook(NOX, NOX | {"test_id": "T2"})
    workbook.active.merge_cells("G2:G3")
    found = read(workbook)
    assert [message["test_id"] for message in found.messages] == ["T1"]
    assert "('Lab'!G3): is merged" in found.errors[0][1]


def test_a_merged_title_is_passed_over():
    workbook = as_workbook(NOX)
    workbook.active.insert_rows(1)
    workbook.active["A1"] = "March"
    workbook.active.merge_cells("A1:G1")
    assert read(workbook).message["test_id"] == "T1"


@pytest.mark.parametrize(
    ("hide", "unasked", "skipped"),
    [
        (lambda sheet: setattr(sheet.row_dimensions[2], "hidden", True), 2, [True, False]),
        (lambda sheet: setattr(sheet.column_dimensions["G"], "hidden", True), 1, [False, False, False]),
        (lambda sheet: setattr(sheet, "sheet_state", "hidden"), 1, [False]),
    ],
)
def test_what_is_hidden_is_neither_read_nor_skipped_unasked(hide, unasked, skipped):
    workbook = as_workbook(NOX, NOX)
    hide(workbook.active)
    with_worksheet(workbook, "More", table(RESULT))
    workbook.active = 1

    def with_nox(found):
        return ["nox_mg_km" in message["combined"] for message in found.messages]

    found = read(workbook)
    assert len(found.messages) == unasked
    assert "give --hidden read or --hidden skip" in found.errors[0][1]
    assert with_nox(read(workbook, hidden="read")) == [True, True, False]
    assert with_nox(read(workbook, hidden="skip")) == skipped


def test_every_worksheet_with_a_header_is_read_and_the_others_are_named():
    workbook = as_workbook(RESULT)
    with_worksheet(workbook, "Sums", [["mean", 3]])
    with_worksheet(workbook, "Engines", table(WHSC))
    found = read(workbook)
    assert [message["type"] for message in found.messages] == ["wltp", "whsc"]
    assert found.warnings == ["lab: worksheet 'Sums' has no header row, and was not read"]
    assert read(workbook, worksheets=("engines",)).message["type"] == "whsc"
    assert "one of 'Lab', 'Sums', 'Engines'" in read(workbook, worksheets=("Cars",)).error
    assert "worksheet 'Sums': no header" in read(workbook, worksheets=("Lab", "Sums")).error


def test_a_value_in_the_last_row_costs_no_rows_between():
    workbook = as_workbook(RESULT)
    workbook.active["ZZ1048576"] = 1
    assert [line for line, _ in read(workbook).errors] == [1_048_576]


def test_a_value_in_the_far_corner_is_refused():
    workbook = as_workbook(RESULT)
    workbook.active["XFD1048576"] = 1
    assert "row 1048576 has a value beyond column 1,024" in read(workbook).error


def test_too_many_rows_are_refused():
    rows = b"<row><c><v>1</v></c></row>" * MAX_ROWS
    assert "100,000 rows" in read(with_xml(as_workbook(RESULT), b"</sheetData>", rows + b"</sheetData>")).error


def test_a_workbook_that_would_unpack_past_the_limit_is_refused_from_its_directory():
    data = bytearray(saved(as_workbook(RESULT)))
    # In a zip file's directory, the unpacked size stands 22 bytes before the entry's name.
    size = data.rindex(b"xl/worksheets/sheet1.xml") - 22
    data[size : size + 4] = MAX_UNPACKED_BYTES.to_bytes(4, "little")
    assert "may unpack to 128 MiB" in read(bytes(data)).error


@pytest.mark.parametrize(
    "damage",
    [
        lambda workbook: saved(workbook)[:2000],
        lambda workbook: with_xml(workbook, b"</sheetData>", b""),
        lambda workbook: with_xml(workbook, b"<worksheet", b'<!DOCTYPE w [<!ENTITY a "b">]><worksheet'),
        lambda workbook: with_xml(workbook, NOX_XML, b'<c r="G2" t="s"><v>999</v></c>'),
    ],
)
def test_a_damaged_workbook_is_refused(damage):
    assert "the file is damaged" in read(damage(as_workbook(NOX))).error


def test_an_old_or_locked_workbook_is_named_as_such():
    assert "an .xls workbook, or has a password" in read(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1").error
