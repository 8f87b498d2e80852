import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cellverdict.ledger.judge import judge_all
from cellverdict.ledger.stores.store import MemoryLedger
from cellverdict.messages.reading import read_message
from cellverdict.messages.refusal import Refusal
from cellverdict.sheets.columns.fields import columns_of
from tests.made_up import ROOT
from tests.sheets.made_up_sheets import FACTORS, RESULT, WHSC, as_csv, as_workbook, read, saved, table


def letters(found):
    outputs = judge_all(found.records, MemoryLedger())
    return [json.loads(output.payload) for output in outputs if output.type == "dead_letter"]


def test_all_errors_come_at_once_by_row_and_column_and_good_rows_are_taken():
    bad = RESULT | {"tested_at": "soon", "odometer_km": -1, "vehicle_id": None}
    found = read(as_csv(bad, RESULT, RESULT | {"co2_g_km": "x"}))
    assert sorted((line, text.partition(":")[0]) for line, text in found.errors) == [
        (2, 'column "odometer_km" (E2)'),
        (2, 'column "tested_at" (D2)'),
        (2, 'column "vehicle_id" (C2)'),
        (4, 'column "co2_g_km" (F4)'),
    ]
    assert len(found.messages) == 1


def test_faults_of_the_header_and_of_cells_come_together():
    found = read(as_csv(RESULT | {"noxx": 1, "c0_mg_km": 1, "odometer_km": "far"}))
    assert [letter["origin"]["line"] for letter in letters(found)] == [1, 1, 2]


@pytest.mark.parametrize(
    ("row", "field", "place"),
    [
        (FACTORS | {"ki": "none", "DF NOx times": "0.9"}, "df.nox.value", 'column "DF NOx times" (G2)'),
        (FACTORS | {"ki_pn_times": 2}, "ki.pn", 'column "ki_pn_times" (F2)'),
        (RESULT | {"nox_mg_km": 1, "nox_g_km": 1}, "combined.nox_g_km", 'column "nox_g_km" (H2)'),
        (RESULT | {"co2_g_km": None}, "combined.co2_g_km", 'column "co2_g_km" (F2)'),
        (WHSC | {"work_kwh": None}, "run", 'column "work_kwh" (E2)'),
        (RESULT | {"label_a": "x" * 1025}, "labels.a", 'column "label_a" (G2)'),
    ],
)
def test_an_error_of_the_model_is_placed_in_its_cell(row, field, place):
    [letter] = letters(read(as_csv(row)))
    [error] = letter["errors"]
    assert (error["field"], error["message"].partition(": ")[0]) == (field, place)
    assert letter["family_id"] == row["family_id"]


def test_a_row_with_more_errors_than_a_dead_letter_holds_reports_them_all():
    names = [name for name in columns_of("wltp") if name.endswith("_mg_km")][:45]
    found = read(as_csv(RESULT | dict.fromkeys(names, "x")))
    assert [len(letter["errors"]) for letter in letters(found)] == [20, 20, 5]


def test_the_same_fault_on_two_worksheets_is_reported_twice():
    bad = RESULT | {"odometer_km": "far"}
    workbook = as_workbook(bad)
    second = workbook.create_sheet("More")
    for row in table(bad):
        second.append(row)
    assert len(letters(read(workbook))) == 2


def test_the_payload_of_a_refused_row_is_no_message():
    [record] = read(as_csv(RESULT | {"nox_mg_km": "1.234"})).records
    with pytest.raises(Refusal):
        read_message(record.payload)


@pytest.mark.parametrize(
    "whole",
    [
        (ROOT / "samples/factors.csv").read_bytes(),
        (ROOT / "samples/results.csv").read_bytes(),
        saved(as_workbook(RESULT)),
    ],
    ids=["factors", "results", "workbook"],
)
@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.floats(0, 1), st.integers(0, 30), st.binary(max_size=4) | st.text('",;\n.-/01e').map(str.encode))
def test_a_damaged_file_gives_valid_messages_or_refusals(whole, where, lost, gained):
    start = int(where * len(whole))
    for record in read(whole[:start] + gained + whole[start + lost :]).records:
        assert record.refusal or read_message(record.payload)
