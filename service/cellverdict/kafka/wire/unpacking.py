"""Unpacks a batch piece by piece, because a few kilobytes may stand for gigabytes."""

import gzip
import io
import sys
import zlib
from collections.abc import Callable, Iterator
from typing import Any

import cramjam
import lz4.frame

from cellverdict.kafka.wire.batches import base_128
from cellverdict.kafka.wire.codecs import CODECS

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

_NAMES = {codec.flag: name for name, codec in CODECS.items()}
_FILES: dict[str, Callable[[io.BytesIO], Any]] = {"gzip": gzip.open, "lz4": lz4.frame.open, "zstd": zstd.open}
_FAULTS = (OSError, EOFError, RuntimeError, LookupError, zlib.error, zstd.ZstdError, cramjam.DecompressionError)
_PIECE = 64 * 1024

_JAVAS_SNAPPY, _JAVAS_HEADER_BYTES = b"\x82SNAPPY\0", 16
_SNAPPY_AT_ONCE = 24 * 1024 * 1024
"""Snappy shrinks nothing to less than 3/64, so this covers every batch within Kafka's default limit."""
_SNAPPY_STEP, _SNAPPY_HISTORY = 1024 * 1024, 4 * 1024 * 1024
_LONG_LITERAL = b"\xfc"


class Damaged(Exception):
    """The bytes are not what their format asks for."""


def pieces(codec: int, packed: bytes) -> Iterator[bytes]:
    """What `packed` stands for, in pieces that are not empty. Raises Damaged."""
    try:
        name = _NAMES[codec]
        if name in _FILES:
            with _FILES[name](io.BytesIO(packed)) as file:
                while piece := file.read1(_PIECE):
                    yield piece
        else:
            for block in _snappy(packed) if name == "snappy" else [memoryview(packed)]:
                for start in range(0, len(block), _PIECE):
                    yield bytes(block[start : start + _PIECE])
    except _FAULTS as fault:
        raise Damaged(str(fault)) from None


def _snappy(packed: bytes) -> Iterator[memoryview]:
    """Java's client sends a header and blocks with their lengths, and others send one bare block."""
    if not packed.startswith(_JAVAS_SNAPPY):
        yield from _snappy_block(packed)
        return
    at = 0
    while at < len(packed):
        if packed.startswith(_JAVAS_SNAPPY, at):
            at += _JAVAS_HEADER_BYTES
        else:
            start = at + 4
            at = start + int.from_bytes(packed[at:start])
            yield from _snappy_block(packed[start:at])


def _snappy_block(block: bytes) -> Iterator[memoryview]:
    """No library unpacks part of a block. So a large one is cut between its elements, and each part is made a block
    of its own, which begins with the latest output as a literal for its copies to refer to."""
    if cramjam.snappy.decompress_raw_len(block) <= _SNAPPY_AT_ONCE:
        yield memoryview(cramjam.snappy.decompress_raw(block))
        return
    start, history = next(at for at, byte in enumerate(block, 1) if byte < 0x80), b""
    while start < len(block):
        end, size = _snappy_elements(block, start)
        literal = _LONG_LITERAL + (len(history) - 1).to_bytes(4, "little") + history if history else b""
        output = memoryview(cramjam.snappy.decompress_raw(base_128(len(history) + size) + literal + block[start:end]))
        yield output[len(history) :]
        start, history = end, bytes(output[-_SNAPPY_HISTORY:])


def _snappy_elements(block: bytes, at: int) -> tuple[int, int]:
    """Where the next step's elements end, and how many bytes they stand for."""
    size = 0
    while size < _SNAPPY_STEP and at < len(block):
        length, kind = divmod(block[at], 4)
        if kind == 0:  # a literal, whose length may follow in up to four bytes
            if (extra := max(0, length - 59)) > 0:
                length = int.from_bytes(block[at + 1 : at + 1 + extra], "little")
            at, size = at + 1 + extra + length + 1, size + length + 1
        elif kind == 1:  # a short copy
            at, size = at + 2, size + length % 8 + 4
        else:  # a copy whose distance has two bytes, or four
            at, size = at + (3 if kind == 2 else 5), size + length + 1
    if at > len(block):
        raise Damaged("a snappy block ends within an element")
    return at, size
