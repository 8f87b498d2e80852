"""Reads a version of a file, one message at a time. Rows that its last good version had are not read again."""

import io
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from hashlib import sha256
from importlib.metadata import version as release_of
from pathlib import PurePath

import orjson

from cellverdict.collect.reading.appended import abridged, add_new_rows
from cellverdict.collect.reading.entries import FINGERPRINT_BYTES, Entry, KnownRows, entries_in
from cellverdict.collect.reading.excerpts import excerpt_of_rows, excerpt_of_text
from cellverdict.collect.reading.logs import NamedLogs
from cellverdict.collect.reading.version import MOST_REPORTS, BadRow, Row, Version
from cellverdict.collect.reading.words import Words, words_of_json, words_of_rows
from cellverdict.ledger.judge import judge
from cellverdict.ledger.records import Record
from cellverdict.ledger.stores.store import MemoryLedger
from cellverdict.messages.kinds import INPUTS
from cellverdict.messages.parsing.document import read_document
from cellverdict.messages.parsing.files import json_pieces
from cellverdict.messages.reading import ids_in, read_message
from cellverdict.messages.refusal import FieldError, Refusal
from cellverdict.messages.spelling import documented
from cellverdict.sheets.choices import Choices
from cellverdict.sheets.detect import sniff
from cellverdict.sheets.formats.limits import MAX_FILE_BYTES
from cellverdict.sheets.layout.row_groups import RowGroup
from cellverdict.sheets.layout.tables import Table
from cellverdict.sheets.notices import Notice
from cellverdict.sheets.reading import SheetFile
from cellverdict.sheets.values.cells import id_text

_Alive = Callable[[], None]
"""Is called for each message, to show that the reading goes on."""
_MOST_BAD_ROWS = 1000
_NAMING = ("type", "vehicle_id", "revision")
_REVISION = re.compile(r"[1-9][0-9]{0,17}")


def read_version(version: Version, choices: Choices, known: KnownRows, logs: NamedLogs, alive: _Alive) -> None:
    """Fills in `version`. Raises only what the computer is to blame for."""
    if not version.data:
        version.notices.append(Notice("empty_file", f"{version.file} is empty"))
    elif len(version.data) > MAX_FILE_BYTES:
        version.refused("too_large", f"a file may have {MAX_FILE_BYTES >> 20} MiB, and this is larger; split it")
    else:
        try:
            if not _read_new_lines(version, choices, known, logs, alive):
                _read_whole(version, choices, known, logs, alive)
        except (OSError, MemoryError):
            raise
        except Exception as defect:  # no file may stop the others
            cause = f"a defect in cellverdict ({type(defect).__name__}) stopped the reading of this file; report it"
            version.refused("internal_error", cause).defect = defect
        if version.count + version.fault_count > 1:
            version.say_consequence()


def _read_new_lines(version: Version, choices: Choices, known: KnownRows, logs: NamedLogs, alive: _Alive) -> bool:
    """Says whether that was enough."""
    if (shorter := abridged(version.data, known)) is None:
        return False
    with Version(version.file, shorter.data) as part:
        _read_whole(part, choices, replace(known, is_searched=True), logs, alive)
        return add_new_rows(version, part, shorter.old_lines, known)


def _read_whole(version: Version, choices: Choices, known: KnownRows, logs: NamedLogs, alive: _Alive) -> None:
    _Reader(version, choices, known, logs, alive).read()
    if contested := _contested_subjects(version):
        _Reader(version, choices, KnownRows(), logs, alive).find_conflicts(contested)


def _contested_subjects(version: Version) -> set[int]:
    """Those that the file gives with two contents at one revision."""
    first: dict[int, int] = {}
    return {
        entry.subject
        for entry in entries_in(version.entries)
        if entry.revision
        and first.setdefault(hash((entry.subject, entry.revision)), hash(entry.digest)) != hash(entry.digest)
    }


@cache
def _release() -> str:
    return release_of("cellverdict")


def _salt(choices: Choices) -> bytes:
    """Another release may read the same row in another way, and other settings its logs."""
    of_logs = choices.profile and choices.profile.log, choices.decimal, choices.encoding, choices.worksheets
    return ascii((_release(), of_logs)).encode()


class _Reader:
    def __init__(self, version: Version, choices: Choices, known: KnownRows, logs: NamedLogs, alive: _Alive) -> None:
        self._logs, self._salt = logs, _salt(choices)
        self._version, self._choices, self._known, self._alive = version, choices, known, alive
        self._met: set[bytes] = set()
        self._fingerprint = b""
        self._json = b""
        """Of a JSON file: the message that was last read, as it is written."""
        self._rows: tuple[Table, RowGroup] | None = None
        """Of a sheet: those that were last handed to its reader."""

    def read(self) -> None:
        for record in self._records(self._version.notices.append):
            if named := self._logs.newly_named():
                self._version.logs[self._fingerprint.hex()] = named
            if record.refusal:
                self._refuse(record, record.refusal)
                continue
            try:
                self._take(record)
            except Refusal as refusal:
                self._refuse(record, refusal)

    def find_conflicts(self, subjects: set[int]) -> None:
        """The judge decides, since a correction that stands between two contents settles them."""
        ledger = MemoryLedger()
        for record in self._records(lambda _: None):
            with suppress(Refusal):
                if not record.refusal and Entry.of(read_message(record.payload).content).subject in subjects:
                    effect = judge(record, ledger)
                    ledger.apply(effect.changes)
                    for letter in (orjson.loads(out.payload) for out in effect.outputs if out.type == "dead_letter"):
                        errors = [FieldError(**error) for error in letter["errors"]]
                        refusal = Refusal(letter["code"], letter["message"], errors)
                        self._version.add_fault(record, refusal, partial(self._excerpt, record))
            if self._version.fault_count >= MOST_REPORTS:
                return

    def _records(self, notify: Callable[[Notice], None]) -> Iterator[Record]:
        file, data, logs = self._version.file, self._version.data, self._logs.reader
        if sniff(io.BytesIO(data), PurePath(file).suffix)[0]:
            yield from SheetFile(
                file, replace(self._choices, packs_rows=True), notify, skip=self._skips_rows, logs=logs
            ).records(data)
        else:
            for line, payload in json_pieces(io.BytesIO(data)):
                if not self._skips(payload):
                    self._json = payload
                    yield logs.record(Record(payload, {"file": file, "line": line}), self._choices, notify)

    def _skips_rows(self, table: Table, group: RowGroup, fingerprint: bytes) -> bool:
        self._rows = table, group
        return self._skips(fingerprint)

    def _skips(self, written: bytes) -> bool:
        self._alive()
        self._fingerprint = fingerprint = sha256(self._salt + written).digest()[:FINGERPRINT_BYTES]
        logs = self._known.logs.get(fingerprint.hex(), {})
        if (entry := self._known.packed_entry(fingerprint)) and not self._logs.have_changed(logs):
            self._version.entries += entry
            if logs:
                self._version.logs[fingerprint.hex()] = logs
        elif fingerprint not in self._met:
            return False
        self._version.count += 1
        return True

    def _take(self, record: Record) -> None:
        content = read_message(record.payload).content
        entry, own_ids = Entry.of(content, self._fingerprint), INPUTS[content["type"]].id_fields[1:]
        about = content["type"], content["family_id"], content[own_ids[-1]] if own_ids else ""
        self._version.add_row(Row(int(record.origin["line"]), record.payload, *about, self._words(), entry))
        self._version.entries += entry.packed()
        self._version.count += 1
        self._met.add(self._fingerprint)

    def _refuse(self, record: Record, refusal: Refusal) -> None:
        version = self._version
        version.add_fault(record, refusal, partial(self._excerpt, record))
        if not self._is_of_a_message(record) or len(version.bad_rows) >= _MOST_BAD_ROWS:
            version.has_unread_rows = True
            return
        wrong = sum(error.kind != "missing" and not error.message.startswith("is required") for error in refusal.errors)
        fields = _fields_of_rows(self._rows[1]) if self._rows else _fields_of_json(record.payload)
        kind = documented(fields.get("type", ""), INPUTS)
        family_id, own_id = ids_in(record.payload)
        if kind and INPUTS[kind].id_fields[-1] == "vehicle_id":
            own_id = fields.get("vehicle_id")
        revision = fields.get("revision", "1")
        number = int(revision) if _REVISION.fullmatch(revision) else None
        version.bad_rows.append(BadRow(kind, family_id, own_id, number, self._words(), wrong))

    def _is_of_a_message(self, record: Record) -> bool:
        """A fault of a header or of the whole file is not."""
        if self._rows is None:
            return bool(self._json)
        table, group = self._rows
        return b'"cells"' in record.payload and record.origin["line"] == table.line_of(group.parts[0].row)

    def _words(self) -> Words:
        return words_of_rows(self._rows[1]) if self._rows else words_of_json(self._json)

    def _excerpt(self, record: Record) -> str:
        if record.refusal is None or self._is_of_a_message(record):
            return excerpt_of_rows(*self._rows) if self._rows else excerpt_of_text(self._json, None)
        return excerpt_of_text(self._version.data, self._choices.encoding)


def _fields_of_rows(group: RowGroup) -> dict[str, str]:
    cells = {name: row.cells[at] for row, names in group.parts for at, name in names.items() if at in row.cells}
    return {name: id_text(cells[name]) for name in _NAMING if name in cells} | {"type": group.type or ""}


def _fields_of_json(payload: bytes) -> dict[str, str]:
    try:
        fields = read_document(payload).items()
    except Refusal:
        return {}
    return {name: str(value) for key, value in fields if value is not None and (name := documented(key, _NAMING))}
