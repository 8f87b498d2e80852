"""A result and its logs arrive in any order."""

from hashlib import sha256
from itertools import permutations

import pytest

from cellverdict.collect import pairing
from cellverdict.sheets.logs import filling
from tests.collect.cell import lines
from tests.logs.cases import STEADY_WORK, steady

LOG = steady()


def results(*tests):
    rows = (f"F,{test},E1,2026-03-02T09:30:00Z,logs/{test}.csv\n" for test in tests)
    return "family_id,test_id,engine_id,tested_at,log_file\n" + "".join(rows)


def types(cell):
    return [(message["type"], message.get("test_id")) for message in cell.sent()]


@pytest.fixture(autouse=True)
def _logs(cell):
    (cell.folder / "logs").mkdir()


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_a_result_waits_for_both_of_its_logs_whatever_their_names_and_through_restarts(cell, order):
    runs = {"cold": {"log": {"file": "logs/cold.dat"}}, "hot": {"log": {"file": "hot.csv"}}}
    whtc = {"type": "whtc", "family_id": "F", "test_id": "T1", "engine_id": "E1", "tested_at": "2026-03-02"} | runs
    files = [("T1.json", lines(whtc)), ("logs/cold.dat", LOG), ("hot.csv", LOG + "1895,600,0\n")]
    for at in order:
        assert cell.sent() == []
        cell.write(*files[at]).start().look(6)
    (sent,) = cell.sent()
    assert sent["cold"]["log"]["sha256"] == sha256(LOG.encode()).hexdigest()
    assert (cell.watcher.waiting_for_logs, cell.outbox.refused) == (0, set())


def test_a_log_that_grows_is_not_read_and_its_result_stops_no_other(cell):
    cell.write("logs/T1.csv", LOG).write("day.csv", results("T1", "T2"))
    for end in range(1000, len(LOG), 5000):
        (cell.folder / "logs/T2.csv").write_text(LOG[:end])
        cell.look(1)
    assert (types(cell), cell.watcher.waiting_for_logs) == ([("whsc", "T1")], 1)
    assert "logs/T2.csv" in cell.events("waiting_for_log")[0]["cause"]
    (sent,) = cell.write("logs/T2.csv", LOG).look().sent()
    assert sent["run"]["work_kwh"] == STEADY_WORK


def test_only_a_new_or_changed_log_is_summed_and_a_change_is_a_conflict(cell, monkeypatch):
    cell.write("logs/T1.csv", LOG).write("logs/T2.csv", LOG).write("day.csv", results("T1", "T2")).sent()
    summed, sum_up = [], filling.summed_run
    monkeypatch.setattr(filling, "summed_run", lambda path, *more: summed.append(path.name) or sum_up(path, *more))
    (cell.folder / "logs/T1.csv").unlink()
    cell.start().write("logs/T3.csv", LOG).write("day.csv", results("T1", "T2", "T3"))
    assert types(cell) == [("whsc", "T3")]
    (sent,) = cell.start().write("logs/T2.csv", LOG.replace(",1500", ",1400")).look().sent()
    assert (sent["test_id"], sent["source"]["changed"], summed) == ("T2", True, ["T3.csv", "T2.csv"])


def test_a_result_that_waits_too_long_is_reported_and_still_published(cell, monkeypatch):
    cell.write("day.csv", results("T1"))
    monkeypatch.setattr(pairing, "PATIENCE_SECONDS", 0)
    (report,) = cell.start().look().start().look().sent()
    assert "logs/T1.csv: there is no such file" in report["message"]
    assert types(cell.write("logs/T1.csv", LOG).look()) == [("whsc", "T1"), ("refusal_resolved", None)]


def test_a_waiting_result_that_is_overwritten_is_reported_at_once_and_stays_open(cell):
    cell.write("last.csv", results("T1")).write("logs/T2.csv", LOG).write("last.csv", results("T2"))
    assert types(cell.write("logs/T1.csv", LOG).look()) == [("whsc", "T2"), ("refusal", "T1")]


def test_a_mistyped_name_of_a_log_that_is_corrected_leaves_nothing(cell):
    cell.write("logs/T1.csv", LOG).write("day.csv", results("T1").replace("logs/", "lgos/"))
    assert types(cell.write("day.csv", results("T1"))) == [("whsc", "T1")]


def test_a_bad_log_refuses_its_result_until_it_is_replaced(cell):
    cell.write("logs/T1.csv", steady(changes={500: "500,1200,"})).write("day.csv", results("T1"))
    assert types(cell) == [("refusal", "T1")]
    assert types(cell.write("logs/T1.csv", LOG).look()) == [("whsc", "T1"), ("refusal_resolved", None)]


def test_a_log_that_was_taken_for_a_sheet_is_no_refusal_once_a_result_names_it(cell):
    cell.write("logs/T1.csv", steady(header="uhr,speed_rpm,torque_nm"))
    assert types(cell) == [("refusal", None)]
    named = results("T1").replace("log_file", "log_file,log_channels_time,log_units_time").replace(".csv", ".csv,uhr,s")
    assert types(cell.write("day.csv", named).look()) == [("whsc", "T1"), ("refusal_resolved", None)]
