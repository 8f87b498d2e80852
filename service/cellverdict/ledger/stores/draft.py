"""One message's changes, laid over the ledger until it is sure that they stand."""

import heapq
from collections.abc import Iterator
from typing import Any

import orjson

from cellverdict.ledger.stores.store import DELETED, Ledger
from cellverdict.messages.canonical import Signer

_LARGEST_PAGE = 32


class Draft:
    def __init__(self, ledger: Ledger, signer: Signer | None = None) -> None:
        self._ledger = ledger
        self.signer = signer
        """Signs the verdicts that these changes record."""
        self.changes: dict[str, bytes] = {}

    def get(self, key: str) -> bytes | None:
        return (self.changes[key] or None) if key in self.changes else self._ledger.get(key)

    def load(self, key: str) -> Any:
        value = self.get(key)
        return None if value is None else orjson.loads(value)

    def save(self, key: str, value: object) -> None:
        # orjson's results keep their oversized buffer alive; a ledger holds a tight copy.
        self.changes[key] = bytes(memoryview(orjson.dumps(value, option=orjson.OPT_SORT_KEYS)))

    def delete(self, key: str) -> None:
        if self._ledger.get(key) is None:
            self.changes.pop(key, None)
        else:
            self.changes[key] = DELETED

    def scan(self, prefix: str, after: str = "", expected: int = 1) -> Iterator[tuple[str, bytes]]:
        """Lazily and in order, the entries under `prefix`, each key without it. Blind to changes made meanwhile.

        `expected` is how many the caller is likely to take.
        """
        if not self.changes:
            return self._stored(prefix, after, expected)
        start = prefix + after
        own = {
            key[len(prefix) :]: value for key, value in self.changes.items() if key.startswith(prefix) and key > start
        }
        stored = self._stored(prefix, after, expected)
        if not own:
            return stored
        kept = (entry for entry in stored if entry[0] not in own)
        return heapq.merge(sorted(entry for entry in own.items() if entry[1] != DELETED), kept)

    def _stored(self, prefix: str, after: str, limit: int) -> Iterator[tuple[str, bytes]]:
        while page := self._ledger.page(prefix, after, limit):
            for key, value in page:
                after = key[len(prefix) :]
                yield after, value
            if len(page) < limit:
                return
            limit = min(limit * 4, _LARGEST_PAGE)
