"""Record batches in Kafka's format, version 2, for aiokafka's `send_batch`.

aiokafka's own builder compresses only as it sends, on the event loop, at a level that cannot be chosen. That keeps a
whole transaction in memory at full size, and takes a tenth of the judge's time.
"""

import asyncio
import struct
import time
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import lru_cache
from typing import NewType, Self

from aiokafka import ConsumerRecord

from cellverdict.kafka.wire.codecs import Codec
from cellverdict.kafka.wire.internals import crc32c

Header = NewType("Header", bytes)

MOST_BYTES = 900_000
"""Before compression, so that even a batch that does not shrink fits Kafka's default limit."""
TRANSACTIONAL, VERSION = 0x10, 2
_WORTH_A_THREAD = 64 * 1024
BEFORE_CRC = struct.Struct(">qiibI")  # first offset, length, leader's epoch, version, CRC
AFTER_CRC = struct.Struct(">hiqqqhii")  # flags, last offset, first and last time, producer, epoch, sequence, count
NOT_IN_LENGTH = 12

_compressor = ThreadPoolExecutor(1, "compressor")


def base_128(number: int) -> bytes:
    """Seven bits to a byte, the lowest first. The eighth says that more follow."""
    encoded = bytearray()
    while number > 0x7F:
        encoded.append(number & 0x7F | 0x80)
        number >>= 7
    return bytes([*encoded, number])


@lru_cache(maxsize=4096)
def _varint(number: int) -> bytes:
    """Of a number that is not negative: the lowest bit is the sign."""
    return base_128(number << 1)


def header(name: str, value: bytes) -> Header:
    encoded = name.encode()
    return Header(_varint(len(encoded)) + encoded + _varint(len(value)) + value)


def _signed(number: int) -> bytes:
    return base_128(number << 1 ^ number >> 63)


def _field(content: bytes | None) -> bytes:
    return _signed(-1) if content is None else _varint(len(content)) + content


class Batch:
    """Filled by `append`, closed by `seal`, and `built` once it is `ready`."""

    def __init__(self, transactional: bool, codec: Codec) -> None:
        self._flags = codec.flag | TRANSACTIONAL if transactional else codec.flag
        self._compress = codec.compress
        self._parts: list[bytes] = []
        self.count = self._size = 0
        self._records: bytes | Future[bytes] = b""
        self._time = self._latest_time = int(time.time() * 1000)

    def append(self, key: bytes, value: bytes, headers: Sequence[Header]) -> bool:
        """Says whether there was room. An empty batch takes a record of any size."""
        # The zeros are the record's flags, and its time after that of the batch.
        front = b"\0\0%b%b%b%b" % (_varint(self.count), _varint(len(key)), key, _varint(len(value)))
        return self._fit(front, value, _varint(len(headers)) + b"".join(headers))

    def append_copy(self, record: ConsumerRecord) -> bool:
        """As `append`, for a record that keeps its timestamp, and whose key, value or headers may be null."""
        if not self.count:
            self._time = self._latest_time = record.timestamp
        front = b"\0" + _signed(record.timestamp - self._time) + _varint(self.count) + _field(record.key)
        headers = b"".join(_field(name.encode()) + _field(value) for name, value in record.headers)
        if fits := self._fit(front, _field(record.value), _varint(len(record.headers)) + headers):
            self._latest_time = max(self._latest_time, record.timestamp)
        return fits

    def _fit(self, front: bytes, value: bytes, back: bytes) -> bool:
        length = len(front) + len(value) + len(back)
        if self.count and self._size + length > MOST_BYTES:
            return False
        self._parts += (_varint(length), front, value, back)
        self.count += 1
        self._size += length + 3  # the varint of any length under 1 MiB
        return True

    def seal(self) -> Self:
        records, self._parts = b"".join(self._parts), []
        in_a_thread = len(records) > _WORTH_A_THREAD
        self._records = _compressor.submit(self._compress, records) if in_a_thread else self._compress(records)
        return self

    async def ready(self) -> Self:
        if isinstance(self._records, Future):
            self._records = await asyncio.wrap_future(self._records)
        return self

    def built(self, producer: int, epoch: int, sequence: int) -> bytes:
        assert isinstance(self._records, bytes)
        fields = (self._flags, self.count - 1, self._time, self._latest_time, producer, epoch, sequence, self.count)
        checked = AFTER_CRC.pack(*fields) + self._records
        length = BEFORE_CRC.size + len(checked) - NOT_IN_LENGTH
        return BEFORE_CRC.pack(0, length, -1, VERSION, crc32c(checked)) + checked
