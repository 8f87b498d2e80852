"""One version of a file, as it was read. If it has a fault, none of its messages may be sent."""

import marshal
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from hashlib import sha256
from tempfile import SpooledTemporaryFile
from typing import IO, NamedTuple, Self

import orjson

from cellverdict.collect.reading.entries import Entry
from cellverdict.collect.reading.logs import LogsByRow
from cellverdict.collect.reading.words import Words
from cellverdict.ledger.records import Record
from cellverdict.ledger.refusals.dead_letters import dead_letter
from cellverdict.messages.outputs import DeadLetter
from cellverdict.messages.refusal import MAX_ERRORS, Code, Refusal
from cellverdict.sheets.notices import Notice

MOST_REPORTS = 20
"""For one version of a file: a column in the wrong unit must not bury other files' dead letters."""
_BYTES_IN_MEMORY = 4 * 1024 * 1024


class Row(NamedTuple):
    """A valid message that had to be read."""

    line: int
    payload: bytes
    type: str
    family_id: str
    id: str
    """Of its test or vehicle. Empty for a message about a whole family."""
    words: Words
    entry: Entry


class BadRow(NamedTuple):
    """The rows of one message that is refused. Its type and ids are None where they cannot be read."""

    type: str | None
    family_id: str | None
    id: str | None
    revision: int | None
    words: Words
    wrong_words: int
    """How many of them a correction has to replace."""


class Fault(NamedTuple):
    line: int
    letter: DeadLetter
    excerpt: str


@dataclass
class Version:
    """Close it, since many rows wait on disk."""

    file: str
    data: bytes
    entries: bytearray = field(default_factory=bytearray)
    """Packed. One for each valid message, whether it was read or known."""
    new_from: int = 0
    """If the file has only grown, by tests that it did not have: where their entries start."""
    count: int = 0
    """Of its valid messages."""
    faults: list[Fault] = field(default_factory=list)
    """The first few."""
    fault_count: int = 0
    bad_rows: list[BadRow] = field(default_factory=list)
    has_unread_rows: bool = False
    """A fault hides what the file holds, so its valid and its bad rows may not be all."""
    waiting: list[Fault] = field(default_factory=list)
    """Of the first few results whose logs are not there and still. They are among the bad rows, and stop no other."""
    logs: LogsByRow = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    defect: Exception | None = None
    folder_for_rows: str | None = None
    _rows: IO[bytes] = field(init=False)

    def __post_init__(self) -> None:
        self.digest = sha256(self.data).digest()
        self._rows = SpooledTemporaryFile(_BYTES_IN_MEMORY, dir=self.folder_for_rows)  # noqa: SIM115

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._rows.close()

    def add_row(self, row: Row) -> None:
        packed = marshal.dumps((*row[:-1], tuple(row.entry)))
        self._rows.write(len(packed).to_bytes(4) + packed)

    def rows(self) -> Iterator[Row]:
        self._rows.seek(0)
        while size := int.from_bytes(self._rows.read(4)):
            *fields, entry = marshal.loads(self._rows.read(size))
            yield Row._make((*fields, Entry._make(entry)))

    def add_fault(self, record: Record, refusal: Refusal, excerpt: Callable[[], str] = str) -> None:
        waits = bool(refusal.errors) and all(error.kind == "log_missing" for error in refusal.errors)
        self.fault_count += not waits
        if len(faults := self.waiting if waits else self.faults) < MOST_REPORTS:
            letter = orjson.loads(dead_letter(record, refusal).payload)
            faults.append(Fault(int(record.origin["line"]), letter, excerpt()))

    def refused(self, code: Code, cause: str) -> Self:
        """Adds a fault that is in no row."""
        self.has_unread_rows = True
        self.add_fault(Record(b"", {"file": self.file, "line": 1}), Refusal(code, cause))
        return self

    def say_consequence(self) -> None:
        """Whoever reads of one bad row must learn that the good ones wait too."""
        unreported = self.fault_count - len(self.faults)
        more = f"; it has {unreported:,} more faults than are reported" if unreported else ""
        for _, letter, _ in self.faults:
            letter["errors"] = [
                *(letter["errors"][: MAX_ERRORS - 1] or [{"field": "", "message": letter["message"]}]),
                {"field": "", "message": f"nothing in this file is published until it is corrected{more}"},
            ]
