"""The ledger's interface, an ordered map from keys to bytes, and its form in memory."""

from collections.abc import Mapping
from itertools import islice
from typing import Protocol

from sortedcontainers import SortedList

from cellverdict.ledger.stores.pages import KnownPages, Page

Changes = Mapping[str, bytes]
DELETED = b""
"""The value that removes a key."""
_MOST_PAGE_BYTES = 16 * 1024 * 1024


class LedgerError(Exception):
    """The ledger's storage failed. That says nothing of the record being judged, so it is never a dead letter."""


class Ledger(Protocol):
    def get(self, key: str) -> bytes | None: ...

    def page(self, prefix: str, after: str, limit: int) -> Page:
        """In order, the first `limit` entries whose keys start with `prefix` and come after `prefix + after`."""

    def apply(self, changes: Changes) -> None: ...


def end_of(prefix: str) -> str:
    """The first key that is past all that start with `prefix`."""
    return prefix[:-1] + chr(ord(prefix[-1]) + 1)


class MemoryLedger:
    def __init__(self) -> None:
        self._entries: dict[str, bytes] = {}
        self._ordered: SortedList[str] = SortedList()
        self._unordered: list[str] = []
        """New keys. They are put in order only when that is needed, which most runs never ask for."""
        self._pages = KnownPages(_MOST_PAGE_BYTES)

    def get(self, key: str) -> bytes | None:
        return self._entries.get(key)

    def page(self, prefix: str, after: str, limit: int) -> Page:
        return self._pages.page(prefix, after, limit, self._read_page)

    def _read_page(self, prefix: str, after: str, limit: int) -> Page:
        keys = self._keys().irange(prefix + after, end_of(prefix), inclusive=(False, False))
        return [(key, self._entries[key]) for key in islice(keys, limit)]

    def _keys(self) -> "SortedList[str]":
        while self._unordered:
            self._ordered.add(self._unordered.pop())
        return self._ordered

    def apply(self, changes: Changes) -> None:
        self._pages.forget(changes)
        for key, value in changes.items():
            if value != DELETED:
                if key not in self._entries:
                    self._unordered.append(key)
                self._entries[key] = value
            elif self._entries.pop(key, None) is not None:
                self._keys().remove(key)
