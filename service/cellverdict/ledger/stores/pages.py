"""Pages of a ledger that were read before. Every test asks for its family's factor sets, which seldom change."""

from collections.abc import Callable, Iterable

from cellverdict.ledger.keys import SEP

Page = list[tuple[str, bytes]]

_OVERHEAD_BYTES = 256


class KnownPages:
    """Its owner calls `forget` with every key that it changes. When it is full, it starts again from nothing."""

    def __init__(self, most_bytes: int) -> None:
        self._by_prefix: dict[str, dict[tuple[str, int], Page]] = {}
        self._bytes, self._most_bytes = 0, most_bytes

    def page(self, prefix: str, after: str, limit: int, read: Callable[[str, str, int], Page]) -> Page:
        """What `read` gives for these arguments. The caller must not change it."""
        if prefix in self._by_prefix and (page := self._by_prefix[prefix].get((after, limit))) is not None:
            return page
        page = read(prefix, after, limit)
        if prefix.endswith(SEP):  # `forget` finds no other kind
            self._by_prefix.setdefault(prefix, {})[after, limit] = page
            self._bytes += _OVERHEAD_BYTES + sum(_OVERHEAD_BYTES + len(value) for _, value in page)
            if self._bytes > self._most_bytes:
                self._by_prefix, self._bytes = {}, 0
        return page

    def forget(self, keys: Iterable[str]) -> None:
        for key in keys:
            end = 0
            while end := key.find(SEP, end) + 1:
                self._by_prefix.pop(key[:end], None)
