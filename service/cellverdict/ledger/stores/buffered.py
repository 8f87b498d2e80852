"""A buffer in front of the SQLite ledger, so that it is asked and written many entries at a time."""

from collections.abc import Callable, Collection

from cellverdict.ledger.stores.pages import KnownPages, Page
from cellverdict.ledger.stores.sqlite import SqliteLedger
from cellverdict.ledger.stores.store import Changes

_MOST_PAGE_BYTES = 256 * 1024


class BufferedLedger:
    """Reads as `store` would. Nothing else may change `store` while it is in use. Raises LedgerError."""

    def __init__(self, store: SqliteLedger, pause: Callable[[], None] = lambda: None) -> None:
        """`pause` is called before each read, so that the service can interrupt long work there."""
        self._store, self._pause = store, pause
        self._unwritten: dict[str, bytes] = {}
        self._known: dict[str, bytes | None] = {}
        self._pages = KnownPages(_MOST_PAGE_BYTES)

    def prefetch(self, keys: Collection[str]) -> None:
        """Looks up keys that are about to be asked for, and forgets those of the last call."""
        self._flush()
        self._known = dict.fromkeys(keys)
        self._known.update(self._store.get_many(keys))

    def get(self, key: str) -> bytes | None:
        self._pause()
        if key in self._unwritten:
            return self._unwritten[key] or None
        return self._known[key] if key in self._known else self._store.get(key)

    def page(self, prefix: str, after: str, limit: int) -> Page:
        self._pause()
        return self._pages.page(prefix, after, limit, self._read_page)

    def _read_page(self, prefix: str, after: str, limit: int) -> Page:
        self._flush()
        return self._store.page(prefix, after, limit)

    def apply(self, changes: Changes) -> None:
        self._unwritten.update(changes)
        self._pages.forget(changes)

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
