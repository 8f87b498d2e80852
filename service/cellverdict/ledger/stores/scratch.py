"""The ledger of one command, whose memory does not grow with the number of cars."""

from functools import cached_property

from cellverdict.ledger.keys import is_of_a_car
from cellverdict.ledger.stores.pages import Page
from cellverdict.ledger.stores.sqlite import SqliteLedger
from cellverdict.ledger.stores.store import Changes, MemoryLedger


class ScratchLedger(MemoryLedger):
    """Keeps cars in a temporary file, which SQLite removes, and all else in memory. Raises LedgerError."""

    @cached_property
    def _cars(self) -> SqliteLedger:
        return SqliteLedger(None)

    def get(self, key: str) -> bytes | None:
        return self._cars.get(key) if is_of_a_car(key) else self._entries.get(key)

    def page(self, prefix: str, after: str, limit: int) -> Page:
        return self._cars.page(prefix, after, limit) if is_of_a_car(prefix) else super().page(prefix, after, limit)

    def apply(self, changes: Changes) -> None:
        if cars := {key: value for key, value in changes.items() if is_of_a_car(key)}:
            self._cars.apply(cars)
            changes = {key: value for key, value in changes.items() if key not in cars}
        super().apply(changes)
