"""The backup file. Every later release must read it; docs/operations/backups.md describes it.

A file is a first line with the format's version, blocks of records, a summary in JSON, the summary's size, and the
SHA-256 of all before it. This module loads nothing of Kafka, since each `--from` asks it what a file is.
"""

import struct
from pathlib import Path
from typing import TypedDict

VERSION = 1
FIRST_WORDS = b"cellverdict backup, format "
FIRST_LINE = FIRST_WORDS + b"%d\n" % VERSION
BLOCK = struct.Struct(">BII")
"""The sizes of a topic's name and of its compressed records, which follow, and the CRC-32 of both."""
RECORD = struct.Struct(">iqqi")
"""Partition, offset, timestamp, count of headers. Key, value, and each header's name and value follow as fields."""
FIELD = struct.Struct(">i")
"""The size of the bytes that follow, or -1 for null."""
SUMMARY_SIZE = struct.Struct(">Q")
DIGEST_BYTES = 32


class SavedTopic(TypedDict):
    partitions: int
    records: int


class Summary(TypedDict):
    taken_at: str
    release: str
    topic_prefix: str
    state_format: int
    """The latest that the release which made the backup knew."""
    topics: dict[str, SavedTopic]
    """By their names without the prefix."""
    ends: dict[str, list[int]]
    """For each topic whose offsets are kept, the end offset of each partition."""
    intake_notes: dict[str, list[str]]
    """For each input topic, what intake has noted of each partition: the input that was removed unread."""
    left_out: list[str]
    """What the site had, or may have had, and the file lacks. Each is a sentence for people."""


def is_backup(path: Path) -> bool:
    """A pipe is not read, since that would take its first bytes away."""
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return file.read(len(FIRST_WORDS)) == FIRST_WORDS
    except OSError:
        return False
