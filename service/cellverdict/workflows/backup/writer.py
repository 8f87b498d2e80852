"""Writes a backup file, which gets its name only when it is whole, on the disk, and checked."""

import os
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from glob import escape
from hashlib import sha256
from pathlib import Path
from typing import IO
from zlib import crc32

import cramjam
import orjson
from aiokafka import ConsumerRecord

from cellverdict.workflows.backup.file_format import BLOCK, FIELD, FIRST_LINE, RECORD, SUMMARY_SIZE, Summary
from cellverdict.workflows.backup.reader import Backup, opened_backup
from cellverdict.workflows.errors import Failed
from cellverdict.workflows.files.opening import name_of_file

_BLOCK_BYTES = 2 * 1024 * 1024
_DRAFT = ".part"


class Writer:
    """Methods raise Failed."""

    def __init__(self, file: IO[bytes], path: Path) -> None:
        self._file, self._path, self._digest = file, path, sha256()
        self._blocks: dict[str, bytearray] = {}
        self.records: Counter[str] = Counter()
        """By topic."""
        self._write(FIRST_LINE)

    def add(self, topic: str, record: ConsumerRecord) -> None:
        block = self._blocks.setdefault(topic, bytearray())
        block += RECORD.pack(record.partition, record.offset, record.timestamp, len(record.headers))
        fields = [record.key, record.value]
        for name, value in record.headers:
            fields += name.encode(), value
        for field in fields:
            block += FIELD.pack(-1 if field is None else len(field))
            block += field or b""
        self.records[topic] += 1
        if len(block) >= _BLOCK_BYTES:
            self._write_block(topic)

    def finish(self, summary: Summary) -> None:
        for topic in list(self._blocks):
            self._write_block(topic)
        encoded = orjson.dumps(summary)
        self._write(encoded + SUMMARY_SIZE.pack(len(encoded)))
        self._write(self._digest.digest())

    def _write_block(self, topic: str) -> None:
        name, packed = topic.encode(), bytes(cramjam.zstd.compress(self._blocks.pop(topic), level=3))
        self._write(BLOCK.pack(len(name), len(packed), crc32(name + packed)) + name + packed)

    def _write(self, content: bytes) -> None:
        self._digest.update(content)
        with _disk_errors(self._path):
            self._file.write(content)


class Draft:
    """A hidden file beside `path`. Only its owner may read it, since it holds all that the site knows."""

    def __init__(self, path: Path, file: IO[bytes]) -> None:
        self._path, self._file = path, file
        self.writer = Writer(file, path)

    def keep(self, summary: Summary) -> Backup:
        """Gives the file its name, in place of any other. Returns the backup, closed."""
        self.writer.finish(summary)
        with _disk_errors(self._path):
            self._file.flush()
            os.fsync(self._file.fileno())
            self._file.close()
            with opened_backup(Path(self._file.name)) as backup:
                pass
            Path(self._file.name).replace(self._path)
        with suppress(OSError):  # Windows, and some shares, cannot sync a folder
            folder = os.open(self._path.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)
        return backup


@contextmanager
def drafting(path: Path) -> Iterator[Draft]:
    """Unless the draft is kept, it is removed. One that a killed backup has left is removed first."""
    start = f".{path.name}."
    with _disk_errors(path):
        for stale in path.parent.glob(f"{escape(start)}*{_DRAFT}"):
            stale.unlink(missing_ok=True)
        file = tempfile.NamedTemporaryFile(dir=path.parent, prefix=start, suffix=_DRAFT, delete=False)  # noqa: SIM115
    try:
        yield Draft(path, file)
    finally:
        with suppress(OSError):
            file.close()
        with suppress(OSError):
            Path(file.name).unlink(missing_ok=True)


@contextmanager
def _disk_errors(path: Path) -> Iterator[None]:
    """A socket's failure is an OSError too, and is tried again. The disk's is not."""
    try:
        yield
    except OSError as error:
        raise Failed(f"cannot write {name_of_file(path)}: {error.strerror}") from None
