"""The ledger's interface, an ordered map from keys to bytes, and its form in memory."""

from collections.abc import Mapping
from itertools import islice
from typing import Protocol

from sortedcontainers import SortedDict

Changes = Mapping[str, bytes]
DELETED = b""
"""The value that removes a key."""


class LedgerError(Exception):
    """The ledger's storage failed. That says nothing of the record being judged, so it is never a dead letter."""


class Ledger(Protocol):
    def get(self, key: str) -> bytes | None: ...

    def page(self, prefix: str, after: str, limit: int) -> list[tuple[str, bytes]]:
        """In order, the first `limit` entries whose keys start with `prefix` and come after `prefix + after`."""

    def apply(self, changes: Changes) -> None: ...


def end_of(prefix: str) -> str:
    """The first key that is past all that start with `prefix`."""
    return prefix[:-1] + chr(ord(prefix[-1]) + 1)


class MemoryLedger:
    def __init__(self) -> None:
        self._entries: SortedDict[str, bytes] = SortedDict()

    def get(self, key: str) -> bytes | None:
        return self._entries.get(key)

    def page(self, prefix: str, after: str, limit: int) -> list[tuple[str, bytes]]:
        keys = self._entries.irange(prefix + after, end_of(prefix), inclusive=(False, False))
        return [(key, self._entries[key]) for key in islice(keys, limit)]

    def apply(self, changes: Changes) -> None:
        for key, value in changes.items():
            if value == DELETED:
                self._entries.pop(key, None)
            else:
                self._entries[key] = value
