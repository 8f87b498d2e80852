"""Restarts, daily backups and logs, with small scripts in place of the parts."""

import os
import sys
from datetime import date
from types import SimpleNamespace

import pytest

from cellverdict.lab import backups, log_file, part, programs
from cellverdict.lab.part import Surroundings
from cellverdict.workflows.observer import Observer
from tests.lab import until

PYTHON = [sys.executable, "-I", "-S", "-c"]
MARK = b"12345".hex()


class Told(Observer, list):
    inform = warn = list.append


@pytest.fixture
def shared(tmp_path):
    with (tmp_path / "lock").open("w") as lock:
        yield Surroundings(tmp_path / "logs", dict(os.environ), lock.fileno(), Told())


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0, monotonic=lambda: clock.now)
    monkeypatch.setattr(part, "time", clock)
    monkeypatch.setattr(programs, "time", clock)
    return clock


def runs_once(one):
    """Whether it is started now. If so, waits for its end."""
    one.tend()
    if one._child is None:
        return False
    until(lambda: one.tend() or one._child is None, "its end", pause=0.005)
    return True


def test_the_pause_doubles_up_to_a_minute_and_a_refusal_is_told_once(shared, clock, monkeypatch):
    said = '{"level": "error", "event": "refusing_to_run", "cause": "verdicts is lost"}'
    monkeypatch.setattr(programs, "CELLVERDICT", [*PYTHON, f"print({said!r}); raise SystemExit(1)"])
    service, starts = programs.Program("service", shared, []), []
    for clock.now in range(200):
        if runs_once(service):
            starts.append(clock.now)
    assert starts == [0, 1, 3, 7, 15, 31, 63, 123, 183]  # pauses of 1, 2, 4, 8, 16, 32, 60 and 60 s
    (told,) = shared.observer
    assert told.startswith("service refuses to run: verdicts is lost. Trying again")


def test_a_part_that_stays_unhealthy_for_two_minutes_is_killed(shared, clock, monkeypatch):
    said = '{"level": "info", "event": "starting", "http": "here"}'
    monkeypatch.setattr(
        programs, "CELLVERDICT", [*PYTHON, f"import time; print({said!r}, flush=True); time.sleep(600)"]
    )
    monkeypatch.setattr(programs, "_is_healthy", lambda _: clock.now <= 100)
    inbox = programs.Program("inbox", shared, [])
    until(lambda: inbox.tend() or inbox.is_up, "its start")
    while inbox.runs:
        clock.now += 1
        inbox.tend()
    assert (clock.now, inbox.trouble) == (100 + 120, "inbox has hung, and was killed")


def test_each_day_has_a_backup_and_old_ones_go_only_after_a_good_one(shared, clock, monkeypatch, tmp_path):
    good, bad = "import sys; open(sys.argv[2], 'w').close()", "raise SystemExit('error: the disk is full')"
    others = {"2020-01-01-0123456789.backup", "by-hand.backup"}
    for name in (*others, f".2026-02-01-{MARK}.backup.x.part"):
        (tmp_path / name).touch()
    today = date(2026, 3, 1)

    def restarted():
        return backups.DailyBackup(shared, tmp_path, 2, "12345", lambda: today)

    def days():
        names = {file.name for file in tmp_path.glob("*.backup*")}
        assert others <= names
        return sorted(name.removesuffix(f"-{MARK}.backup") for name in names - others)

    monkeypatch.setattr(backups, "CELLVERDICT", [*PYTHON, good])
    daily = restarted()
    assert [runs_once(daily), runs_once(daily), runs_once(restarted())] == [True, False, False]
    today = date(2026, 3, 2)
    assert runs_once(daily)

    monkeypatch.setattr(backups, "CELLVERDICT", [*PYTHON, bad])
    today = date(2026, 3, 9)  # it was off for a week
    daily = restarted()
    assert [runs_once(daily), runs_once(daily)] == [True, False]
    assert daily.trouble == "backup has failed, and no older one is deleted: the disk is full"
    assert days() == ["2026-03-01", "2026-03-02"]

    monkeypatch.setattr(backups, "CELLVERDICT", [*PYTHON, good])
    clock.now += 30
    assert (runs_once(daily), daily.trouble, days()) == (True, None, ["2026-03-02", "2026-03-09"])
    today = date(1970, 1, 1)
    assert (runs_once(daily), days()) == (True, ["1970-01-01", "2026-03-09"])


def test_a_log_gives_whole_lines_and_does_not_grow_without_end(tmp_path, monkeypatch):
    monkeypatch.setattr(log_file, "MOST_BYTES", 10)
    log, lines = log_file.LogFile(tmp_path / "a.log"), []
    with log.opened() as file:
        for piece in (b"one\ntw", b"o\nthree\n", b"four\n"):
            os.write(file.fileno(), piece)
            lines.append(log.new_lines())
    assert lines == [["one"], ["two", "three"], ["four"]]
    assert (log.path.read_text(), (tmp_path / "a.log.1").read_text()) == ("four\n", "one\ntwo\nthree\n")
