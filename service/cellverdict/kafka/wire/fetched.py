"""The committed records in a fetch, in portions of bounded size and effort.

aiokafka's own reader unpacks a batch whole, and stops for good at a header name that is not UTF-8, at a batch that it
cannot unpack, and at a transaction's marker that compaction has emptied.
"""

from collections.abc import Generator, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from aiokafka import ConsumerRecord, TopicPartition
from aiokafka.errors import CorruptRecordException

from cellverdict.kafka.problems import Problem
from cellverdict.kafka.wire import batches
from cellverdict.kafka.wire.internals import Fetch, Portion, crc32c
from cellverdict.kafka.wire.unpacking import Damaged, pieces

MOST_BESIDE_VALUE = 1024 * 1024
"""Of a record's key and headers together: more than Kafka takes by default, unless it is compressed."""
MOST_HEADERS = 4096

_PORTION_BYTES = 256 * 1024
# What an object takes in memory, and what takes about as long as that many bytes.
_RECORD_BYTES, _HEADER_BYTES, _PASSING_A_RECORD, _PASSING_A_PIECE = 512, 128, 32, 1024
_CODEC, _LOG_APPEND_TIME, _MARKER = 0x07, 0x08, 0x20
_ABORT = b"\0\0\0\0"

Flaw = Literal["header_name", "key_or_headers", "batch"]
_TOO_LARGE: Flaw = "key_or_headers"
_Step: TypeAlias = ConsumerRecord | int
"""A record, or the effort of skipping something."""


@dataclass
class Flawed(ConsumerRecord):  # type: ignore[misc]
    """A record without its headers: one has a name that is not UTF-8, they or the key are too large, or nothing of it
    could be unpacked."""

    flaw: Flaw
    size: int


class _Batch(NamedTuple):
    first_offset: int
    flags: int
    last_delta: int
    first_time: int
    last_time: int
    producer: int
    epoch: int
    sequence: int
    records: int
    packed: bytes

    @property
    def next_offset(self) -> int:
        return self.first_offset + self.last_delta + 1


def weight(record: ConsumerRecord) -> int:
    """About the memory that it takes."""
    size = _RECORD_BYTES + len(record.key or b"") + len(record.value or b"")
    for name, value in record.headers:
        size += _HEADER_BYTES + len(name) + len(value or b"")
    return size


def portions(most_value_bytes: int, fetch: Fetch) -> Iterator[Portion]:
    """A longer value is cut short, and its `serialized_value_size` says what it had."""
    records: list[ConsumerRecord] = []
    load, offset = 0, fetch.start
    for batch, is_wanted in _committed(fetch):
        for step in _steps(fetch.place, batch, offset, most_value_bytes) if is_wanted else ():
            if isinstance(step, int):
                load += step
            else:
                records.append(step)
                load, offset = load + weight(step), step.offset + 1
            if load >= _PORTION_BYTES:
                yield records, offset
                records, load = [], 0
        offset = max(offset, batch.next_offset)  # markers, and records that compaction has removed, take offsets too
    yield records, offset


def _batches(fetch: Fetch) -> Iterator[_Batch]:
    """The last one may have been cut off by the fetch's size, and is left for the next."""
    data, start = fetch.batches, 0
    while start + batches.BEFORE_CRC.size <= len(data):
        offset, length, _, version, crc = batches.BEFORE_CRC.unpack_from(data, start)
        if (end := start + batches.NOT_IN_LENGTH + length) > len(data):
            return
        where = f"{fetch.place.topic}/{fetch.place.partition}/{offset}"
        if version != batches.VERSION:
            raise Problem(f"{where} is in Kafka's record format {version}; only that of Kafka 0.11 and later is read")
        if crc32c(checked := data[start + batches.BEFORE_CRC.size : end]) != crc:
            raise CorruptRecordException(f"the batch at {where} does not match its checksum")
        yield _Batch._make((offset, *batches.AFTER_CRC.unpack_from(checked), checked[batches.AFTER_CRC.size :]))
        start = end


def _committed(fetch: Fetch) -> Iterator[tuple[_Batch, bool]]:
    """Each batch, and whether it holds records that were not rolled back."""
    to_come, aborting = sorted(fetch.aborted, key=lambda aborted: -aborted[1]), set()
    for batch in _batches(fetch):
        while to_come and to_come[-1][1] < batch.next_offset:
            aborting.add(to_come.pop()[0])
        if not batch.flags & _MARKER:
            yield batch, not (batch.flags & batches.TRANSACTIONAL and batch.producer in aborting)
            continue
        # A marker that has been emptied ends no abort, as in Kafka's own client.
        if batch.producer in aborting and any(
            getattr(step, "key", None) == _ABORT for step in _steps(fetch.place, batch, 0, 0)
        ):
            aborting.remove(batch.producer)
        yield batch, False


class _Stream:
    """A batch's records as bytes, of which one piece is in memory. Methods raise Damaged."""

    def __init__(self, batch: _Batch) -> None:
        self._pieces = pieces(batch.flags & _CODEC, batch.packed)
        self._piece, self._at, self._before = b"", 0, 0

    def position(self) -> int:
        return self._before + self._at

    def _advance(self) -> None:
        self._before += len(self._piece)
        self._piece, self._at = next(self._pieces, b""), 0
        if not self._piece:
            raise Damaged("it ends within a record")

    def number(self) -> int:
        """A varint, whose lowest bit is the sign."""
        piece, at = self._piece, self._at
        if at + 1 < len(piece):  # nearly all have one byte or two, and are not split between pieces
            if (value := piece[at]) < 0x80:
                self._at = at + 1
                return (value >> 1) ^ -(value & 1)
            if (byte := piece[at + 1]) < 0x80:
                self._at = at + 2
                return (byte << 6 | (value & 0x7F) >> 1) ^ -(value & 1)
        value = shift = 0
        while shift < 70:
            if self._at == len(self._piece):
                self._advance()
            byte = self._piece[self._at]
            self._at += 1
            value |= (byte & 0x7F) << shift
            if byte < 0x80:
                return (value >> 1) ^ -(value & 1)
            shift += 7
        raise Damaged("a number has no end")

    def take(self, size: int) -> bytes | None:
        """A negative size stands for null."""
        if size < 0:
            return None
        piece, at = self._piece, self._at
        if (end := at + size) <= len(piece):
            self._at = end
            return piece[at:end]
        parts = [piece[at:]]
        while size := size - len(parts[-1]):
            self._advance()
            parts.append(self._piece[:size])
            self._at = len(parts[-1])
        return b"".join(parts)

    def pass_to(self, position: int) -> Iterator[int]:
        if position < self.position():
            raise Damaged("a record is longer than it says")
        while position > self._before + len(self._piece):
            self._advance()
            yield _PASSING_A_PIECE
        self._at = position - self._before

    def take_start(self, size: int, most: int) -> Generator[int, None, bytes | None]:
        taken = self.take(most)
        yield from self.pass_to(self.position() + size - most)
        return taken


def _steps(place: TopicPartition, batch: _Batch, start: int, most: int) -> Iterator[_Step]:
    """The batch's records from the offset `start` on."""
    stream, time_kind = _Stream(batch), int(bool(batch.flags & _LOG_APPEND_TIME))
    number, take = stream.number, stream.take
    try:
        for _ in range(batch.records):
            size = number()
            end = stream.position() + size
            take(1)  # flags, of which none is in use
            time, offset = batch.first_time + number(), batch.first_offset + number()
            if offset < start:
                yield from stream.pass_to(end)
                yield _PASSING_A_RECORD
                continue
            key_size = number()
            key = take(key_size) if key_size <= MOST_BESIDE_VALUE else (yield from stream.take_start(key_size, 0))
            value_size = number()
            value = take(value_size) if value_size <= most else (yield from stream.take_start(value_size, most))
            time = batch.last_time if time_kind else time
            fields = (*place, offset, time, time_kind, key, value, None, key_size, value_size)
            headers = _headers(stream, end) if key_size + end - stream.position() <= MOST_BESIDE_VALUE else _TOO_LARGE
            if stream.position() != end:
                yield from stream.pass_to(end)
            yield Flawed(*fields, (), headers, size) if isinstance(headers, str) else ConsumerRecord(*fields, headers)
            start = offset + 1
    except Damaged:
        for offset in range(max(start, batch.first_offset), batch.next_offset):
            yield Flawed(*place, offset, batch.last_time, time_kind, None, None, None, -1, -1, (), "batch", 0)


def _headers(stream: _Stream, end: int) -> tuple[tuple[str, bytes | None], ...] | Flaw:
    if (count := stream.number()) > MOST_HEADERS:
        return _TOO_LARGE
    headers = []
    for _ in range(count):
        try:
            headers.append(((_field(stream, end) or b"").decode(), _field(stream, end)))
        except UnicodeDecodeError:
            return "header_name"
    return tuple(headers)


def _field(stream: _Stream, end: int) -> bytes | None:
    if (size := stream.number()) > end - stream.position():
        raise Damaged("a header is longer than its record")
    return stream.take(size)
