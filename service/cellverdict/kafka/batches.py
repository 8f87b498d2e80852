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

import cramjam
from aiokafka.record.util import calc_crc32c, encode_varint

Header = NewType("Header", bytes)

MOST_BYTES = 900_000
"""Before compression, so that even a batch that does not shrink fits Kafka's default limit."""
_ZSTD, _TRANSACTIONAL, _VERSION = 0x04, 0x10, 2
_LEVEL = -3
"""As quick as snappy or lz4 on verdicts, and half their size."""
_WORTH_A_THREAD = 64 * 1024
_BEFORE_CRC = struct.Struct(">qiibI")  # first offset, length, leader's epoch, version, CRC
_AFTER_CRC = struct.Struct(">hiqqqhii")  # flags, last offset, first and last time, producer, epoch, sequence, count
_NOT_IN_LENGTH = 12

_compressor = ThreadPoolExecutor(1, "compressor")


@lru_cache(maxsize=4096)
def _varint(number: int) -> bytes:
    encoded = bytearray()
    encode_varint(number, encoded.append)
    return bytes(encoded)


def header(name: str, value: bytes) -> Header:
    encoded = name.encode()
    return Header(_varint(len(encoded)) + encoded + _varint(len(value)) + value)


def _compressed(records: bytes) -> bytes:
    return bytes(cramjam.zstd.compress(records, level=_LEVEL))


class Batch:
    """Filled by `append`, closed by `seal`, and sent once it is `ready`."""

    def __init__(self, transactional: bool) -> None:
        self._flags = _ZSTD | _TRANSACTIONAL * transactional
        self._parts: list[bytes] = []
        self._count = self._size = 0
        self._records: bytes | Future[bytes] = b""
        self._producer = (-1, -1, -1)
        self._time = int(time.time() * 1000)

    def append(self, key: bytes, value: bytes, headers: Sequence[Header]) -> bool:
        """Says whether there was room. An empty batch takes a record of any size."""
        # The zeros are the record's flags, and its time after that of the batch.
        front = b"\0\0%b%b%b%b" % (_varint(self._count), _varint(len(key)), key, _varint(len(value)))
        back = _varint(len(headers)) + b"".join(headers)
        length = len(front) + len(value) + len(back)
        if self._count and self._size + length > MOST_BYTES:
            return False
        self._parts += (_varint(length), front, value, back)
        self._count += 1
        self._size += length + 3  # the varint of any length under 1 MiB
        return True

    def seal(self) -> Self:
        records, self._parts = b"".join(self._parts), []
        in_a_thread = len(records) > _WORTH_A_THREAD
        self._records = _compressor.submit(_compressed, records) if in_a_thread else _compressed(records)
        return self

    async def ready(self) -> Self:
        if isinstance(self._records, Future):
            self._records = await asyncio.wrap_future(self._records)
        return self

    # The rest is what aiokafka asks of a batch.

    def record_count(self) -> int:
        return self._count

    def closed(self) -> bool:
        return True

    def _set_producer_state(self, producer_id: int, epoch: int, sequence: int) -> None:
        self._producer = (producer_id, epoch, sequence)

    def _build(self) -> bytes:
        assert isinstance(self._records, bytes)
        fields = (self._flags, self._count - 1, self._time, self._time, *self._producer, self._count)
        checked = _AFTER_CRC.pack(*fields) + self._records
        length = _BEFORE_CRC.size + len(checked) - _NOT_IN_LENGTH
        return _BEFORE_CRC.pack(0, length, -1, _VERSION, calc_crc32c(checked)) + checked
