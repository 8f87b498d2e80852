"""Reads a backup file, after checking every byte of it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from hashlib import sha256
from pathlib import Path
from typing import BinaryIO
from zlib import crc32

import cramjam
import orjson
from aiokafka import ConsumerRecord

from cellverdict.workflows.backup.file_format import (
    BLOCK,
    DIGEST_BYTES,
    FIELD,
    FIRST_WORDS,
    RECORD,
    SUMMARY_SIZE,
    VERSION,
    Summary,
)
from cellverdict.workflows.errors import Failed, WrongCall
from cellverdict.workflows.files.opening import name_of_file

_PIECE_BYTES = 1024 * 1024


class Backup:
    """Raises Failed if the file is no backup, is damaged, or has a later format."""

    def __init__(self, file: BinaryIO, name: str) -> None:
        self._file, self.name = file, name
        self.size = os.fstat(file.fileno()).st_size
        first_line = self._read(0, min(self.size, 64)).partition(b"\n")[0]
        if not first_line.startswith(FIRST_WORDS):
            raise Failed(f"{name} is not a backup, or its start is damaged. `cellverdict backup` writes one.")
        self._first_block, checked_bytes = len(first_line) + 1, self.size - DIGEST_BYTES
        digest = sha256()
        for start in range(0, checked_bytes, _PIECE_BYTES):
            digest.update(self._read(start, min(_PIECE_BYTES, checked_bytes - start)))
        if checked_bytes < self._first_block or digest.digest() != self._read(checked_bytes, DIGEST_BYTES):
            raise self._damaged()
        version = first_line.removeprefix(FIRST_WORDS).decode(errors="replace")
        if version != str(VERSION):
            raise Failed(f"{name} has format {version}, which a later release wrote. Read it with that release.")
        self.id = digest.hexdigest()
        (summary_bytes,) = SUMMARY_SIZE.unpack(self._read(checked_bytes - SUMMARY_SIZE.size, SUMMARY_SIZE.size))
        self._blocks_end = checked_bytes - SUMMARY_SIZE.size - summary_bytes
        self.summary: Summary = orjson.loads(self._read(self._blocks_end, summary_bytes))

    def records(self, topic: str) -> Iterator[ConsumerRecord]:
        """Those of one partition are in order. Each has the topic's name and the offset that it had on the site."""
        start, full_name = self._first_block, f"{self.summary['topic_prefix']}.{topic}"
        while start < self._blocks_end:
            name_bytes, packed_bytes, checksum = BLOCK.unpack(self._read(start, BLOCK.size))
            name = self._read(start + BLOCK.size, name_bytes)
            start += BLOCK.size + name_bytes
            if name == topic.encode():
                if crc32(packed := self._read(start, packed_bytes), crc32(name)) != checksum:
                    raise self._damaged()
                yield from _records_in(bytes(cramjam.zstd.decompress(packed)), full_name)
            start += packed_bytes

    def _read(self, start: int, size: int) -> bytes:
        try:
            self._file.seek(start)
            content = self._file.read(size)
        except OSError as error:
            raise Failed(f"cannot read {self.name}: {error.strerror}") from None
        if len(content) != size:
            raise self._damaged()
        return content

    def _damaged(self) -> Failed:
        return Failed(f"{self.name} is damaged or cut short: it does not match its checksum. Use another copy of it.")


def _records_in(block: bytes, topic: str) -> Iterator[ConsumerRecord]:
    at = 0

    def field() -> bytes | None:
        nonlocal at
        (size,) = FIELD.unpack_from(block, at)
        at += FIELD.size + max(size, 0)
        return None if size < 0 else block[at - size : at]

    while at < len(block):
        partition, offset, timestamp, count = RECORD.unpack_from(block, at)
        at += RECORD.size
        key, value = field(), field()
        headers = tuple(((field() or b"").decode(), field()) for _ in range(count))
        sizes = len(key or b""), len(value or b"")
        yield ConsumerRecord(topic, partition, offset, timestamp, 0, key, value, None, *sizes, headers)


@contextmanager
def opened_backup(path: Path) -> Iterator[Backup]:
    """Raises WrongCall if the file cannot be opened, and Failed if it is no sound backup."""
    try:
        file = path.open("rb")
    except OSError as error:
        raise WrongCall(f"cannot read {name_of_file(path)}: {error.strerror}") from None
    with file:
        yield Backup(file, name_of_file(path))
