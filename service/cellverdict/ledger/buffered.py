"""A buffer in front of the SQLite ledger, so that it is asked and written many entries at a time."""

from collections.abc import Collection

from cellverdict.ledger.keys import SEP
from cellverdict.ledger.sqlite import SqliteLedger
from cellverdict.ledger.store import Changes

_MOST_PAGE_BYTES = 256 * 1024
_OVERHEAD_BYTES = 256

_Page = list[tuple[str, bytes]]


class BufferedLedger:
    """Reads as `store` would. Nothing else may change `store` while it is in use. Raises LedgerError."""

    def __init__(self, store: SqliteLedger) -> None:
        self._store = store
        self._unwritten: dict[str, bytes] = {}
        self._known: dict[str, bytes | None] = {}
        self._pages: dict[str, dict[tuple[str, int], _Page]] = {}
        """By prefix. Every test asks for its family's factor sets, which seldom change."""
        self._page_bytes = 0

    def prefetch(self, keys: Collection[str]) -> None:
        """Looks up keys that are about to be asked for, and forgets those of the last call."""
        self._flush()
        self._known = dict.fromkeys(keys)
        self._known.update(self._store.get_many(keys))

    def get(self, key: str) -> bytes | None:
        if key in self._unwritten:
            return self._unwritten[key] or None
        return self._known[key] if key in self._known else self._store.get(key)

    def page(self, prefix: str, after: str, limit: int) -> _Page:
        if prefix in self._pages and (page := self._pages[prefix].get((after, limit))) is not None:
            return page
        self._flush()
        page = self._store.page(prefix, after, limit)
        if prefix.endswith(SEP):  # `apply` finds no other kind
            self._pages.setdefault(prefix, {})[after, limit] = page
            self._page_bytes += _OVERHEAD_BYTES + sum(_OVERHEAD_BYTES + len(value) for _, value in page)
            if self._page_bytes > _MOST_PAGE_BYTES:
                self._pages, self._page_bytes = {}, 0
        return page

    def apply(self, changes: Changes) -> None:
        self._unwritten.update(changes)
        for key in changes:
            end = 0
            while end := key.find(SEP, end) + 1:
                self._pages.pop(key[:end], None)

    def _flush(self) -> None:
        if self._unwritten:
            self._store.apply(self._unwritten)
            for key in self._unwritten.keys() & self._known.keys():
                self._known[key] = self._unwritten[key] or None
            self._unwritten = {}

    def commit(self) -> None:
        self._flush()
        self._known = {}
        self._store.commit()
