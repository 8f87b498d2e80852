"""Which files of a folder count, and when each has been still for long enough. Files are only ever opened to read."""

import os
import stat
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from hashlib import sha256
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from cellverdict.sheets.detect import WORKBOOK_SUFFIXES
from cellverdict.sheets.formats.limits import MAX_FILE_BYTES

_ENDINGS = (".csv", ".tsv", ".tab", ".txt", ".json", ".jsonl", ".ndjson", *WORKBOOK_SUFFIXES)
_HIDDEN = (".*", "~*", "$recycle.bin", "system volume information", "@eadir", "#recycle", "#snapshot", "lost+found")
"""Of files and folders. Excel's lock is ~$name.xlsx, LibreOffice's .~lock.name#, and rsync writes .name.AbC123."""
_TEMPORARY = (
    *("*~", "#*#", "thumbs.db", "desktop.ini"),
    *(
        f"*.{mark}{rest}"
        for mark in ("tmp", "temp", "part", "partial", "filepart", "crdownload", "lock", "lck", "swp", "bak")
        for rest in ("", ".*")
    ),
)


def _fits(name: str, patterns: Sequence[str]) -> bool:
    return any(fnmatchcase(name.lower(), pattern.lower().replace("\\", "/")) for pattern in patterns)


@dataclass
class Listing:
    """Files are named by their path from the folder, with / between its parts."""

    stamps: dict[str, str] = field(default_factory=dict)
    """Size and times, the file changed longest ago first."""
    skipped: list[str] = field(default_factory=list)
    """Files that are not temporary, and yet not of a kind to read."""
    closed: dict[str, str] = field(default_factory=dict)
    """Subfolders and files that cannot be looked at, and why."""


@dataclass(frozen=True)
class Folder:
    path: Path
    include: Sequence[str] = ()
    exclude: Sequence[str] = ()

    def listing(self) -> Listing:
        """Raises OSError if the folder itself cannot be listed."""
        listing, found = Listing(), []
        for name in self._names("", listing):
            if not self._is_wanted(name):
                listing.skipped.append(name)
                continue
            try:
                # Not the directory entry's own figures: on Windows they lag while a file is being written.
                status = (self.path / name).stat()
            except FileNotFoundError:
                continue
            except OSError as error:
                listing.closed[name] = str(error.strerror)
                continue
            if stat.S_ISREG(status.st_mode):
                found.append((status.st_mtime_ns, name, _stamp(status)))
        listing.stamps = {name: stamp for _, name, stamp in sorted(found)}
        return listing

    def _names(self, under: str, listing: Listing) -> Iterator[str]:
        with os.scandir(self.path / under) as found:
            entries = [(entry.name, entry.is_dir(follow_symlinks=False)) for entry in found]
        for last, is_folder in entries:
            name = under + last
            if _fits(last, (*_HIDDEN, *self.exclude)) or _fits(name, self.exclude):
                continue
            if not is_folder:
                if not _fits(last, _TEMPORARY):
                    yield name
                continue
            try:
                yield from self._names(f"{name}/", listing)
            except FileNotFoundError:
                continue
            except OSError as error:
                listing.closed[name] = str(error.strerror)

    def _is_wanted(self, name: str) -> bool:
        if self.include:
            return _fits(name, self.include) or _fits(PurePosixPath(name).name, self.include)
        return name.lower().endswith(_ENDINGS)

    def read(self, name: str) -> "Snapshot":
        """No more than a byte past the limit on a file's size. Raises OSError."""
        path = self.path / name
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
        return Snapshot(_stamp(path.stat()), data)


def _stamp(status: os.stat_result) -> str:
    # A copy may keep the size and the time of the last write, but not that of the last change of status.
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


class Snapshot(NamedTuple):
    stamp: str
    """Taken after the data."""
    data: bytes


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

    def when_still(self, name: str, stamp: str) -> Snapshot | None:
        """Call it for as long as it gives None. Raises OSError."""
        seen = self._sightings.pop(name, None)
        if seen and seen.stamp != stamp:
            # It is being written, and on Windows a reader can be in the writer's way.
            self._sightings[name] = _Sighting(stamp, None, self._clock())
            return None
        if seen and seen.digest and self._clock() - seen.at < self._seconds:
            self._sightings[name] = seen
            return None
        snapshot = self._folder.read(name)
        digest = sha256(snapshot.data).digest()
        if seen and (seen.stamp, seen.digest) == (snapshot.stamp, digest):
            return snapshot
        self._sightings[name] = _Sighting(snapshot.stamp, digest, self._clock())
        return None

    def keep_only(self, names: set[str]) -> None:
        self._sightings = {name: seen for name, seen in self._sightings.items() if name in names}
