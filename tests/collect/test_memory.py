"""From a file's bytes to the outbox, with no broker."""

import json
import sqlite3
from contextlib import ExitStack, closing

import pytest

from cellverdict.collect import file_messages as parcels
from cellverdict.collect.file_messages import parcel_of
from cellverdict.collect.outbox import LaterFormat, Memory
from cellverdict.sheets.choices import Choices
from tests.made_up import encoded, factors, result


def parcel(*messages):
    return parcel_of("a.jsonl", b"\n".join(map(encoded, messages)), Choices())


@pytest.fixture
def opened(tmp_path):
    with ExitStack() as stack:
        yield lambda: stack.enter_context(closing(Memory(tmp_path / "memory.sqlite")))


def sent(memory):
    """Empties the outbox, and gives each record's payload and source."""
    records = []
    while waiting := memory.next_to_send():
        records += [(json.loads(message.payload), json.loads(message.source)) for message in waiting.values()]
        memory.acknowledge(list(waiting))
    return records


def test_a_growing_file_sends_only_its_new_rows_and_factors_go_first(opened):
    memory = opened()
    memory.queue_rows("a", "1", parcel(result(), factors()).rows)
    memory.queue_rows("a", "2", parcel().rows)
    memory.queue_rows("a", "3", parcel(result(test_id="T2"), result(), factors()).rows)
    assert [(payload, source["line"]) for payload, source in sent(memory)] == [
        (factors(), 2),
        (result(), 1),
        (result(test_id="T2"), 1),
    ]


def test_a_file_that_is_half_sent_goes_on_after_a_restart(opened):
    tests = [result(test_id=f"T{n}", labels={"filler": "x" * 1000}) for n in range(600)]
    memory = opened()
    memory.queue_rows("Pr\udcfcfung", "1", parcel(*tests).rows)
    first = memory.next_to_send()
    assert memory.acknowledge(list(first)) == []
    memory.close()
    memory = opened()
    assert (memory.stamps, memory.backlog()[0]) == ({"Pr\udcfcfung": "1"}, 1)
    assert [payload for payload, _ in sent(memory)] == tests[len(first) :]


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
def test_a_change_at_no_higher_revision_is_marked_even_in_another_file(opened, before, now, marked):
    memory = opened()
    memory.queue_rows("a", "1", parcel(*before).rows)
    sent(memory)
    _, changes = memory.queue_rows("b", "1", parcel(*now).rows)
    assert [source.get("changed", False) for _, source in sent(memory)] == marked
    assert [[found.field for found in change.differences] for change in changes] == [["odometer_km"]] * sum(marked)


def test_one_bad_row_keeps_back_its_file_and_is_reported_once(opened):
    bad = parcel(result(), result(test_id="T2", odometer_km=-1))
    assert bad.rows == []
    opened().queue_reports("a", "1", bad)
    memory = opened()
    assert (memory.stamps, memory.refused) == ({}, {"a"})
    memory.queue_reports("a", "2", bad)
    ((report, source),) = sent(memory)
    assert (report["test_id"], source) == ("T2", {"file": "a.jsonl", "line": 2})
    assert "nothing in this file is published" in report["errors"][-1]["message"]


def test_a_file_full_of_faults_gives_twenty_reports_and_counts_the_rest():
    letters = parcel(*(result(test_id=f"T{n}", odometer_km=-1) for n in range(50))).letters
    assert len(letters) == 20
    assert "30 more faults" in letters[0]["errors"][-1]["message"]


def test_a_file_too_large_or_a_defect_in_a_reader_refuses_that_file_alone(monkeypatch):
    assert parcel(b" " * (parcels.MAX_FILE_BYTES + 1)).letters[0]["code"] == "too_large"
    monkeypatch.setattr(parcels, "read_file", lambda *_: 1 / 0)
    assert parcel(result()).letters[0]["code"] == "internal_error"


def test_another_cluster_makes_every_file_new(opened):
    memory = opened()
    memory.queue_rows("a", "1", parcel(result()).rows)
    assert [memory.is_new_cluster(name) for name in ("first", "first", "second")] == [False, False, True]
    assert memory.stamps == {}
    assert memory.queue_rows("a", "1", parcel(result()).rows) == (1, [])


def test_a_damaged_memory_is_set_aside_and_a_later_one_is_left_alone(opened, tmp_path):
    (tmp_path / "memory.sqlite").write_bytes(b"not a database" * 100)
    memory = opened()
    assert (memory.was_damaged, (tmp_path / "memory.damaged").exists()) == (True, True)
    memory.close()
    with closing(sqlite3.connect(memory.path)) as database:
        database.execute("PRAGMA user_version = 2")
    with pytest.raises(LaterFormat):
        opened()
