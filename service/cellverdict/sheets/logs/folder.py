"""The logs that the messages of one file name. Every file of JSON passes here, so this must stay light."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from cellverdict.ledger.records import Record
from cellverdict.messages.canonical import Json, canonical
from cellverdict.messages.parsing.document import UTF16_MARKS, read_document
from cellverdict.messages.reading import validated
from cellverdict.messages.refusal import Refusal
from cellverdict.sheets.choices import Choices
from cellverdict.sheets.logs.parts import unread_logs
from cellverdict.sheets.notices import Notice


@dataclass
class LogFolder:
    """The folder of a file of results. Its logs must be in it, or below it."""

    path: Path
    is_ready: Callable[[Path], bool] = lambda _path: True
    """Is asked before a log is opened, so that a caller can wait for one that is still being written."""
    named: list[Path] = field(default_factory=list)
    """Each log in the folder that a message has named so far, with its links resolved."""
    awaited: list[Path] = field(default_factory=list)
    """Those that are missing or not ready. Their messages are refused, with an error of the kind `log_missing`."""

    def completed(self, document: Json, choices: Choices, warn: Callable[[Notice], None]) -> Json:
        """The message with what follows from its logs; the same object if it names none. Raises Refusal."""
        if not unread_logs(document):
            return document
        from cellverdict.sheets.logs.filling import filled_in

        return filled_in(document, self._found, choices.profile.log if choices.profile else {}, warn)

    def record(self, record: Record, choices: Choices, warn: Callable[[Notice], None]) -> Record:
        """The same for a message in JSON. Raises nothing."""
        if b"log" not in record.payload.lower() and not record.payload.startswith(UTF16_MARKS):
            return record
        try:
            document = read_document(record.payload)
            completed = self.completed(document, choices, warn)
            return record if completed is document else Record(canonical(validated(completed).content), record.origin)
        except Refusal as refusal:
            return Record(record.payload, record.origin, refusal=refusal)

    def _found(self, name: str) -> Path:
        """Raises Refusal, and FileNotFoundError for a log that may still come."""
        try:
            folder = self.path.resolve()
            path = (folder / name.replace("\\", "/")).resolve()
            if not path.is_relative_to(folder):
                raise Refusal("invalid", "a log must be in the folder of the result's own file, or below it; move it")
            is_there = path.exists()
        except Refusal:
            raise
        except (OSError, RuntimeError, ValueError):
            raise Refusal("invalid", "this path cannot be followed; check the name, and any links in it") from None
        if is_there and not path.is_file():
            raise Refusal("invalid", "this is not a file")
        self.named.append(path)
        if not is_there or not self.is_ready(path):
            self.awaited.append(path)
            lacks = "it is not finished yet" if is_there else "there is no such file in the folder of the result's file"
            raise FileNotFoundError(lacks)
        return path
