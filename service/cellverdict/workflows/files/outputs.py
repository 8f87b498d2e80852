"""Writes files: never under the ending of another format, and never over somebody's data."""

import re
import sys
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from cellverdict.sheets.detect import COMPOUND_FILE, ZIP
from cellverdict.workflows.errors import Failed, WrongCall
from cellverdict.workflows.files.opening import STANDARD_STREAM, name_of_file

PAGE_ENDINGS = (".html", ".htm")

_FORMAT_ENDING = re.compile(r"\.(?!(?:tmp|temp|part|new|out)$)[a-z]{1,8}")
"""Not `.v2` or `.03`, which are part of a name, nor what scripts call a file that is not yet in its place."""
_HEAD_BYTES = 64 * 1024


def check_ending(path: Path, endings: Sequence[str], what: str, *, required: bool = False) -> None:
    """Raises WrongCall if the name ends as another format's does, or, if `required`, in anything but `endings`."""
    ending = path.suffix.lower()
    if ending in endings or not (required or _FORMAT_ENDING.fullmatch(ending)):
        return
    cause = f"{name_of_file(path)} would hold {what}, so its name must end in {endings[0]}."
    hint = " For a PDF, print an HTML page from a browser." if ending == ".pdf" else ""
    raise WrongCall(f"{cause} Name it {path.stem}{endings[0]}.{hint}")


@dataclass(frozen=True)
class OutputFile:
    """An input is never replaced. Another file is, only if the command can make it again, or if the person says so."""

    path: Path
    inputs: Collection[Path] = ()
    is_ours: Callable[[Path], bool] = lambda _: False
    """Whether the file that is there is an earlier output of the same sort."""
    force: bool | None = None
    """None for a command that has no --force."""
    failure: type[Failed] = WrongCall
    """What is raised if the file cannot be written."""

    def check(self) -> None:
        """Raises WrongCall if writing would lose something. Call it before long work; `write` calls it again."""
        path, name = self.path, name_of_file(self.path)
        if path == STANDARD_STREAM:
            return
        try:
            if any(_is_same(path, other) for other in self.inputs):
                raise WrongCall(f"{name} is one of the inputs, and would be overwritten. Choose another name.")
            if self.force or not path.is_file() or self.is_ours(path):
                return
            is_workbook = _is_workbook(head_of(path))
        except OSError as error:
            raise self._cannot_write(error) from None
        if self.force is not None:
            raise WrongCall(f"{name} exists. Choose another name, or give --force to replace it.")
        found = "a file that this command did not write"
        if is_workbook:
            found = "a workbook that is not one of cellverdict's reports"
        raise WrongCall(f"{name} is {found}, and would be overwritten. Choose another name, or delete it.")

    def write(self, content: bytes) -> None:
        if self.path == STANDARD_STREAM:
            sys.stdout.buffer.write(content)
            return
        self.check()
        try:
            self.path.write_bytes(content)
        except OSError as error:
            raise self._cannot_write(error) from None

    def _cannot_write(self, error: OSError) -> Failed:
        advice = "Close it if it is open, or choose another name."
        return self.failure(f"cannot write {name_of_file(self.path)}: {error.strerror}. {advice}")


def export_file(path: Path, inputs: Collection[Path], begins_as_ours: Callable[[bytes], bool]) -> OutputFile:
    """For a list or a report, which replaces an earlier one or an empty file. It is checked at once."""

    def is_ours(existing: Path) -> bool:
        head = head_of(existing)
        if not _is_workbook(head):
            return not head or begins_as_ours(head)
        from cellverdict.report.xlsx.workbook import is_report

        return is_report(existing)

    file = OutputFile(path, inputs, is_ours, failure=Failed)
    file.check()
    return file


def head_of(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES)


def _is_workbook(head: bytes) -> bool:
    return head.startswith((ZIP, COMPOUND_FILE))


def _is_same(one: Path, other: Path) -> bool:
    return one.resolve() == other.resolve() or (one.exists() and other.exists() and one.samefile(other))
