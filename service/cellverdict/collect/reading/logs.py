"""The logs that a file's results name. A result is read when each of its logs is there and still."""

from collections.abc import Callable
from pathlib import Path, PurePosixPath

from cellverdict.collect.folder import Folder
from cellverdict.sheets.logs.folder import LogFolder

LogsByRow = dict[str, dict[str, str]]
"""By the fingerprint of a result's rows, in hex: each of its logs, with the stamp at which it was read.

The stamp is empty for a log that is awaited.
"""


class NamedLogs:
    """Of one version of a file. A log is named as files are, by its path from the collector's folder."""

    def __init__(self, folder: Folder, name: str, is_still: Callable[[str, str], bool]) -> None:
        """`is_still` is asked with a log's name and its present stamp."""
        self._folder, self._name, self._is_still = folder, name, is_still
        self._root = folder.path.resolve()
        self._asked: dict[Path, str] = {}
        self.reader = LogFolder(folder.path / PurePosixPath(name).parent, self._is_ready)

    def _name_of(self, path: Path) -> str:
        return path.relative_to(self._root).as_posix()

    def _is_ready(self, path: Path) -> bool:
        name = self._name_of(path)
        stamp = self._folder.stamp(name)
        # A form may have its samples below it, and name itself.
        is_ready = bool(stamp) and (name == self._name or self._is_still(name, stamp))
        self._asked[path] = stamp if is_ready else ""
        return is_ready

    def newly_named(self) -> dict[str, str]:
        """Since the last call."""
        named = {self._name_of(path): self._asked.get(path, "") for path in self.reader.named}
        self.reader.named.clear()
        return named

    def have_changed(self, logs: dict[str, str]) -> bool:
        """A log that is gone has not: its result is published, and stays as it is."""
        return any(self._folder.stamp(name) not in ("", stamp) for name, stamp in logs.items())
