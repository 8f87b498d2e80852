"""Any file that is held whole, sheet or JSON, as records and notices."""

import io
from pathlib import PurePath
from typing import NamedTuple

from cellverdict.ledger.records import Record
from cellverdict.messages.parsing.files import json_pieces
from cellverdict.sheets.choices import Choices
from cellverdict.sheets.detect import sniff
from cellverdict.sheets.logs.folder import LogFolder
from cellverdict.sheets.notices import Notice
from cellverdict.sheets.reading import SheetFile


class FileRead(NamedTuple):
    records: list[Record]
    """A sheet's record holds a valid message or a refusal. JSON is split and not checked."""
    notices: list[Notice]


def read_file(name: str, data: bytes, choices: Choices, logs: LogFolder | None = None) -> FileRead:
    """Raises nothing: whatever is wrong with the file is the refusal of a record. Without `logs`, none is read."""
    notices = [] if data else [Notice("empty_file", f"{name} is empty")]
    is_sheet, _ = sniff(io.BytesIO(data), PurePath(name).suffix)
    if is_sheet:
        return FileRead(list(SheetFile(name, choices, notices.append, logs=logs).records(data)), notices)
    records = [Record(payload, {"file": name, "line": line}) for line, payload in json_pieces(io.BytesIO(data))]
    return FileRead([logs.record(each, choices, notices.append) for each in records] if logs else records, notices)
