import os

import pytest

from cellverdict.collect import folder as folders
from cellverdict.collect.folder import Folder, Skipped
from cellverdict.collect.stillness import Stillness


def fill(path, *names):
    for name in names:
        (path / name).parent.mkdir(parents=True, exist_ok=True)
        (path / name).write_text("x")


def test_locks_and_temporary_files_are_never_listed_and_other_kinds_are_counted(tmp_path):
    wanted = ["a.csv", "B.XLSX", "2026/03/c.json", "temperature.csv", "template.txt"]
    fill(
        tmp_path, *wanted, "report.pdf", "~$B.XLSX", ".~lock.a.csv#", ".a.csv.Xy12", "a.csv~", "a.csv.part", "a.tmp.csv"
    )
    fill(tmp_path, "A.TMP", "Thumbs.db", ".snapshot/a.csv", "$RECYCLE.BIN/a.csv")
    os.mkfifo(tmp_path / "pipe.csv")
    (tmp_path / "loop").symlink_to(tmp_path)
    (tmp_path / "gone.csv").symlink_to("nowhere")
    listing = Folder(tmp_path).listing()
    assert sorted(listing.stamps) == sorted(wanted)
    # Nothing is left out without a cause.
    assert {name.partition("/")[0] for name in (*wanted, *listing.skipped)} == {p.name for p in tmp_path.iterdir()}
    assert [listing.skipped[name] for name in ("report.pdf", "a.tmp.csv", "pipe.csv", "gone.csv", "~$B.XLSX")] == [
        Skipped.OTHER_KIND,
        Skipped.TEMPORARY,
        Skipped.NO_FILE,
        Skipped.NO_FILE,
        Skipped.OF_THE_SYSTEM,
    ]


def test_a_pattern_that_names_a_temporary_ending_takes_such_files(tmp_path):
    fill(tmp_path, "T1.part.2.csv", "T2.tmp.csv", "T3.csv")
    assert sorted(Folder(tmp_path, ["*.csv", "*.part.*.csv"]).listing().stamps) == ["T1.part.2.csv", "T3.csv"]


def test_patterns_choose_by_name_or_path_in_any_case(tmp_path):
    fill(tmp_path, "a.DAT", "a.csv", "old/b.dat", "new/c.dat", "new/raw_d.dat", "new/e.csv", "~$f.dat")
    listing = Folder(tmp_path, ["*.dat", "new\\*.csv"], ["old", "raw_*"]).listing()
    assert sorted(listing.stamps) == ["a.DAT", "new/c.dat", "new/e.csv"]


def test_the_oldest_file_comes_first(tmp_path):
    fill(tmp_path, "a.csv", "b.csv")
    os.utime(tmp_path / "b.csv", (1, 1))
    assert list(Folder(tmp_path).listing().stamps) == ["b.csv", "a.csv"]


@pytest.fixture
def look(tmp_path):
    """What a look at a.csv gives at a time, when 5 s count as still."""
    folder, now = Folder(tmp_path), [0]
    stillness = Stillness(folder, 5, lambda: now[0])

    def at(seconds):
        now[0] = seconds
        snapshot = stillness.when_still("a.csv", folder.listing().stamps["a.csv"])
        return snapshot and snapshot.data

    return at


def test_each_change_starts_the_wait_anew_however_old_the_file_claims_to_be(tmp_path, look):
    (tmp_path / "a.csv").write_text("1")
    os.utime(tmp_path / "a.csv", (1, 1))
    assert [look(0), look(4.9)] == [None, None]
    (tmp_path / "a.csv").write_text("13")
    assert [look(5), look(6), look(10.9), look(11)] == [None, None, None, b"13"]


def test_bytes_that_change_under_the_same_size_and_times_are_not_still(tmp_path, look, monkeypatch):
    monkeypatch.setattr(folders, "_stamp", lambda _: "as a share's cache has it")
    (tmp_path / "a.csv").write_text("1\0\0")
    assert look(0) is None
    (tmp_path / "a.csv").write_text("138")
    assert [look(5), look(10)] == [None, b"138"]
