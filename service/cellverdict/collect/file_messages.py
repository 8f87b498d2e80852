"""One version of a file as what is to be sent: all of its messages, or else reports of why none is."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from hashlib import sha256
from typing import NamedTuple

import orjson

from cellverdict.ledger.dead_letters import dead_letter
from cellverdict.ledger.judge import judge_all
from cellverdict.ledger.records import Origin, Record
from cellverdict.ledger.sources import report_of
from cellverdict.ledger.store import MemoryLedger
from cellverdict.messages.canonical import Json, canonical, content_of
from cellverdict.messages.outputs import DeadLetter, FieldFault, FileOrigin
from cellverdict.messages.reading import read_message
from cellverdict.messages.refusal import MAX_ERRORS, Code, Refusal
from cellverdict.sheets.choices import Choices
from cellverdict.sheets.files import read_file
from cellverdict.sheets.formats.limits import MAX_FILE_BYTES
from cellverdict.sheets.notices import Notice

MOST_REPORTS = 20
"""For one version of a file: a column in the wrong unit must not bury other files' dead letters."""


class Row(NamedTuple):
    """A message in its file."""

    origin: Origin
    payload: bytes
    content: Json
    digest: bytes


@dataclass
class FileMessages:
    rows: list[Row] = field(default_factory=list)
    letters: list[DeadLetter] = field(default_factory=list)
    """Why the file is refused, in the form of dead letters. It then has no rows."""
    notices: list[Notice] = field(default_factory=list)
    defect: Exception | None = None

    def reports(self) -> list[tuple[Origin, bytes]]:
        return [({"file": at["file"], "line": at["line"]}, report_of(letter)) for at, letter in self.faults()]

    def faults(self) -> list[tuple[FileOrigin, DeadLetter]]:
        """Each letter, after its place in the file."""
        return [(at, letter) for letter in self.letters if "file" in (at := letter["origin"])]


def refused(file: str, code: Code, cause: str) -> FileMessages:
    """A file with one fault, which is in no row."""
    letter = dead_letter(Record(b"", {"file": file, "line": 1}), Refusal(code, cause))
    return FileMessages(letters=[orjson.loads(letter.payload)])


def messages_of(file: str, data: bytes, choices: Choices) -> FileMessages:
    """Raises nothing, so that no file can stop the others."""
    if not data:
        return FileMessages(notices=[Notice("empty_file", f"{file} is empty")])
    if len(data) > MAX_FILE_BYTES:
        return refused(file, "too_large", f"a file may have {MAX_FILE_BYTES >> 20} MiB, and this is larger; split it")
    try:
        return _read(file, data, choices)
    except Exception as defect:
        cause = f"a defect in cellverdict ({type(defect).__name__}) stopped the reading of this file; report it"
        return FileMessages(letters=refused(file, "internal_error", cause).letters, defect=defect)


def _read(file: str, data: bytes, choices: Choices) -> FileMessages:
    records, notices = read_file(file, data, choices)
    # Judging them also finds conflicts within the file.
    faults = [output.payload for output in judge_all(records, MemoryLedger()) if output.type == "dead_letter"]
    if faults:
        letters = [orjson.loads(fault) for fault in faults[:MOST_REPORTS]]
        return FileMessages(
            letters=_with_consequence(letters, len(faults)) if len(records) > 1 else letters, notices=notices
        )
    rows = []
    for record in records:
        content = content_of(read_message(record.payload))
        rows.append(Row(record.origin, record.payload, content, sha256(canonical(content)).digest()))
    return FileMessages(rows, notices=notices)


def _with_consequence(letters: Sequence[DeadLetter], faults: int) -> list[DeadLetter]:
    """Whoever reads of one bad row must learn that the good ones wait too."""
    more = f"; it has {faults - len(letters):,} more faults than are reported" if faults > len(letters) else ""
    consequence: FieldFault = {"field": "", "message": f"nothing in this file is published until it is corrected{more}"}
    return [
        letter
        | {
            "errors": [
                *(letter["errors"][: MAX_ERRORS - 1] or [{"field": "", "message": letter["message"]}]),
                consequence,
            ]
        }
        for letter in letters
    ]
