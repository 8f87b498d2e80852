"""Files of messages, as JSON or as sheets, become records."""

import io
import os
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from cellverdict.ledger.records import Record
from cellverdict.messages.parsing.files import json_pieces
from cellverdict.sheets.choices import Choices
from cellverdict.sheets.detect import sniff
from cellverdict.sheets.formats.limits import MAX_FILE_BYTES
from cellverdict.sheets.logs.folder import LogFolder
from cellverdict.workflows.errors import WrongCall
from cellverdict.workflows.files.opening import STANDARD_STREAM, name_of_file, opened, showing_progress
from cellverdict.workflows.observer import Observer

if TYPE_CHECKING:
    from cellverdict.sheets.notices import Notice


@dataclass(frozen=True)
class MessageReader:
    choices: Choices
    observer: Observer
    on_notice: Callable[["Notice"], None]
    """Takes what the reader of a sheet has to say about it."""

    def records(self, paths: Sequence[Path]) -> Generator[Record, None, None]:
        """Every message of every file, in order. Raises WrongCall before the first, if a file cannot be opened."""
        for path in paths:
            _check_readable(path)
        for path in paths:
            with opened(path) as file:
                yield from self._records_of(path, file)

    def _records_of(self, path: Path, file: BinaryIO) -> Iterator[Record]:
        name, logs = name_of_file(path), LogFolder(path.parent)
        is_sheet, head = sniff(file, path.suffix)
        if not head:
            self.observer.warn(f"{name} is empty")
        if is_sheet:
            from cellverdict.sheets.reading import SheetFile

            with self.observer.progress(Path(name).name) as advance:
                sheet = SheetFile(name, self.choices, self.on_notice, advance, logs=logs)
                yield from sheet.records(head + file.read(MAX_FILE_BYTES + 1))
        else:
            with showing_progress(path, _lines(head, file), self.observer) as lines:
                for line, payload in json_pieces(lines):
                    yield logs.record(Record(payload, {"file": name, "line": line}), self.choices, self.on_notice)


def _check_readable(path: Path) -> None:
    if path == STANDARD_STREAM:
        return
    if path.is_dir():
        raise WrongCall(f"cannot read {path}: it is a folder")
    if not os.access(path, os.R_OK):
        raise WrongCall(f"cannot read {path}: {'no permission' if path.exists() else 'no such file'}")


def _lines(head: bytes, rest: BinaryIO) -> Iterator[bytes]:
    """The lines of a file whose head, which may end in the middle of one, has been read."""
    return chain(io.BytesIO(head if head.endswith(b"\n") else head + rest.readline()), rest)
