"""What is remembered of each message of a file: 64 bytes, so that a file of 100,000 rows takes little memory."""

import struct
from collections.abc import Iterator, Mapping
from hashlib import sha256
from typing import NamedTuple

from cellverdict.ledger.revisions import Subject, subject_of
from cellverdict.messages.canonical import Fields, canonical

FINGERPRINT_BYTES = 16
_PACKING = struct.Struct(f"<{FINGERPRINT_BYTES}s32sqq")


class Entry(NamedTuple):
    fingerprint: bytes
    """Of the rows as they stand in the file. While it stays the same, they need no reading."""
    digest: bytes
    """Of the message's content."""
    subject: int
    revision: int
    """0 for a message that has none."""

    @classmethod
    def of(cls, content: Fields, fingerprint: bytes = b"") -> "Entry":
        digest = sha256(canonical(content)).digest()
        return cls(fingerprint, digest, number_of(subject_of(content)), content.get("revision", 0))

    def packed(self) -> bytes:
        return _PACKING.pack(*self)


def number_of(subject: Subject) -> int:
    return int.from_bytes(sha256(canonical(list(subject))).digest()[:8], signed=True)


def entries_in(packed: bytes | bytearray) -> Iterator[Entry]:
    return map(Entry._make, _PACKING.iter_unpack(packed))


class KnownRows:
    """The entries of a file's last good version, and the logs of those that name any."""

    def __init__(self, packed: bytes = b"", logs: Mapping[str, dict[str, str]] | None = None) -> None:
        self._packed, self.logs = packed, logs or {}
        self._places = {packed[at : at + FINGERPRINT_BYTES]: at for at in range(0, len(packed), _PACKING.size)}

    def packed_entry(self, fingerprint: bytes) -> bytes | None:
        at = self._places.get(fingerprint)
        return None if at is None else self._packed[at : at + _PACKING.size]
