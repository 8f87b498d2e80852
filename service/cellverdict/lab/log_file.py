"""A part's log. The part writes straight to the file, so it never waits for us."""

import shutil
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

MOST_BYTES = 10_000_000


class LogFile:
    def __init__(self, path: Path) -> None:
        self.path, self._read = path, 0

    def opened(self) -> BinaryIO:
        """For a new run of the part. `new_lines` gives only what is written from now on."""
        self.path.parent.mkdir(exist_ok=True)
        file = self.path.open("ab")
        self._read = file.tell()
        return file

    def new_lines(self) -> list[str]:
        """A full file is copied to NAME.1, and emptied. A line that is written at that moment may be lost."""
        lines: list[bytes] = []
        with suppress(OSError), self.path.open("r+b") as file:  # a full disk or a deleted log must not stop the lab
            file.seek(self._read if self._read <= file.seek(0, 2) else 0)
            *lines, unfinished = file.read().split(b"\n")
            self._read = file.tell() - len(unfinished)
            if self._read > MOST_BYTES:
                shutil.copyfile(self.path, f"{self.path}.1")
                file.seek(self._read)
                lines += file.read().splitlines()
                self._read = file.truncate(0)
        return [line.decode(errors="replace") for line in lines]
