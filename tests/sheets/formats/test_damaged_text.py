"""A text file that is cut, shifted or partly overwritten gives no test a wrong number."""

import pytest

from cellverdict.messages.refusal import Refusal
from cellverdict.sheets.choices import Choices
from cellverdict.sheets.profiles.profile import load_profile
from cellverdict.sheets.studies.table import study_table
from tests.collect.cell import Cell
from tests.sheets.made_up_sheets import read

HEADER = "family_id,test_id,vehicle_id,tested_at,odometer_km,Remarks,co2_g_km,nox_mg_km,n2o_mg_km"
PROFILE = """
[columns]
family_id = "{family_id}"
test_id = "{test_id}"
vehicle_id = "{vehicle_id}"
tested_at = "{tested_at}"
odometer_km = "{odometer_km}"
co2_g_km = "{co2_g_km}"
nox_mg_km = "{nox_mg_km}"
"""
TRANSPOSED = "family_id,F,F\ntest_id,T1,T2\nvehicle_id,V,V\ntested_at,2026-03-02,2026-03-02\nodometer_km,50,50\n"


def lines(*ends, header=HEADER):
    """A row for each end, which starts at the remark."""
    rows = (f"F,T{number},V1,2026-03-02,50,{end}" for number, end in enumerate(ends, 1))
    return "\n".join([header, *rows, ""])


def nox(found):
    return {message["test_id"]: message["combined"].get("nox_mg_km") for message in found.messages}


@pytest.fixture(params=["our columns", "a profile"])
def choices(request, tmp_path):
    (tmp_path / "cell.toml").write_text(PROFILE)
    return {"profile": load_profile(tmp_path / "cell.toml")} if request.param == "a profile" else {}


@pytest.mark.parametrize("delimiter", ",;\t|")
@pytest.mark.parametrize("short", [",140,8", ",140,3"], ids=["cut off in 85.4", "NOx lost"])
def test_a_short_row_is_refused_alone(short, delimiter, choices):
    found = read(lines(short, ",140,85.4,3").replace(",", delimiter), **choices)
    [(line, error)] = found.errors
    assert (line, nox(found)) == (2, {"T2": "85.4"})
    assert "the row has 8 cells and the header 9" in error
    assert "give --short-rows" in error


def test_short_rows_are_read_once_the_user_says_that_they_are_meant(choices):
    assert nox(read(lines(",140,85.4", ",140"), short_rows=True, **choices)) == {"T1": "85.4", "T2": None}


@pytest.mark.parametrize("short_rows", [False, True])
def test_a_file_that_ends_in_a_short_row_must_be_copied_again(short_rows, choices):
    error = read(lines(",140,8").rstrip(), short_rows=short_rows, **choices).error
    assert "as if cut off; copy it again from its source" in error
    assert "end the line" not in error


def test_a_whole_last_row_needs_no_line_end(choices):
    assert nox(read(lines(",140,85.4,3").rstrip(), **choices)) == {"T1": "85.4"}


def test_a_row_need_not_reach_the_empty_cells_that_end_the_header():
    assert nox(read(lines(",140,85.4,3", header=HEADER + ",,"))) == {"T1": "85.4"}


@pytest.mark.parametrize("header", [HEADER, HEADER + ","])
@pytest.mark.parametrize("short", [",140,3,", ",140,85.4,3"], ids=["NOx lost", "cut off in 3.2"])
def test_among_rows_that_end_in_a_delimiter_a_narrower_one_is_short(header, short):
    found = read(lines(",140,41,3.2,", short, ",140,42,3.2,", header=header).replace(",", ";"))
    assert nox(found) == {"T1": "41", "T3": "42"}
    assert "the row has 9 cells and other rows 10" in found.errors[0][1]


def test_one_whole_row_that_ends_in_a_comma_shows_that_another_has_lost_a_cell(choices):
    assert nox(read(lines(",140,41,3.2,", ",140,3.2,"), decimal="point", **choices)) == {"T1": "41"}
    assert nox(read(lines(",140,41,3.2,", ",140,42,3.2"), decimal="point", **choices)) == {"T1": "41", "T2": "42"}


def test_a_short_row_above_the_header_is_no_title():
    header, row = lines(",140,85.4").splitlines()
    assert "is above the header" in read(f"{row}\n{header}\n").error


def test_a_short_line_of_a_transposed_sheet_refuses_every_test():
    text = TRANSPOSED + "Emissions\nco2_g_km,140,141\nnox_mg_km,41\n"
    found = read(text)
    assert found.messages == []
    assert ["give --short-rows" in error for _, error in found.errors] == [True, True]
    assert nox(read(text, short_rows=True)) == {"T1": "41", "T2": None}


def test_a_short_row_refuses_a_study():
    data = b"at,nox_mg_km,co_mg_km\n5000,41,100\n80000,4\n"
    with pytest.raises(Refusal, match=r"row 3: .* give --short-rows"):
        study_table(data, "df.csv", Choices())
    assert study_table(data, "df.csv", Choices(short_rows=True)).rows[1].values == {"at": "80000", "nox_mg_km": "4"}


def test_a_collector_publishes_nothing_of_a_file_with_a_short_row(tmp_path):
    data = lines(",140,85.4,3", ",140,8")
    assert Cell(tmp_path / "strict").write("a.csv", data).tests_sent() == []
    lenient = Cell(tmp_path / "lenient").start(Choices(short_rows=True))
    assert len(lenient.write("a.csv", data).tests_sent()) == 2


def test_rows_that_end_in_a_comma_are_read_once_the_decimal_sign_is_named(choices):
    text = lines(",140,85,3,", ",140,41,3,")
    assert all("give --decimal point" in error for _, error in read(text, **choices).errors)
    assert nox(read(text, **choices)) == {}
    assert nox(read(text, decimal="point", **choices)) == {"T1": "85", "T2": "41"}
    assert nox(read(lines(',140,"85,4",3,'), decimal="comma", **choices)) == {"T1": "85.4"}


def test_a_named_decimal_sign_does_not_excuse_a_number_that_a_comma_has_split():
    assert "may be one number" in read(lines(",140,85,4,"), decimal="comma").error
    assert nox(read(lines(",140,41,", ",140,85,4,", ",140,42,"), decimal="point")) == {"T1": "41", "T3": "42"}


def test_a_study_or_a_transposed_sheet_may_end_its_rows_in_a_comma_too():
    assert len(study_table(b"at,nox_mg_km\n5000,41,\n80000,45,\n", "df.csv", Choices(decimal="point")).rows) == 2
    text = (TRANSPOSED + "co2_g_km,140,141\nnox_mg_km,41,42\n").replace("\n", ",\n")
    assert nox(read(text, decimal="point")) == {"T1": "41", "T2": "42"}


@pytest.mark.parametrize("delimiter", ",;\t|")
@pytest.mark.parametrize(
    "ends",
    [
        ('",140,95,3', '",140,41,3'),
        ('",140,95,3', "x,140,96,3", '",140,41,3'),
        ('",140,95,3', ',140,",3'),
        ('"cold,140,95,3', 'wheels 17",140,41,3'),
        ('x,140,95,"', 'x,140,41,"'),
    ],
    ids=["ditto marks", "a row between them", "in two columns", "a quote and inches", "in the last column"],
)
def test_a_quoted_cell_that_swallows_a_row_refuses_the_file(ends, delimiter, choices):
    error = read(lines(*ends).replace(",", delimiter), short_rows=True, **choices).error
    assert f"a quote on line 2 is closed only on line {len(ends) + 1}" in error


@pytest.mark.parametrize("remark", ["cold,\nwet", "tyres 2,4 bar, 23 C, dry,\nbags 1, 2 and 3, all new\n", "1\n2\n3\n"])
def test_a_remark_may_have_several_lines(remark):
    assert nox(read(lines(f'"{remark}",140,41,3'))) == {"T1": "41"}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le"])
@pytest.mark.parametrize("count", [1, 4096])
def test_nul_bytes_refuse_the_file(encoding, count, choices):
    text = lines("Kühl" + "\0" * count + "raum,140,41,3")
    assert "line 2 holds NUL bytes" in read(text.encode(encoding), **choices).error


def test_nul_bytes_at_either_end_may_stand_for_lost_rows():
    assert "line 3 holds NUL bytes" in read(lines(",140,41,3") + "\0" * 512).error
    assert "line 1 holds NUL bytes" in read("\0" * 2048 + lines(",140,41,3")).error
