"""The outbox is data: it is moved whole, and a damaged sector costs only what lay in it."""

import asyncio
import json
import random
import shutil
import sqlite3
from contextlib import closing
from hashlib import sha256

import pytest
import structlog
from structlog.testing import LogCapture

from cellverdict.collect.outbox.place import Places, opened_outbox
from cellverdict.collect.outbox.sqlite_pages import rows_in
from cellverdict.kafka.client.identity import Identity
from tests.collect.cell import lines, sheet
from tests.made_up import result
from tests.stored.saved import HERE, unpacked

SITE = Identity("cluster", "topic")
UNSENT = ["U1", "U2", "U3", "U4"]


def damaged(data, at, filler):
    return data[:at] + filler + data[at + len(filler) :]


@pytest.fixture
def whole(cell):
    """The bytes of an outbox that has sent 30 tests, and holds the only copy of four more."""
    cell.outbox.move_to(SITE, is_another=False)
    cell.write("old.csv", sheet(**{f"T{n}": 40 for n in range(30)})).sent()
    for test in UNSENT:
        cell.write(
            "last.jsonl", lines(result(test_id=test, labels={str(n): test * 300 for n in range(int(test[1]) * 3)}))
        )
    for file in cell.folder.iterdir():
        file.unlink()
    cell.outbox.close()
    cell.outbox = None
    return cell.path.read_bytes()


def test_whichever_sector_is_damaged_each_unsent_test_is_either_sent_unchanged_or_reported(cell, whole):
    originals = {message["test_id"]: message for message in cell.start().sent()}
    noise, losses = random.Random(1), 0
    for at in range(0, len(whole), 1536):
        cell.outbox.close()
        cell.path.write_bytes(damaged(whole, at, noise.randbytes(512) if at % 1024 else bytes(512)))
        cell.outbox = None
        asyncio.run(cell.start().context.report_damage())
        sent = cell.sent()
        saved = [message for message in sent if message["test_id"] in UNSENT]
        reports = [message for message in sent if message["type"] == "refusal"]
        assert all(message == originals[message["test_id"]] for message in saved)
        assert len(saved) + len(reports) == 4, at
        assert all(report["source"]["file"].endswith("last.jsonl") for report in reports)
        assert (cell.outbox.site, cell.outbox.has_delivered, cell.outbox.waiting) == (SITE, True, 0)
        losses += len(reports)
        if at == 0:
            assert (cell.context.was_damaged, len(saved)) == (True, 4)
    assert losses


def test_a_changed_digit_is_found_while_running_and_the_file_is_read_again(cell):
    cell.write("a.csv", sheet(T1=95))
    data = cell.path.read_bytes()
    with cell.path.open("r+b") as file:
        file.write(damaged(data.replace(b'"95"', b'"15"'), 24, b"\xff"))  # the counter by which SQLite drops its cache
    with pytest.raises(sqlite3.DatabaseError):
        cell.sent()
    asyncio.run(cell.context.report_damage())
    report, again, resolution = cell.look().sent()
    assert "before they were published" in report["message"]
    assert (again["combined"]["nox_mg_km"], resolution["report_id"]) == ("95", report["report_id"])
    assert len(list(cell.path.parent.glob("*.damaged-*"))) == 1


def test_pages_give_the_same_rows_as_sqlite_also_from_its_log(tmp_path):
    values = [None, 0, 1, -1, 2**15, -(2**31), 2**47, 2**62, 1.5, "é", *(b"x" * n for n in (4000, 4058, 4062, 20_000))]
    with closing(sqlite3.connect(tmp_path / "a")) as database:
        database.executescript("PRAGMA journal_mode = WAL; CREATE TABLE t (value)")
        with database:
            database.executemany("INSERT INTO t VALUES (?)", zip(values * 20))
        assert sorted(rows_in(tmp_path / "a")) == [(at, [value]) for at, value in enumerate(values * 20, 1)]


def taken(tmp_path, places):
    """The tests that wait in the outbox of the folder /results, and what was found damaged."""
    with opened_outbox(places, "p", tmp_path / "results", structlog.wrap_logger(None, [LogCapture()])) as outbox:
        waiting = outbox.next_to_send(but_not=["factors"])
        return [json.loads(message.payload)["test_id"] for message in waiting], outbox.damages


def put_old_outbox(tmp_path, data):
    old = tmp_path / "cache/collect/p" / f"{sha256(bytes(tmp_path / 'results')).hexdigest()[:16]}.sqlite"
    old.parent.mkdir(parents=True, exist_ok=True)
    old.write_bytes(data)


OLD = unpacked(HERE / "collector-1/memory.sqlite.xz")
WAITED = {"removed", "unsent", "unsent-failure", "unsent-short"}


def test_an_outbox_leaves_the_cache_as_soon_as_there_is_a_better_place(tmp_path):
    put_old_outbox(tmp_path, OLD)
    cache = tmp_path / "cache"
    first, _ = taken(tmp_path, Places(None, None, [cache]))
    assert set(first) >= WAITED
    assert taken(tmp_path, Places(tmp_path / "data", None, [cache])) == (first, [])
    shutil.rmtree(cache)
    assert taken(tmp_path, Places(None, tmp_path / "data", [cache])) == (first, [])


def test_a_damaged_outbox_of_release_0_2_gives_up_what_is_whole(tmp_path):
    for at in range(0, len(OLD), 4096):
        put_old_outbox(tmp_path, damaged(OLD, at, bytes(512)))
        tests, damages = taken(tmp_path, Places(tmp_path / f"data-{at}", None, [tmp_path / "cache"]))
        lost = sum(loss.messages for damage in damages for loss in damage.losses)
        assert lost >= len(WAITED - set(tests))
        assert lost == 0 or b"unsent-failure" in OLD[at : at + 4096]
