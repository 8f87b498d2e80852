"""Which files of a folder count, and why the others do not. Files are only ever opened to read."""

import os
import stat
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum
from fnmatch import fnmatchcase
from hashlib import sha256
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from cellverdict.sheets.detect import WORKBOOK_SUFFIXES
from cellverdict.sheets.formats.limits import MAX_FILE_BYTES
from cellverdict.sheets.logs.limits import MAX_LOG_BYTES

_BYTES_AT_A_TIME = 1024 * 1024
_LOG_ENDINGS = (".mf4", ".mdf")
_ENDINGS = (".csv", ".tsv", ".tab", ".txt", ".json", ".jsonl", ".ndjson", *WORKBOOK_SUFFIXES)
_OF_THE_SYSTEM = (
    *("~$*", ".~lock.*", "thumbs.db", "desktop.ini", ".ds_store"),
    *("$recycle.bin", "system volume information", "@eadir", "#recycle", "#snapshot", ".snapshot", "lost+found"),
)
"""Of files and folders. Excel's lock is ~$name.xlsx, and LibreOffice's .~lock.name#."""
_HIDDEN = (".*", "~*")
"""Of files and folders. rsync writes .name.AbC123."""
_TEMPORARY = (
    *("*~", "#*#"),
    *(
        f"*.{mark}{rest}"
        for mark in ("tmp", "temp", "part", "partial", "filepart", "crdownload", "lock", "lck", "swp", "bak")
        for rest in ("", ".*")
    ),
)


class Skipped(Enum):
    """Why a file or a subfolder is not read."""

    OF_THE_SYSTEM = "this belongs to the operating system or to a spreadsheet program"
    HIDDEN = "a name that starts with . or ~ is not read; rename it if it holds tests"
    TEMPORARY = "this name is that of a temporary file or a backup; if it holds tests, rename it or see --include"
    LOG = "this is a log, which is read when a result names it"
    OTHER_KIND = "this and others like it are not read; see --include"
    NO_FILE = "this is not a plain file, or it is a link to nothing"


def _fits(name: str, patterns: Sequence[str]) -> bool:
    return any(fnmatchcase(name.lower(), pattern.lower().replace("\\", "/")) for pattern in patterns)


@dataclass
class Listing:
    """Files are named by their path from the folder, with / between its parts."""

    stamps: dict[str, str] = field(default_factory=dict)
    """Size and times, the file changed longest ago first."""
    skipped: dict[str, Skipped] = field(default_factory=dict)
    """All but those that the user has excluded."""
    closed: dict[str, str] = field(default_factory=dict)
    """Subfolders and files that cannot be looked at, and why."""
    mounted: list[str] = field(default_factory=list)
    """The subfolders on which another file system is mounted."""


class Look(NamedTuple):
    stamp: str
    """Taken after the data."""
    data: bytes
    """No more than a byte past the limit on a file's size."""
    digest: bytes
    """Of all its bytes, as far as a log may have them."""


@dataclass(frozen=True)
class Folder:
    path: Path
    include: Sequence[str] = ()
    exclude: Sequence[str] = ()

    def listing(self) -> Listing:
        """Raises OSError if the folder itself cannot be listed."""
        listing, found = Listing(), []
        for name in self._names("", listing):
            try:
                # Not the directory entry's own figures: on Windows they lag while a file is being written.
                status = (self.path / name).stat()
            except FileNotFoundError:
                status = None
            except OSError as error:
                listing.closed[name] = str(error.strerror)
                continue
            if status and stat.S_ISREG(status.st_mode):
                found.append((status.st_mtime_ns, name, _stamp(status)))
            elif os.path.lexists(self.path / name):
                listing.skipped[name] = Skipped.NO_FILE
        listing.stamps = {name: stamp for _, name, stamp in sorted(found)}
        return listing

    def _names(self, under: str, listing: Listing) -> Iterator[str]:
        with os.scandir(self.path / under) as found:
            entries = [(entry.name, entry.is_dir(follow_symlinks=False)) for entry in found]
        for last, is_folder in entries:
            name = under + last
            if _fits(last, self.exclude) or _fits(name, self.exclude):
                continue
            if cause := self._why_skipped(name, is_folder=is_folder):
                listing.skipped[name] = cause
            elif not is_folder:
                yield name
            else:
                if os.path.ismount(self.path / name):
                    listing.mounted.append(name)
                try:
                    yield from self._names(f"{name}/", listing)
                except FileNotFoundError:
                    continue
                except OSError as error:
                    listing.closed[name] = str(error.strerror)

    def _why_skipped(self, name: str, *, is_folder: bool) -> Skipped | None:
        last = PurePosixPath(name).name
        if _fits(last, _OF_THE_SYSTEM):
            return Skipped.OF_THE_SYSTEM
        if _fits(last, _HIDDEN):
            return Skipped.HIDDEN
        if is_folder:
            return None
        fitting = [pattern for pattern in self.include if _fits(name, [pattern]) or _fits(last, [pattern])]
        # A pattern such as *.part.*.csv shows that the user means such names.
        if _fits(last, _TEMPORARY) and not any(_fits(pattern, _TEMPORARY) for pattern in fitting):
            return Skipped.TEMPORARY
        if fitting if self.include else name.lower().endswith(_ENDINGS):
            return None
        return Skipped.LOG if name.lower().endswith(_LOG_ENDINGS) else Skipped.OTHER_KIND

    def stamp(self, name: str) -> str:
        """Empty if there is no such file."""
        try:
            status = (self.path / name).stat()
        except OSError:
            return ""
        return _stamp(status) if stat.S_ISREG(status.st_mode) else ""

    def read(self, name: str) -> Look:
        """Raises OSError."""
        path = self.path / name
        with path.open("rb") as file:
            digest = sha256(data := file.read(MAX_FILE_BYTES + 1))
            while file.tell() <= MAX_LOG_BYTES and (more := file.read(_BYTES_AT_A_TIME)):
                digest.update(more)
        return Look(_stamp(path.stat()), data, digest.digest())


def _stamp(status: os.stat_result) -> str:
    # A copy may keep the size and the time of the last write, but not that of the last change of status. On Windows
    # st_ctime is the time of creation, and there such a copy is found only by reading the file again: see rereading.py.
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
