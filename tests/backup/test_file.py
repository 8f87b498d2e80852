"""The backup file, with no broker."""

import tracemalloc
from hashlib import sha256
from random import Random

import pytest
from aiokafka import ConsumerRecord

from cellverdict.workflows.backup.file_format import FIRST_LINE
from cellverdict.workflows.backup.reader import opened_backup
from cellverdict.workflows.backup.writer import drafting
from cellverdict.workflows.errors import Failed
from tests.backup.sites import command

NOWHERE = "--bootstrap-servers=127.0.0.1:1"
SUMMARY = {"topic_prefix": "lab", "topics": {}, "state_format": 3, "release": "9.9"}


def record(topic, offset, key, value, headers=()):
    return ConsumerRecord(
        f"lab.{topic}", 2, offset, -1, 0, key, value, None, len(key or b""), len(value or b""), headers
    )


RECORDS = [record("results", 0, None, b"", (("é", None), ("é", b""))), record("results", 2**40, b"", None)]


def write(path, records=RECORDS, **summary):
    with drafting(path) as draft:
        for one in records:
            draft.writer.add(one.topic.removeprefix("lab."), one)
        draft.keep(SUMMARY | summary)
    return path


def test_records_come_back_by_topic_with_null_and_empty_kept_apart(tmp_path):
    other = record("state", 0, b"key", b"value")
    with opened_backup(write(tmp_path / "file", [RECORDS[0], other, RECORDS[1]])) as backup:
        assert [list(backup.records(topic)) for topic in ("results", "state", "journal")] == [RECORDS, [other], []]


def test_any_changed_byte_and_any_other_length_is_refused(tmp_path):
    whole = write(tmp_path / "file").read_bytes()
    flipped = (whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :] for at in range(len(whole)))
    for content in (*flipped, *(whole[:size] for size in range(len(whole))), whole + b"\0", whole * 2):
        (tmp_path / "file").write_bytes(content)
        with pytest.raises(Failed, match="damaged"), opened_backup(tmp_path / "file"):
            pass


@pytest.mark.parametrize("arguments", ["restore", "verify", "explain F T1 --from", "console --from"])
def test_a_command_refuses_a_damaged_file_before_it_asks_kafka(tmp_path, arguments):
    file = write(tmp_path / "file")
    file.write_bytes(file.read_bytes()[:-1])
    assert "does not match its checksum" in command(None, *arguments.split(), file, NOWHERE, status=1)


def test_what_a_later_release_wrote_is_not_restored(tmp_path):
    for later in {"state_format": 99}, {"topics": {"unknown": {"partitions": 1, "records": 0}}}:
        assert "made by release 9.9" in command(None, "restore", write(tmp_path / "file", **later), NOWHERE, status=1)
    content = FIRST_LINE.replace(b"1", b"2") + b"anything"
    (tmp_path / "file").write_bytes(content + sha256(content).digest())
    assert "has format 2, which a later release wrote" in command(None, "restore", tmp_path / "file", NOWHERE, status=1)


def test_a_backup_that_fails_leaves_the_earlier_one_and_no_draft(tmp_path):
    earlier = write(tmp_path / "file").read_bytes()
    (tmp_path / ".file.left-by-a-kill.part").write_bytes(b"half")
    assert "cannot reach Kafka" in command(None, "backup", tmp_path / "file", NOWHERE, status=1)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"file": earlier}


def test_a_backup_replaces_no_other_file(tmp_path):
    (tmp_path / "results.csv").write_text("mine")
    assert "is not a backup, and would be overwritten" in command(
        None, "backup", tmp_path / "results.csv", NOWHERE, status=2
    )
    assert "is not a file" in command(None, "backup", tmp_path, NOWHERE, status=2)
    assert "cannot write" in command(None, "backup", tmp_path / "no folder" / "file", NOWHERE, status=1)


def test_a_large_file_is_written_and_read_in_little_memory(tmp_path):
    value = Random(0).randbytes(100_000)
    tracemalloc.start()
    try:
        write(tmp_path / "file", (record("verdicts", offset, None, value) for offset in range(1000)))
        with opened_backup(tmp_path / "file") as backup:
            assert sum(len(one.value) for one in backup.records("verdicts")) == 100_000_000
        assert tracemalloc.get_traced_memory()[1] < 10_000_000
    finally:
        tracemalloc.stop()
