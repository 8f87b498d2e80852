"""Finds the files whose bytes have changed while their size and times have not.

On Windows, and on some shares, a program can overwrite a file and leave all of these as they were. So the files are
read again in turn, slowly enough not to load a share.
"""

import time
from collections.abc import Iterable, Mapping
from contextlib import suppress

from cellverdict.collect.folder import Folder
from cellverdict.collect.outbox.store import Known

_BYTES_A_SECOND = 256 * 1024
_LEAST_BYTES = 64 * 1024
"""What opening a file counts as."""
_STILL_TIMES_IN_A_ROUND = 12


class Rereading:
    def __init__(self, folder: Folder, still_seconds: float) -> None:
        self._folder = folder
        self._shortest_round = still_seconds * _STILL_TIMES_IN_A_ROUND
        self._next_round = self._next_file = 0.0
        self._round: list[str] = []
        self._digests: dict[str, bytes] = {}
        """Of the files for which the outbox has none."""

    def some_changed(self, names: Iterable[str], known: Mapping[str, Known]) -> list[str]:
        """Looks at the files whose turn it is. In a round, the last of `names` comes first."""
        now, changed = time.monotonic(), []
        if not self._round and now >= self._next_round:
            self._round, self._next_round = list(names), now + self._shortest_round
        self._next_file = max(self._next_file, now - 1)
        while self._round and self._next_file <= now:
            if (name := self._round.pop()) in known:
                self._next_file += max(int(known[name].stamp.partition(" ")[0] or 0), _LEAST_BYTES) / _BYTES_A_SECOND
                changed += self.changed([name], known)
        return changed

    def changed(self, names: Iterable[str], known: Mapping[str, Known]) -> list[str]:
        found = []
        for name in filter(known.__contains__, names):
            with suppress(OSError):
                digest = self._folder.read(name).digest
                if digest != (known[name].digest or self._digests.setdefault(name, digest)):
                    found.append(name)
        return found
