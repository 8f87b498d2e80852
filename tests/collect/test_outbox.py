"""From a file's bytes to the outbox, with no broker."""

import json
import sqlite3
from contextlib import ExitStack, closing

import pytest

from cellverdict.collect import file_messages
from cellverdict.collect.file_messages import messages_of
from cellverdict.collect.outbox import LaterFormat, Outbox
from cellverdict.sheets.choices import Choices
from tests.made_up import encoded, factors, result


def version(*messages):
    return messages_of("a.jsonl", b"\n".join(map(encoded, messages)), Choices())


@pytest.fixture
def opened(tmp_path):
    with ExitStack() as stack:
        yield lambda: stack.enter_context(closing(Outbox(tmp_path / "outbox.sqlite")))


def sent(outbox):
    """Empties the outbox, and gives each record's payload and source."""
    records = []
    while waiting := outbox.next_to_send():
        records += [(json.loads(message.payload), json.loads(message.source)) for message in waiting.values()]
        outbox.acknowledge(list(waiting))
    return records


def test_a_growing_file_sends_only_its_new_rows_and_factors_go_first(opened):
    outbox = opened()
    outbox.queue_rows("a", "1", version(result(), factors()).rows)
    outbox.queue_rows("a", "2", version().rows)
    outbox.queue_rows("a", "3", version(result(test_id="T2"), result(), factors()).rows)
    assert [(payload, source["line"]) for payload, source in sent(outbox)] == [
        (factors(), 2),
        (result(), 1),
        (result(test_id="T2"), 1),
    ]


def test_a_file_that_is_half_sent_goes_on_after_a_restart(opened):
    tests = [result(test_id=f"T{n}", labels={"filler": "x" * 1000}) for n in range(600)]
    outbox = opened()
    outbox.queue_rows("Pr\udcfcfung", "1", version(*tests).rows)
    first = outbox.next_to_send()
    assert outbox.acknowledge(list(first)) == []
    outbox.close()
    outbox = opened()
    assert (outbox.stamps, outbox.backlog()[0]) == ({"Pr\udcfcfung": "1"}, 1)
    assert [payload for payload, _ in sent(outbox)] == tests[len(first) :]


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
    outbox = opened()
    outbox.queue_rows("a", "1", version(*before).rows)
    sent(outbox)
    _, changes = outbox.queue_rows("b", "1", version(*now).rows)
    assert [source.get("changed", False) for _, source in sent(outbox)] == marked
    assert [[found.field for found in change.differences] for change in changes] == [["odometer_km"]] * sum(marked)


def test_one_bad_row_keeps_back_its_file_and_is_reported_once(opened):
    bad = version(result(), result(test_id="T2", odometer_km=-1))
    assert bad.rows == []
    opened().queue_reports("a", "1", bad)
    outbox = opened()
    assert (outbox.stamps, outbox.refused) == ({}, {"a"})
    outbox.queue_reports("a", "2", bad)
    ((report, source),) = sent(outbox)
    assert (report["test_id"], source) == ("T2", {"file": "a.jsonl", "line": 2})
    assert "nothing in this file is published" in report["errors"][-1]["message"]


def test_a_file_full_of_faults_gives_twenty_reports_and_counts_the_rest():
    letters = version(*(result(test_id=f"T{n}", odometer_km=-1) for n in range(50))).letters
    assert len(letters) == 20
    assert "30 more faults" in letters[0]["errors"][-1]["message"]


def test_a_file_too_large_or_a_defect_in_a_reader_refuses_that_file_alone(monkeypatch):
    assert version(b" " * (file_messages.MAX_FILE_BYTES + 1)).letters[0]["code"] == "too_large"
    monkeypatch.setattr(file_messages, "read_file", lambda *_: 1 / 0)
    assert version(result()).letters[0]["code"] == "internal_error"


def test_another_cluster_makes_every_file_new(opened):
    outbox = opened()
    outbox.queue_rows("a", "1", version(result()).rows)
    assert [outbox.is_new_cluster(name) for name in ("first", "first", "second")] == [False, False, True]
    assert outbox.stamps == {}
    assert outbox.queue_rows("a", "1", version(result()).rows) == (1, [])


def test_a_damaged_memory_is_set_aside_and_a_later_one_is_left_alone(opened, tmp_path):
    (tmp_path / "outbox.sqlite").write_bytes(b"not a database" * 100)
    outbox = opened()
    assert (outbox.was_damaged, (tmp_path / "outbox.damaged").exists()) == (True, True)
    outbox.close()
    with closing(sqlite3.connect(outbox.path)) as database:
        database.execute("PRAGMA user_version = 2")
    with pytest.raises(LaterFormat):
        opened()
