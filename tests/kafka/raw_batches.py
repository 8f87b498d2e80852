"""Record batches put together by hand, from Kafka's protocol guide, so that they can hold what no client would send."""

import struct

import cramjam
from aiokafka.record.util import calc_crc32c, encode_varint

from cellverdict.kafka.wire.codecs import CODECS, Codec

PACKINGS = CODECS | {"bare snappy": Codec(2, lambda data: bytes(cramjam.snappy.compress_raw(data)))}
"""librdkafka sends snappy as one bare block."""
TRANSACTIONAL, MARKER = 0x10, 0x20


def varint(number):
    encoded = bytearray()
    encode_varint(number, encoded.append)
    return bytes(encoded)


def field(data):
    return [varint(-1)] if data is None else [varint(len(data)), data]


def body(*records):
    """Of records, each a value or a tuple of key, value and headers."""
    parts = []
    for number, record in enumerate(records):
        key, value, headers = record if isinstance(record, tuple) else (None, record, [])
        fields = [b"\0\0", varint(number), *field(key), *field(value), varint(len(headers))]
        fields += [part for header in headers for data in header for part in field(data)]
        parts += [varint(sum(map(len, fields))), *fields]
    return b"".join(parts)


def framed(packed, count, flags, offset=0, producer=-1, last_delta=None):
    last_delta = count - 1 if last_delta is None else last_delta
    checked = struct.pack(">hiqqqhii", flags, last_delta, 1000, 1000, producer, -1, -1, count) + packed
    return struct.pack(">qiibI", offset, len(checked) + 9, -1, 2, calc_crc32c(checked)) + checked


def batch(*records, packing="zstd", flags=0, **header):
    codec = PACKINGS[packing]
    return framed(codec.compress(body(*records)), len(records), codec.flag | flags, **header)
