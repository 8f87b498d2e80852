"""What is remembered of each message of a file: 64 bytes, so that a file of 100,000 rows takes little memory."""

import struct
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from hashlib import sha256
from typing import NamedTuple

from cellverdict.ledger.revisions import Subject, subject_of
from cellverdict.messages.canonical import Fields, canonical

FINGERPRINT_BYTES = 16
_PACKING = struct.Struct(f"<{FINGERPRINT_BYTES}s32sqq")
ENTRY_BYTES = _PACKING.size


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


@dataclass
class KnownRows:
    """A file's last good version."""

    packed: bytes = b""
    logs: Mapping[str, dict[str, str]] = field(default_factory=dict)
    """Of the rows that name any."""
    size: int = 0
    digest: bytes = b""
    is_searched: bool = False
    """For a few rows, searching is quicker than making an index."""

    @cached_property
    def _places(self) -> dict[bytes, int]:
        return {self.packed[at : at + FINGERPRINT_BYTES]: at for at in range(0, len(self.packed), ENTRY_BYTES)}

    def packed_entry(self, fingerprint: bytes) -> bytes | None:
        at = self.packed.find(fingerprint) if self.is_searched else self._places.get(fingerprint, -1)
        return None if at < 0 else self.packed[at : at + ENTRY_BYTES]

    def may_have(self, subject: int) -> bool:
        return struct.pack("<q", subject) in self.packed
