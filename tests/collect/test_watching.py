"""What the watcher says of its folder and its disk."""

import errno
import os
import shutil
import sqlite3
from pathlib import Path
from types import SimpleNamespace

import pytest

from cellverdict.collect import folder
from cellverdict.collect.outbox.tables import Tables
from tests.collect.cell import sheet


def test_it_is_never_ready_while_a_file_cannot_be_stored(cell, monkeypatch):
    def full(*_):
        raise sqlite3.OperationalError("database or disk is full") from None

    with monkeypatch.context() as patch:
        patch.setattr("cellverdict.collect.outbox.store.is_damage", lambda _: False)
        patch.setattr(Tables, "put_file", full)
        cell.write("a.csv", sheet(T1=95))
        assert all("disk is full" in cell.look(1).obstacle for _ in range(10))
    assert (cell.look().obstacle, cell.tests_sent()) == (None, ["T1"])


def test_a_full_disk_shows_before_there_is_a_file(cell, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=4096))
    assert "the disk is full" in cell.look().obstacle


def test_the_empty_folder_that_a_share_leaves_behind_is_not_ready_even_after_a_restart(cell):
    cell.write("a.csv", sheet(T1=95))
    share = cell.folder.rename(cell.folder.with_name("share"))
    cell.folder.mkdir()
    assert "is its share mounted?" in cell.look().obstacle
    assert "is its share mounted?" in cell.start().look().obstacle
    share.replace(cell.folder)
    assert cell.look().obstacle is None
    (cell.folder / "a.csv").unlink()
    assert cell.look().obstacle is None


@pytest.mark.parametrize("below", [False, True])
def test_a_mount_point_that_is_none_any_more_is_not_ready_whatever_it_holds(cell, monkeypatch, below):
    point = cell.folder / "bench" if below else cell.folder
    point.mkdir(exist_ok=True)
    with monkeypatch.context() as patch:
        patch.setattr(os.path, "ismount", lambda path: Path(path) in (point, Path("/")))
        assert cell.look().obstacle is None
    point.rename(cell.path.with_name("share"))
    point.mkdir()
    assert "is not mounted" in cell.write("a.csv", sheet(T1=95)).obstacle
    cell.outbox.publish_again()
    assert cell.look().obstacle is None


def test_each_skipped_name_gets_one_word(cell):
    for name in ("T1.part.2.csv", "T2.part.2.csv", ".T3.csv", "1.pdf", "2.pdf"):
        cell.write(name, sheet(T1=95))
    said = [event["file"].rpartition("/")[2] for event in cell.events("files_passed_over")]
    assert (said, cell.sent()) == (["T1.part.2.csv", "T2.part.2.csv", ".T3.csv", "1.pdf"], [])


@pytest.mark.parametrize("once", [False, True])
def test_a_file_that_windows_overwrites_under_the_same_times_is_found(cell, monkeypatch, once):
    monkeypatch.setattr(folder, "_stamp", lambda status: f"{status.st_size} written created")
    cell.write("last.csv", sheet(T1=40)).start()
    (cell.folder / "last.csv").write_text(sheet(T2=95))
    monkeypatch.setattr("cellverdict.collect.watcher.sys", SimpleNamespace(platform="win32"))
    assert cell.look(once=once).tests_sent() == ["T1", "T2"]


@pytest.mark.parametrize("platform", ["win32", "linux"])
def test_a_locked_file_waits_and_one_that_may_not_be_read_is_refused_until_it_may(cell, monkeypatch, platform):
    def locked(*_):
        raise PermissionError(errno.EACCES, "Permission denied")

    with monkeypatch.context() as patch:
        patch.setattr("cellverdict.collect.watcher.sys", SimpleNamespace(platform=platform))
        patch.setattr(folder.Folder, "read", locked)
        cell.write("a.csv", sheet(T1=95))
    assert len(cell.events("cannot_open")) == (platform == "win32")
    expected = ["wltp"] if platform == "win32" else ["refusal", "wltp", "refusal_resolved"]
    assert [message["type"] for message in cell.start().look().sent()] == expected
