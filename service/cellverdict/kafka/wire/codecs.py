"""The ways in which what we send may be compressed."""

import gzip
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import cramjam
from aiokafka.codec import lz4_encode, snappy_encode

from cellverdict.kafka.settings import Compression


class Codec(NamedTuple):
    flag: int
    """Its number in a batch's attributes."""
    compress: Callable[[bytes], bytes]


CODECS: dict[Compression, Codec] = {
    "none": Codec(0, bytes),
    "gzip": Codec(1, partial(gzip.compress, compresslevel=1, mtime=0)),
    "snappy": Codec(2, snappy_encode),
    "lz4": Codec(3, partial(lz4_encode, level=1)),
    # The quickest levels save a tenth of the time on verdicts, and leave them half as large again.
    "zstd": Codec(4, lambda records: bytes(cramjam.zstd.compress(records, level=1))),
}
