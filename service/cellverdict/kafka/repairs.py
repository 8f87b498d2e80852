"""Two records that stop an aiokafka 0.14 consumer for good, and how ours get past them.

- A header key that is not UTF-8 raises while its batch is unpacked.
- A transaction marker that compaction has emptied raises under `read_committed`.

aiokafka has no hook for either, so `install` wraps the class through which its fetcher reads batches.
It also shortens the one wait that aiokafka has no setting for.
"""

from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

from aiokafka.consumer import fetcher
from aiokafka.producer import sender
from aiokafka.record.default_records import _DefaultRecordBatchPy, _DefaultRecordPy
from aiokafka.record.memory_records import MemoryRecords
from aiokafka.record.util import decode_varint

UNREADABLE_HEADERS = "\udcff"
"""The only header key of a record whose own could not be read. No UTF-8 decodes to it, so no producer can send it."""

_LENGTH_AT, _LENGTH_END = 8, 12
_COMMIT_MARKER = SimpleNamespace(key=b"\0\0\0\1")


class _LenientBatch(_DefaultRecordBatchPy):  # type: ignore[misc]
    _pos: int

    def _read_msg(self) -> Any:
        try:
            return super()._read_msg()
        except UnicodeDecodeError:
            pass
        length, start = decode_varint(self._buffer, self._pos)
        self._pos = start + length
        time_delta, at = decode_varint(self._buffer, start + 1)
        offset_delta, at = decode_varint(self._buffer, at)
        key_length, at = decode_varint(self._buffer, at)
        value_length, at = decode_varint(self._buffer, at + max(key_length, 0))
        value = bytes(self._buffer[at : at + max(value_length, 0)])
        offset, timestamp = self.base_offset + offset_delta, self.first_timestamp + time_delta
        return _DefaultRecordPy(offset, timestamp, self.timestamp_type, None, value, [(UNREADABLE_HEADERS, b"")])


class _Batch:
    def __init__(self, batch: Any, raw: memoryview) -> None:
        self._batch, self._raw = batch, raw

    def __getattr__(self, name: str) -> Any:
        return getattr(self._batch, name)

    def __iter__(self) -> Iterator[Any]:
        try:
            yield from self._batch
        except UnicodeDecodeError:
            # From the start again: the fetcher skips the offsets that it has already had.
            yield from _LenientBatch(self._raw)

    def __next__(self) -> Any:
        """The fetcher asks this of markers alone. An empty one aborts nothing, as in Kafka's own client."""
        return next(self._batch, _COMMIT_MARKER)


class _Batches:
    def __init__(self, data: bytes) -> None:
        self._batches, self._rest = MemoryRecords(data), memoryview(data)
        self.has_next, self.size_in_bytes = self._batches.has_next, self._batches.size_in_bytes

    def next_batch(self) -> _Batch:
        size = _LENGTH_END + int.from_bytes(self._rest[_LENGTH_AT:_LENGTH_END])
        raw, self._rest = self._rest[:size], self._rest[size:]
        return _Batch(self._batches.next_batch(), raw)


def install() -> None:
    # A transaction cannot begin until the last one's markers are written. That takes a millisecond or two, and
    # aiokafka would wait 20 before it asks again.
    sender.BACKOFF_OVERRIDE = 0.002
    fetcher.MemoryRecords = _Batches
