"""When a file has been still for long enough to be read."""

import time
from collections.abc import Callable
from typing import NamedTuple

from cellverdict.collect.folder import Folder, Look


class _Sighting(NamedTuple):
    stamp: str
    digest: bytes | None
    at: float


class Stillness:
    """A file is still once two readings, far enough apart by our own clock, agree in stamp and in every byte.

    A file's times prove nothing alone: a share has a clock of its own, and a copy may set the size before the data.
    """

    def __init__(self, folder: Folder, seconds: float, clock: Callable[[], float] = time.monotonic) -> None:
        self._folder, self._seconds, self._clock = folder, seconds, clock
        self._sightings: dict[str, _Sighting] = {}

    def when_still(self, name: str, stamp: str) -> Look | None:
        """Call it for as long as it gives None. Raises OSError."""
        seen = self._sightings.pop(name, None)
        if seen and seen.stamp != stamp:
            # It is being written, and on Windows a reader can be in the writer's way.
            self._sightings[name] = _Sighting(stamp, None, self._clock())
            return None
        if seen and seen.digest and self._clock() - seen.at < self._seconds:
            self._sightings[name] = seen
            return None
        look = self._folder.read(name)
        if seen and (seen.stamp, seen.digest) == (look.stamp, look.digest):
            return look
        self._sightings[name] = _Sighting(look.stamp, look.digest, self._clock())
        return None

    def keep_only(self, names: set[str]) -> None:
        self._sightings = {name: seen for name, seen in self._sightings.items() if name in names}
