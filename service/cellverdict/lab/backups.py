"""One backup on each calendar day on which the lab runs: just after midnight, or else when the lab starts."""

from collections.abc import Callable
from contextlib import suppress
from datetime import date
from pathlib import Path

from cellverdict.lab.part import Part, Surroundings
from cellverdict.lab.programs import CELLVERDICT

_ANY_DAY = "[0-9][0-9][0-9][0-9]-[0-9][0-9]-[0-9][0-9]"


class DailyBackup(Part):
    FIRST_PAUSE, LONGEST_PAUSE = 30.0, 3600.0

    def __init__(
        self, shared: Surroundings, folder: Path, keep: int, cluster_id: str, today: Callable[[], date] = date.today
    ) -> None:
        super().__init__("backup", shared)
        self._folder, self._keep, self._today = folder, keep, today
        # Only files with this mark are ever deleted. So a lab that has begun anew keeps those of its lost record.
        self._mark = cluster_id.encode().hex()[-10:]
        self._day: date | None = None
        self._done: date | None = None
        with suppress(OSError):  # the backup will say what is wrong with the folder
            self._done = today() if self._file(today()).is_file() else None

    def _file(self, day: date | str | None) -> Path:
        return self._folder / f"{day}-{self._mark}.backup"

    def tend(self, *, may_start: bool = True) -> None:
        super().tend(may_start=may_start and self._done != self._today())

    def _command(self) -> list[str]:
        self._day = self._today()
        return [*CELLVERDICT, "backup", str(self._file(self._day))]

    def _heard(self, line: str) -> None:
        if line.startswith("warning: "):
            self._observer.warn(f"backup: {line.removeprefix('warning: ')}")
        elif line.strip() and not self._cause.startswith("error: "):
            self._cause = line

    def _why(self, status: int) -> str:
        cause = self._cause.removeprefix("error: ") or f"its exit status is {status}"
        return f"has failed, and no older one is deleted: {cause}"

    def _ended(self, status: int) -> None:
        if status:
            super()._ended(status)
            return
        self._done, self.trouble, self._pause = self._day, None, 0
        self._observer.inform(f"backup: saved {self._file(self._day)}")
        try:
            self._delete_old_ones()
        except OSError as error:
            self._observer.warn(f"backup: cannot delete {error.filename}: {error.strerror}")

    def _delete_old_ones(self) -> None:
        """The new one has just been checked, and stays even if a wrong clock has given it the oldest date."""
        pattern = self._file(_ANY_DAY).name
        others = sorted(set(self._folder.glob(pattern)) - {self._file(self._day)}, reverse=True)
        for file in (*others[self._keep - 1 :], *self._folder.glob(f".{pattern}.*")):  # and drafts of killed backups
            file.unlink()
