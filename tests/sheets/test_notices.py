import json

import pytest

from cellverdict.ledger.judge import judge_all
from cellverdict.ledger.stores.store import MemoryLedger
from cellverdict.sheets.choices import Choices
from cellverdict.sheets.files import read_file
from tests.made_up import encoded, result
from tests.sheets.made_up_sheets import FACTORS, RESULT, as_csv, as_workbook, in_german, read


@pytest.mark.parametrize(
    ("row", "kind", "cell"),
    [
        (FACTORS | {"ki_nox_times": None}, "no_factor", "F2"),
        (RESULT | {"tested_at": "2226-03-02"}, "future_date", "D2"),
        (RESULT | {"test_id": "1001.0"}, "id_with_point", "B2"),
    ],
)
def test_what_may_be_a_slip_is_read_as_typed_with_a_notice(row, kind, cell):
    found = read(as_csv(row))
    [notice] = found.notices
    assert found.message.get("test_id") == row.get("test_id")
    assert (notice.kind, f": {cell}." in notice.message) == (kind, True)


@pytest.mark.parametrize("row", [RESULT | {"test_id": "1.10"}, FACTORS | {"ki": "none", "ki_nox_times": None}])
def test_what_is_plainly_meant_has_no_notice(row):
    assert read(as_csv(row)).notices == []


def test_many_rows_share_one_notice():
    [warning] = read(as_csv(*(RESULT | {"test_id": f"{number}.0"} for number in range(20)))).warnings
    assert "B2, B3" in warning
    assert "B13 and 8 more" in warning


def test_a_worksheet_of_data_under_unknown_headers_is_counted_and_named():
    found = read(in_german(as_workbook(RESULT)))
    [notice] = found.notices
    assert (found.message["test_id"], notice.kind) == ("T1", "unread_data")
    assert "'April' was NOT read. It has 2 rows under headers that are not known (Familie, Prüfung," in notice.message
    assert 'cellverdict profile "lab" --worksheet "April"' in notice.message


def test_a_file_under_unknown_headers_is_refused_and_pointed_to_profiles():
    assert "1 row under headers that are not known (Familie, Fzg, NOx)" in read("Familie;Fzg;NOx\nF;V;41\n").error


@pytest.mark.parametrize(
    ("cells", "data"),
    [
        ({"NOx [mg/km]": "x"}, ("combined.nox_mg_km", "value", "G2", "NOx [mg/km]")),
        ({"N0x [mg/km]": 1}, ("header", "header", "G1", "N0x [mg/km]")),
        ({"vehicle_id": None}, ("vehicle_id", "missing", "C2", "vehicle_id")),
    ],
)
def test_an_error_carries_its_kind_and_place_as_data(cells, data):
    [output] = judge_all(read(as_csv(RESULT | cells)).records, MemoryLedger())
    [error] = json.loads(output.payload)["errors"]
    assert (error["field"], error["kind"], error["cell"], error["column"]) == data


def test_any_file_is_read_from_its_name_and_bytes():
    sheet = read_file("a.csv", as_csv(RESULT | {"Remarks": "x"}).encode(), Choices())
    lines = read_file("a.jsonl", b"\n" + encoded(result()), Choices())
    assert [record.origin["line"] for record in sheet.records + lines.records] == [2, 2]
    assert [notice.kind for notice in sheet.notices + lines.notices] == ["unread_columns"]
    assert read_file("a.csv", b"", Choices()) == ([], [("empty_file", "a.csv is empty")])
