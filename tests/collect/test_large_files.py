"""The short cuts for large files give what a plain reading gives."""

import asyncio
import threading

import pytest

from cellverdict.collect.threads import in_thread
from cellverdict.sheets.choices import Choices
from cellverdict.sheets.files import read_file
from cellverdict.sheets.formats import packed_rows
from cellverdict.sheets.row_to_message import RowReader
from tests.collect.cell import Cell
from tests.made_up import ROOT

HEADER = "family_id;test_id;vehicle_id;tested_at;odometer_km;co_mg_km;co2_g_km;label_driver\n"


def row(test, co="12", day="2026-03-02", driver="A"):
    return f"F;{test};V1;{day};50;{co};140;{driver}\n"


def rows(first, last):
    return "".join(row(f"T{number}") for number in range(first, last))


def test_of_a_long_file_that_has_grown_only_a_few_lines_are_looked_at(cell, monkeypatch):
    cell.write("a.csv", HEADER + rows(0, 600)).sent()
    fingerprint, seen = RowReader.fingerprint, []
    monkeypatch.setattr(RowReader, "fingerprint", lambda self, group: seen.append(1) or fingerprint(self, group))
    sent = cell.write("a.csv", HEADER + rows(0, 601)).write("a.csv", HEADER + rows(0, 602)).sent()
    assert [(message["test_id"], message["source"]["line"]) for message in sent] == [("T600", 602), ("T601", 603)]
    assert len(seen) == 2 * (119 + 20 + 1)


@pytest.mark.parametrize(
    ("middle", "new"),
    [
        pytest.param(row("M", co="1,5"), row("N", co="1.234"), id="the decimal sign shows in the middle"),
        pytest.param(row("M", day="25/03/2026"), row("N", day="03/04/2026"), id="and the order of dates"),
        pytest.param(HEADER.replace("co_mg", "co_g"), row("N"), id="another header"),
        pytest.param(row("M"), row("M", co="13"), id="a conflict"),
        pytest.param(row("M"), row("N", co="x"), id="a bad row"),
        pytest.param(row("M", driver="Jürgen"), row("N", driver="Zoë"), id="another encoding"),
    ],
)
def test_a_new_row_is_read_as_in_the_whole_file(cell, tmp_path, middle, new):
    def about_the_new_row(some):
        sent = [message for message in some.sent() if message["source"]["line"] in (1, 503)]
        return [{name: message.get(name) for name in ("code", "combined", "tested_at", "labels")} for message in sent]

    old = (HEADER + rows(0, 250) + middle + rows(250, 500)).encode("cp1252")
    cell.write("a.csv", old).sent()
    fresh = Cell(tmp_path / "fresh").write("a.csv", old + new.encode())
    assert about_the_new_row(cell.write("a.csv", old + new.encode())) == about_the_new_row(fresh) != []
    fresh.outbox.close()


def test_packed_rows_give_the_same_records(monkeypatch):
    def read(data, **choices):
        records, notices = read_file("a.csv", data, Choices(**choices))
        return [(record.payload, record.origin, str(record.refusal)) for record in records], notices

    monkeypatch.setattr(packed_rows, "_CELLS_LEFT_AS_THEY_ARE", 0)
    awkward = HEADER + row("T1", co="") + row("T2", co="=SUM(A1)") + row("T3", driver='"two\nlines"') + "F;T4"
    for data in (awkward.encode(), *(path.read_bytes() for path in (ROOT / "samples").glob("*.csv"))):
        assert read(data, packs_rows=True) == read(data)


def test_stopping_does_not_wait_for_a_file_that_is_being_read():
    never = threading.Event()

    async def stop_while_reading():
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(in_thread(never.wait), 0.01)

    before = set(threading.enumerate())
    asyncio.run(stop_while_reading())
    assert [thread.daemon for thread in set(threading.enumerate()) - before] == [True]
    never.set()
