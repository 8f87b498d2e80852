"""From a file's bytes to the outbox, with no broker."""

import sqlite3
from contextlib import closing
from datetime import UTC

import pytest

from cellverdict.collect.outbox.tables import FORMAT, LaterFormat
from cellverdict.collect.reading import reader
from cellverdict.kafka.client.identity import Identity
from cellverdict.sheets.choices import Choices
from cellverdict.sheets.row_to_message import RowReader
from tests.collect.cell import lines, sheet
from tests.made_up import factors, result


def test_a_growing_file_sends_only_its_new_rows_and_factors_go_first(cell):
    cell.write("a.jsonl", lines(result(), factors())).write("a.jsonl", "")
    cell.write("a.jsonl", lines(result(test_id="T2"), result(), factors()))
    assert [(message.pop("source")["line"], message) for message in cell.sent()] == [
        (2, factors()),
        (1, result()),
        (1, result(test_id="T2")),
    ]


def test_only_an_appended_row_is_read_also_after_a_restart(cell, monkeypatch):
    tests = {f"T{number}": 40 for number in range(50)}
    cell.write("a.csv", sheet(**tests)).sent()
    read, rows = RowReader.read, []
    monkeypatch.setattr(RowReader, "read", lambda self, group: rows.append(group) or read(self, group))
    assert cell.start().write("a.csv", sheet(**tests, new=41)).tests_sent() == ["new"]
    assert len(rows) == 1


def test_old_rows_are_read_again_when_a_new_row_or_header_changes_their_meaning(cell):
    rows = "F;T1;V1;2026-03-02T09:30Z;50;1.234;140\n"
    header = "family_id;test_id;vehicle_id;tested_at;odometer_km;co_mg_km;co2_g_km\n"
    point, comma = (f"F;T{n};V1;2026-03-02T09:30Z;50;1{sign}5;140\n" for n, sign in ((2, "."), (3, ",")))
    assert cell.write("a.csv", header + rows + point).sent()[0]["combined"]["co_mg_km"] == "1.234"
    assert cell.write("a.csv", header + rows + comma).sent()[0]["combined"]["co_mg_km"] == "1234"
    assert (
        cell.write("a.csv", header.replace("co_mg", "co_g") + rows + comma).sent()[0]["combined"]["co_g_km"] == "1234"
    )


def test_rows_that_repeat_are_one_message_and_rows_that_disagree_refuse_the_file(cell):
    row = sheet(T1=40).splitlines(keepends=True)[1]
    assert cell.write("a.csv", sheet(T1=40) + row * 100).tests_sent() == ["T1"]
    (report,) = cell.write("a.csv", sheet(T1=40) + row.replace(",40,", ",41,")).sent()
    assert (report["code"], report["source"]["line"]) == ("conflict", 3)
    assert "was 40, and is now 41" in str(report["errors"])


def test_a_file_that_is_half_sent_goes_on_after_a_restart(cell):
    tests = [result(test_id=f"T{n}", labels={"filler": "x" * 1000}) for n in range(600)]
    first = cell.write("Pr\udcfcfung.jsonl", lines(*tests)).outbox.next_to_send()
    assert cell.outbox.acknowledge(first[-1]) == []
    assert (list(cell.start().outbox.known), cell.outbox.waiting) == (["Pr\udcfcfung.jsonl"], 1)
    assert cell.look().tests_sent() == [test["test_id"] for test in tests[len(first) :]]


@pytest.mark.parametrize(
    ("before", "now", "marked"),
    [
        ([result()], [result(odometer_km=51)], [True]),
        ([result(revision=2)], [result(odometer_km=51)], [True]),
        ([result()], [result(revision=2, odometer_km=51)], [False]),
        ([result()], [result()], [False]),
        ([result(revision=2)], [result(odometer_km=51), result(revision=2)], [False, False]),
    ],
)
def test_a_change_at_no_higher_revision_is_marked_even_in_another_file(cell, before, now, marked):
    cell.write("a.jsonl", lines(*before)).sent()
    assert [message["source"].get("changed", False) for message in cell.write("b.jsonl", lines(*now)).sent()] == marked
    assert ["(odometer_km)" in event["cause"] for event in cell.events("revision_not_raised")] == [True] * sum(marked)


def test_a_change_that_is_undone_is_sent_and_is_no_change(cell):
    sent = cell.write("a.csv", sheet(T1=95)).write("a.csv", sheet(T1=40)).write("a.csv", sheet(T1=95)).sent()
    assert [message["source"].get("changed", False) for message in sent] == [False, True, False]


def test_a_file_too_large_or_a_defect_in_a_reader_refuses_that_file_alone(cell, monkeypatch):
    monkeypatch.setattr(reader, "MAX_FILE_BYTES", 1000)
    assert cell.write("large.csv", " " * 1001).sent()[0]["code"] == "too_large"
    monkeypatch.setattr(reader, "json_pieces", lambda *_: 1 / 0)
    assert cell.write("a.jsonl", lines(result())).sent()[0]["code"] == "internal_error"
    assert cell.write("b.csv", sheet(T1=40)).tests_sent() == ["T1"]


def test_another_site_gets_all_that_was_sent_in_its_order_though_the_files_are_gone(cell):
    cell.write("a.csv", sheet(T1=95)).write("a.csv", sheet(T2=40)).write("a.csv", sheet(T1=40))
    first = cell.sent()
    (cell.folder / "a.csv").unlink()
    cell.outbox.move_to(Identity("new", "new"), is_another=True)
    assert (cell.start().outbox.waiting, cell.look().sent()) == (3, first)


def test_publishing_again_reads_the_files_by_todays_settings(cell):
    cell.write("a.csv", sheet(T1=40).replace("09:30Z", "09:30")).sent()
    cell.start(Choices(time_zone=UTC)).outbox.publish_again()
    assert [message["tested_at"][16:] for message in cell.look().sent()] == [":00", ":00+00:00"]


def test_a_later_outbox_is_left_alone(cell):
    with closing(sqlite3.connect(cell.path)) as database:
        database.execute(f"PRAGMA user_version = {FORMAT + 1}")
    with pytest.raises(LaterFormat):
        cell.start()
