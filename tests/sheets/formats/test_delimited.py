import pytest

from cellverdict.sheets.formats.limits import MAX_COLUMNS, MAX_FILE_BYTES, MAX_LINES, MAX_ROWS
from tests.sheets.made_up_sheets import RESULT, as_csv, read

ROW = RESULT | {"vehicle_id": "Prüfling €1", "nox_mg_km": "41,3"}


def assert_is_the_row(message):
    assert (message["vehicle_id"], message["combined"]["nox_mg_km"]) == ("Prüfling €1", "41.3")


@pytest.mark.parametrize("delimiter", [",", ";", "\t", "|"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_delimiter_and_encoding_are_found(delimiter, encoding):
    assert_is_the_row(read(as_csv(ROW, delimiter=delimiter).encode(encoding)).message)


@pytest.mark.parametrize("ending", ["\n", "\r", "\r\r\n"])
def test_any_line_ending_is_read(ending):
    assert_is_the_row(read(as_csv(ROW).replace("\r\n", ending)).message)


def test_a_sep_line_names_the_delimiter_and_counts_as_a_line():
    found = read("sep=~\r\n" + as_csv(ROW, delimiter="~"))
    assert_is_the_row(found.message)
    assert found.records[0].origin == {"file": "lab", "line": 3}


def test_titles_and_empty_rows_are_passed_over_and_lines_are_still_counted():
    header, row = as_csv(ROW).splitlines()
    found = read(f'"Tests, March,\n2026"\nFamily ID;F;Revision;1\n\n{header}\n;;;\n{row}\n\n')
    assert_is_the_row(found.message)
    assert found.records[0].origin["line"] == 7


def test_a_second_header_is_followed():
    found = read(as_csv(RESULT | {"nox_mg_km": 1}) + "\ufeff" + as_csv(RESULT | {"co_mg_km": 2}))
    assert [message["combined"] for message in found.messages] == [
        {"co2_g_km": "140", "nox_mg_km": "1"},
        {"co2_g_km": "140", "co_mg_km": "2"},
    ]


def test_another_code_page_is_read_by_its_name():
    assert read(as_csv(RESULT | {"cell_id": "Łódź"}).encode("cp1250"), encoding="cp1250").message["cell_id"] == "Łódź"


def test_another_alphabet_is_refused_until_its_code_page_is_named():
    data = as_csv(RESULT | {"cell_id": "Стенд"}).encode("cp1251")
    assert "give --encoding" in read(data).error
    assert read(data, encoding="cp1251").message["cell_id"] == "Стенд"


def test_a_row_that_sorting_has_put_above_the_header_is_no_title():
    header, row = as_csv(RESULT).splitlines()
    assert "the row at A1 is above the header" in read(f"{row}\n{header}\n").error


def test_a_header_repeated_on_every_page_is_passed_over():
    assert len(read(as_csv(RESULT) * 2).messages) == 2


def test_utf8_with_a_stray_byte_is_refused_rather_than_garbled():
    assert "line 3 is not text in utf-8" in read(as_csv(ROW).encode() + b"\xfc\n").error


def test_a_quote_that_is_never_closed_does_not_swallow_rows():
    text = as_csv(RESULT | {"label_a": "x"}, RESULT).replace(";x", ';"x')
    assert "the row that starts on line 2" in read(text).error


def test_a_row_longer_than_the_header_is_refused():
    assert "cell G2: '5' has no header above it" in read(as_csv(RESULT, delimiter=",").rstrip() + ",5\n").error


def test_an_unquoted_decimal_comma_is_refused_even_where_empty_cells_absorb_it():
    text = as_csv({"nox_mg_km": "NOX", "co_mg_km": None} | RESULT | {"pm_mg_km": None}, delimiter=",")
    assert read(text.replace("NOX", "41,3")).messages == []
    text = as_csv(RESULT | {"nox_mg_km": "NOX", "co_mg_km": None}, delimiter=",")
    assert "the row has 9 cells and the header 8" in read(text.replace("NOX", "41,3")).error


@pytest.mark.parametrize(("cell", "kept"), [("007", "007"), ('="007"', "007"), ("1.10", "1.10"), ("#12", "#12")])
def test_an_id_is_kept_as_written(cell, kept):
    assert read(as_csv(RESULT | {"test_id": cell})).message["test_id"] == kept


@pytest.mark.parametrize(("cell", "cause"), [("1,23457E+11", "has rounded"), ("#REF!", "holds the error #REF!")])
def test_an_id_that_a_spreadsheet_has_destroyed_is_refused(cell, cause):
    assert cause in read(as_csv(RESULT | {"test_id": cell})).error


def test_a_file_with_no_header_is_refused():
    assert "no header was found" in read("F;T1;V1\n").error


def test_a_header_alone_warns():
    found = read(as_csv(RESULT).splitlines()[0])
    assert (found.records, found.warnings) == ([], ["lab has no rows under its header"])


@pytest.mark.parametrize(
    ("make", "limit"),
    [
        (lambda: b" " * (MAX_FILE_BYTES + 1), "32 MiB"),
        (lambda: as_csv(RESULT) + "F\n" * MAX_ROWS, "100,000 rows"),
        (lambda: as_csv(RESULT) + "\n" * MAX_LINES, "2,097,152 lines"),
        (lambda: as_csv(RESULT) + ";" * MAX_COLUMNS + "1\n", "column 1,024"),
    ],
)
def test_a_file_past_a_limit_is_refused_whole(make, limit):
    [record] = read(make()).records
    assert record.refusal.code == "too_large"
    assert limit in record.refusal.message
