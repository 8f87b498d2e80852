import csv
import io
from datetime import date, time
from itertools import product, zip_longest
from zoneinfo import ZoneInfo

import pytest
from openpyxl import Workbook

from tests.sheets.made_up_sheets import FACTORS, RESULT, WHSC, as_csv, as_workbook, read, table

IDS = ["Family ID", "Test ID", "Vehicle ID", "Tested at", "Odometer [km]"]
TEST = ["F", "T1", "V1", "2026-03-02T09:30:00", "50"]
NO_IDS = [""] * len(IDS)
PHASES = {"low": {"co2_g_km": "170", "distance_km": "3.1"}, "extra_high": {"co2_g_km": "146", "distance_km": "8.3"}}
BY_PHASE = [
    [*IDS, "Phase", "CO2 [g/km]", "Distance [km]", "NOx [mg/km]"],
    [*TEST, "Low", "170", "3.1", ""],
    [*TEST, "Extra High", "146", "8.3", ""],
    [*TEST, "Total", "", "11.4", "41"],
]
UNDATED = {name: value for name, value in RESULT.items() if name != "tested_at"}


def text(rows, delimiter=";"):
    file = io.StringIO()
    csv.writer(file, delimiter=delimiter).writerows(rows)
    return file.getvalue()


def workbook(rows, *merged):
    book = Workbook()
    for row in rows:
        book.active.append([cell or None for cell in row])
    for cells in merged:
        book.active.merge_cells(cells)
    return book


def turned(rows):
    return [list(row) for row in zip_longest(*rows, fillvalue="")]


def assert_is_the_test(message):
    assert (message["test_id"], message["odometer_km"], message["tested_at"]) == ("T1", "50", "2026-03-02T09:30:00")
    assert (message["phases"], message["combined"]) == (PHASES, {"nox_mg_km": "41"})


TWO_ROWS = {
    "groups over the names": [
        [*NO_IDS, "Combined", "Low", "", "Extra high", ""],
        [*IDS, "NOx [mg/km]", "CO2 [g/km]", "Distance [km]", "CO2 [g/km]", "Distance [km]"],
        [*TEST, "41", "170", "3.1", "146", "8.3"],
    ],
    "ids beside the groups": [
        [*IDS, "Results", "Phase 1", "", "Phase 4", ""],
        [*NO_IDS, "NOx [mg/km]", "CO2 [g/km]", "Distance [km]", "CO2 [g/km]", "Distance [km]"],
        [*TEST, "41", "170", "3.1", "146", "8.3"],
    ],
    "quantities over the phases": [
        [*NO_IDS, "NOx [mg/km]", "CO2 [g/km]", "", "Distance [km]", ""],
        [*IDS, "Total", "Low", "Ex-High", "Low", "Ex-High"],
        [*TEST, "41", "170", "146", "3.1", "8.3"],
    ],
    "a title, groups, names and units": [
        ["Results of March"],
        ["Test", "", "", "", "", "", "Low", "", "Extra high", ""],
        [*IDS, "NOx", "CO2", "Distance", "CO2", "Distance"],
        [*NO_IDS, "mg/km", "g/km", "m", "g/km", "km"],
        [*TEST, "41", "170", "3100", "146", "8.3"],
    ],
    "phases after the names": [
        [*IDS, "NOx [mg/km]", "CO2 low [g/km]", "Distance (low) [km]", "CO2 [g/km] extra high", "Bag 4 distance km"],
        [*TEST, "41", "170", "3.1", "146", "8.3"],
    ],
}


@pytest.mark.parametrize("layout", TWO_ROWS)
@pytest.mark.parametrize("turn", [list, turned])
@pytest.mark.parametrize("write", [text, workbook])
def test_a_header_of_several_rows_is_read_across_or_down(layout, turn, write):
    assert_is_the_test(read(write(turn(TWO_ROWS[layout]))).message)


def test_a_header_of_several_rows_may_be_merged_and_repeated():
    rows = TWO_ROWS["ids beside the groups"]
    assert_is_the_test(read(workbook(rows, "A1:A2", "B1:B2", "C1:C2", "D1:D2", "E1:E2", "G1:H1", "I1:J1")).message)
    for rows in TWO_ROWS.values():
        found = read(text(rows + rows[len(rows[0]) == 1 :]))
        assert (len(found.messages), found.errors) == (2, [])
        assert_is_the_test(found.messages[1])


def test_a_merged_group_reaches_no_further_than_it_is_merged():
    rows = [[*NO_IDS, "Low"], [*IDS, "CO2 [g/km]", "Distance [km]", "NOx [mg/km]"], [*TEST, "170", "3.1", "41"]]
    assert read(workbook(rows, "F1:G1")).message["combined"] == {"nox_mg_km": "41"}


def test_a_reading_under_an_unknown_group_is_not_that_of_the_whole_test():
    rows = [[*NO_IDS, "Low", "Urban"], [*IDS, "CO2 [g/km]", "NOx [mg/km]"], [*TEST, "170", "41"]]
    assert 'column "Urban NOx [mg/km]" (G2): is not a known column' in read(text(rows)).error


def test_factors_may_stand_under_their_kind():
    header, row = table(FACTORS)
    rows = [[*[""] * len(row), "Ki", "", "DF"], [*header, "NOx times", "CO times", "NOx times"], [*row, 2, 3, 4]]
    message = read(text(rows)).message
    assert ({name: ki["value"] for name, ki in message["ki"].items()}, message["df"]["nox"]["value"]) == (
        {"nox": "2", "co": "3"},
        "4",
    )


@pytest.mark.parametrize(("ids_once", "turn", "write"), list(product([False, True], [list, turned], [text, workbook])))
def test_a_row_for_each_phase_is_one_test(ids_once, turn, write):
    rows = [*BY_PHASE[:2], *([*(NO_IDS if ids_once else TEST), *row[len(IDS) :]] for row in BY_PHASE[2:])]
    assert_is_the_test(read(write(turn(rows))).message)


def test_ids_may_be_merged_down_the_phases_and_a_reading_may_not():
    assert_is_the_test(read(workbook(BY_PHASE, "A2:A4", "B2:B4", "E2:E4")).message)
    assert "G3): is merged" in read(workbook(BY_PHASE, "G2:G3")).error


def test_the_rows_of_a_test_need_not_follow_each_other_and_a_bad_one_refuses_its_test_alone():
    other = [["F", "T2", *row[2:]] for row in BY_PHASE[1:]]
    other[1][6] = "x"
    found = read(text([BY_PHASE[0], *(row for pair in zip(BY_PHASE[1:], other, strict=True) for row in pair)]))
    [message], [(line, error)] = found.messages, found.errors
    assert_is_the_test(message)
    assert (line, error.partition(":")[0]) == (3, 'column "CO2 [g/km]" (G5)')


@pytest.mark.parametrize(
    ("column", "cell", "cause"),
    [
        (2, "V2", "(C3): differs from C2, which is of the same test"),
        (3, "2026-03-03T09:30:00", "(D3): differs from D2"),
        (4, "51", "(E3): differs from E2"),
        (5, "Low", "(F3): the test has this part already, in F2"),
        (5, "Urban", "(F3): must be low, medium"),
        (6, "", "(G3): CO2 is required"),
    ],
)
def test_rows_of_one_test_that_do_not_fit_together_are_refused(column, cell, cause):
    rows = [list(row) for row in BY_PHASE]
    rows[2][column] = cell
    assert cause in read(text(rows)).error


def test_a_test_starts_with_the_earliest_of_its_phases():
    rows = [list(row) for row in BY_PHASE]
    rows[2][3] = "2026-03-02T09:54:37"
    assert_is_the_test(read(text([rows[0], *reversed(rows[1:])])).message)


def test_a_correction_may_follow_its_test_and_a_revision_may_stand_in_one_row():
    header, *rows = BY_PHASE
    both = read(text([[*header, "Revision"], *rows, [*rows[0], 2], *rows[1:]]), short_rows=True)
    assert [message.get("revision") for message in both.messages] == [None, "2"]
    assert read(text([[*header, "Revision"], *rows[:2], [*rows[2], 2]]), short_rows=True).message["revision"] == "2"


def test_phases_are_known_by_their_names_under_any_header():
    assert_is_the_test(read(text(BY_PHASE).replace("Phase", "Abschnitt")).message)


def test_the_first_of_several_rows_never_passes_for_the_whole_test():
    found = read(as_csv(RESULT | {"Teil": "niedrig"}, RESULT | {"Teil": "hoch", "co2_g_km": 120}))
    assert found.messages == []
    assert "differs between several rows of one test" in found.errors[0][1]


def test_a_phase_of_a_project_is_no_phase_of_a_test():
    assert read(as_csv(RESULT | {"Phase": "Prototype"})).message["combined"] == {"co2_g_km": "140"}


def test_an_engine_may_have_a_row_for_each_run():
    message = read(as_csv(WHSC | {"Run": "Cold", "NOx [g]": 9}, WHSC | {"Run": "Hot", "work_kwh": 31})).message
    assert message["type"] == "whtc"
    assert (message["cold"], message["hot"]) == ({"work_kwh": "30", "mass": {"nox_g": "9"}}, {"work_kwh": "31"})


def test_a_column_for_each_test_may_have_a_title_a_corner_and_a_column_of_units():
    rows = turned(table(RESULT | {"NOx": 41}, RESULT | {"test_id": "T2", "NOx": "x"}))
    rows = [[name, "mg/km" * (name == "NOx"), *cells] for name, *cells in rows]
    found = read(text([["Results of March"], ["Parameter", "Unit", "First", "Second"], *rows]))
    assert [message["combined"]["nox_mg_km"] for message in found.messages] == ["41"]
    assert found.errors[0][1].startswith("row \"NOx mg/km\" (D9): 'x' is not a number")


def test_factor_sets_may_have_a_column_each():
    rows = turned(table(FACTORS | {"ki": "none"}, FACTORS | {"family_id": "G", "ki": "none"}))
    assert [message["family_id"] for message in read(text(rows)).messages] == ["F", "G"]


def test_a_line_that_has_lost_or_gained_cells_is_not_read_down_the_columns():
    whole = text(turned(table(RESULT, RESULT | {"test_id": "T2"})), ",")
    assert read(whole.replace("140,140", "140,5,141")).messages == []
    assert "as if cut off" in read(whole.removesuffix(",140\r\n")).errors[0][1]


def test_a_cover_sheet_that_lists_a_few_fields_is_no_table():
    book = as_workbook(RESULT)
    cover = book.create_sheet("Cover")
    for row in turned([IDS[:3], TEST[:3]]):
        cover.append(row)
    assert read(book).message["test_id"] == "T1"


@pytest.mark.parametrize(
    ("cells", "moment"),
    [
        ({"Test date": "25.03.2026", "Start time": "9:30"}, "09:30:00+01:00"),
        ({"Time": "1:05:09 PM", "Date [dd.mm.yyyy]": "25.03.2026"}, "13:05:09+01:00"),
        ({"Tested at": "2026-03-25", "Time": "09:30Z"}, "09:30:00+00:00"),
        ({"Date": date(2026, 3, 25), "Time": time(9, 30)}, "09:30:00+01:00"),
        ({"Date": "2026-04-01", "Test date": "2026-03-25", "Time": "n/a"}, "00:00:00+01:00"),
        ({"Tested at": "2026-03-25 09:30", "Time": "00:30:00"}, "09:30:00+01:00"),
    ],
)
def test_date_and_time_may_stand_apart(cells, moment):
    found = read(as_workbook(UNDATED | cells), time_zone=ZoneInfo("Europe/Berlin"))
    assert found.message["tested_at"] == f"2026-03-25T{moment}"


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"Start time": "25:00"}, "(G2): '25:00' is not a real time"),
        ({"Start time": "0.4"}, "(G2): '0.4' is not a time of day"),
        ({"Time (UTC)": "09:30"}, "may change when the tests began"),
        ({"Time zone": "+09:00"}, "may change when the tests began"),
    ],
)
def test_a_time_in_doubt_is_never_dropped(cells, cause):
    assert cause in read(as_csv(UNDATED | {"Date": "2026-03-25"} | cells)).error


@pytest.mark.parametrize("word", ["NA", "n/a", "N.A.", "-", "—", "NaN", "null", "None", "not measured"])
def test_a_word_for_no_value_is_an_empty_cell_in_results_only(word):
    message = read(as_csv(RESULT | dict.fromkeys(("nox_mg_km", "series_id", "purpose", "vehicle_id"), word))).message
    assert (message["combined"], message["vehicle_id"]) == ({"co2_g_km": "140"}, word)
    assert message.keys().isdisjoint({"series_id", "purpose"})
    assert "is not a number" in read(as_csv(FACTORS | {"ki_nox_times": word})).error


def test_an_index_and_columns_of_their_own_are_passed_over_with_one_notice():
    theirs = [
        "Remarks",
        "Tyre",
        "Tested by",
        "Co-driver",
        "NO2 [mg/km]",
        "NOx [g]",
        "Humidity [%]",
        "Category",
        "Cycle",
    ]
    found = read(as_csv({"": 0} | RESULT | {"nox_mg_km": 41} | dict.fromkeys(theirs, 3)))
    assert found.message["combined"] == {"co2_g_km": "140", "nox_mg_km": "41"}
    [notice] = found.notices
    assert notice.kind == "unread_columns"
    assert all(f'"{header}"' in notice.message for header in theirs)


@pytest.mark.parametrize(
    "header",
    [
        "N0x [mg/km]",
        "Nx [g/mi]",
        "Nitrogen oxides",
        "PM10",
        "NO [mg/km]",
        "Revison",
        "Rev.",
        "Seires ID",
        "Purpose of the run",
        "Cell temperature [K]",
        "Declared CO2 [oz]",
        "Cycle 0 low CO2 [g/km]",
        "ki_nox_times",
    ],
)
def test_a_column_that_may_be_ours_is_never_passed_over(header):
    assert read(as_csv(RESULT | {header: 2})).error.startswith(f'column "{header}" (G1)')


def test_a_sheet_of_factors_passes_over_no_column():
    assert "is not a known column" in read(as_csv(FACTORS | {"ki": "none", "Remarks": "new"})).error


def test_spaces_that_cannot_be_seen_are_no_part_of_an_id():
    message = read(as_csv(RESULT | {"test_id": "\xa0T\xa01\u200b", "family_id": "F\u202f"})).message
    assert (message["test_id"], message["family_id"]) == ("T 1", "F")


@pytest.mark.parametrize(("times", "plus", "kept"), [(1, 2, "2"), (3, 0, "3"), (1, 0, "1")])
def test_of_two_kinds_of_one_factor_the_neutral_one_gives_way(times, plus, kept):
    message = read(as_csv(FACTORS | {"ki_nox_times": times, "ki_nox_plus_mg_km": plus})).message
    assert message["ki"]["nox"]["value"] == kept


def test_withdrawals_may_stand_among_results_or_on_a_sheet_of_their_own():
    withdrawal = {"family_id": "F", "test_id": "T0", "revision": "1", "reason": "leak"}
    among = read(as_csv(RESULT | {"Remarks": "a"}, withdrawal)).messages[1]
    alone = read(as_csv(withdrawal | {"Date": "2026-03-25", "Signed": "AB"})).message
    assert among == alone == {"type": "withdrawal"} | withdrawal
    assert "a wltp row has no such field" in read(as_csv(RESULT | withdrawal)).error


@pytest.mark.parametrize("ids", [("IP/D20", "T/1", "n/a"), ("M", "G", "-"), ("F", "T1", "fuel")])
def test_a_row_with_no_figures_is_not_taken_for_part_of_the_header(ids):
    assert read("family_id;test_id;revision;reason\n{};{};1;{}\n".format(*ids)).message["test_id"] == ids[1]


@pytest.mark.parametrize(
    "title", [["Phase 2"], [*NO_IDS, "[Draft]"], [*NO_IDS, "Q1/26"], ["", "High"], [*NO_IDS, "", "WLTP", "March"]]
)
def test_a_title_is_no_group(title):
    rows = [title, ["", *IDS, "CO2 [g/km]", "NOx [mg/km]"], ["1", *TEST, "140", "41"]]
    assert read(text(rows)).message["combined"] == {"co2_g_km": "140", "nox_mg_km": "41"}


def test_a_column_of_totals_among_phases_is_of_the_whole_test():
    rows = [[*row[:-1], "41", "11.4"] for row in BY_PHASE[:3]]
    rows[0][-2:] = "Total NOx [mg/km]", "Total distance [km]"
    assert_is_the_test(read(text(rows)).message)


def test_an_engines_weighted_row_is_left_to_the_rules():
    message = read(as_csv(*(WHSC | {"Phase": run} for run in ("cold", "hot", "weighted")))).message
    assert (message["type"], "run" in message) == ("whtc", False)


def test_a_row_of_means_is_passed_over_with_a_notice():
    found = read(as_csv(RESULT, {"family_id": "Mean", "co2_g_km": 140}))
    assert (found.message["test_id"], found.warnings) == ("T1", ["lab: 1 row of totals or means skipped: A3"])
    assert read(as_csv(RESULT | {"family_id": "Total"})).message["family_id"] == "Total"


def test_a_header_may_give_the_order_of_its_dates():
    assert read(as_csv(UNDATED | {"Date (MM.DD.YYYY)": "03.04.2026"})).message["tested_at"] == "2026-03-04T00:00:00"
