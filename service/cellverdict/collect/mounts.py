"""Notices a share that is no longer mounted. It leaves an empty folder behind, which lists without an error."""

import os
from pathlib import Path
from typing import NamedTuple

from cellverdict.collect.folder import Listing

_WAY_OUT = "If that is meant, start `collect` once with --publish-again"


class Mounts(NamedTuple):
    """What the folder rests on. A share's device number is left out, since it changes each time that it is mounted."""

    folder: str
    inode: int
    mount_point: str
    below: list[str]
    """The subfolders that are mount points."""

    @classmethod
    def of(cls, folder: Path, listing: Listing) -> "Mounts":
        """Raises OSError."""
        real = folder.resolve()
        point = next((path for path in (real, *real.parents) if os.path.ismount(path)), real)
        return cls(ascii(str(folder)), real.stat().st_ino, ascii(str(point)), sorted(map(ascii, listing.mounted)))

    def missing_since(self, before: "Mounts", listing: Listing) -> str | None:
        """What is wrong, if the folder is not what it was."""
        if self.folder != before.folder:  # a named outbox follows its folder to another place
            return None
        if self.inode != before.inode and len(self.mount_point) < len(before.mount_point):
            return f"the share at {before.mount_point} is not mounted. {_WAY_OUT}"
        if self.inode != before.inode and not listing.stamps:
            return "it is not the folder that it was, and has no files: is its share mounted?"
        if gone := sorted(set(before.below) - set(self.below)):
            return f"the share at its subfolder {gone[0]} is not mounted. {_WAY_OUT}"
        return None
