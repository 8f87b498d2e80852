"""Puts records into the index. The caller holds a transaction."""

from collections.abc import Collection
from contextlib import suppress
from typing import TYPE_CHECKING, Any
from urllib.parse import unquote

import orjson

from cellverdict.index import contests, refusals
from cellverdict.index.database import Database, packed
from cellverdict.index.heads import Facts, Name, brief_of, described, past_of
from cellverdict.index.terms import terms_of
from cellverdict.ledger import sources
from cellverdict.ledger.verify import has_its_id
from cellverdict.messages.canonical import Json
from cellverdict.messages.document import decode

if TYPE_CHECKING:
    from aiokafka import ConsumerRecord

VERDICT_TYPES = ("verdict", "series_verdict")

_MISSHAPEN = (LookupError, TypeError, ValueError, AttributeError)
_NO_VERDICT = "is not a verdict; saved verdicts come from `evaluate --json` or `watch --json`"
_CHANGED = "does not match its verdict_id: it was changed or damaged; `cellverdict verify` says where"


def output_in(payload: bytes) -> Json | None:
    """The verdict, series verdict or dead letter in `payload`, if that is what it holds."""
    try:
        output: Any = orjson.loads(decode(payload))
    except ValueError:
        return None
    return output if isinstance(output, dict) and output.get("type") in (*VERDICT_TYPES, "dead_letter") else None


class Writer:
    """With `families`, it keeps of the others' verdicts only what could contest a test of these."""

    def __init__(self, database: Database, families: Collection[str] = ()) -> None:
        self._database, self._families = database, list(families)
        self._saved = 0

    def take_saved(self, payload: bytes, place: str) -> None:
        self._saved += 1
        output = output_in(payload)
        if output is None:
            self._flaw(f"{place} {_NO_VERDICT}", None, concerns_all=True)
        elif output["type"] == "dead_letter":
            self._letter(output, self._saved)
        elif not self._families or output.get("family_id") in self._families:
            self._verdict(output, place, self._saved, None)
        elif output["type"] == "verdict":
            with suppress(*_MISSHAPEN):
                described(output, brief_of(output))
                contests.note_verdict(self._database, output)

    def take_record(self, topic: str, record: "ConsumerRecord") -> None:
        """`topic` is the name without its prefix."""
        key, time, output = record.key or b"", record.timestamp, output_in(record.value or b"")
        place = f"{record.topic}/{record.partition}/{record.offset}"
        if topic == "dead-letters":
            if output is not None and output["type"] == "dead_letter":
                self._letter(output, time)
            return
        family_id = unquote(key.partition(b"/")[0]) if b"/" in key else None
        if output is None:
            self._flaw(f"{place} {_NO_VERDICT}", family_id)
        elif output["type"] in VERDICT_TYPES:
            self._verdict(output, place, time, family_id)
            if source := sources.source_in(dict(record.headers).get(sources.HEADER)):
                refusals.note_file(self._database, source.file, time)

    def _letter(self, letter: Json, moment: int) -> None:
        with suppress(*_MISSHAPEN):
            refusals.add_letter(self._database, letter, moment)

    def _flaw(self, message: str, family_id: object, concerns_all: bool = False) -> None:
        # A file's name need not be UTF-8.
        message = message.encode(errors="backslashreplace").decode()
        family_id = family_id if isinstance(family_id, str) else None
        self._database.write("INSERT INTO flaws VALUES (NULL, ?, ?, ?)", family_id, concerns_all, message)

    def _verdict(self, verdict: Json, place: str, moment: int, keyed_family: str | None) -> None:
        family_id = keyed_family or verdict.get("family_id")
        if not has_its_id(verdict):
            self._flaw(f"{place} {_CHANGED}", family_id)
            return
        try:
            brief = brief_of(verdict)
            name, facts = described(verdict, brief)
        except _MISSHAPEN:
            self._flaw(f"{place} {_NO_VERDICT}", family_id)
            return
        self._add(verdict, brief, name, facts, moment)

    def _add(self, verdict: Json, brief: Json, name: Name, facts: Facts, moment: int) -> None:
        database = self._database
        former = database.row("SELECT * FROM heads WHERE (series, family_id, name, scope) = (?, ?, ?, ?)", *name)
        head = former["id"] if former else database.value("SELECT ifnull(max(id), 0) + 1 FROM heads")
        if not database.write(
            "INSERT OR IGNORE INTO verdicts VALUES (NULL, ?, ?, ?, ?, ?)",
            *(head, facts.revision, bytes.fromhex(verdict["verdict_id"]), moment, packed(orjson.dumps(verdict))),
        ):
            return
        if facts.factor_revision:
            self._note_factors(name.family_id, verdict["factors"], moment)
        if former and former["revision"] > facts.revision:
            return

        former_brief = database.loaded(former["brief"]) if former else {}
        past = past_of(brief, moment, former, former_brief)
        if former:
            database.write("DELETE FROM heads WHERE id = ?", head)
        columns = ("id", *name._fields, *facts._fields, *past._fields)
        database.write(
            f"INSERT INTO heads ({', '.join(columns)}) VALUES (?{', ?' * (len(columns) - 1)})",
            *(head, *name, *facts, *past),
        )
        if not former or former["subject"] != facts.subject:
            old_terms = terms_of(name.name, former["subject"]) if former else set()
            self._replace_terms(head, old_terms, terms_of(name.name, facts.subject))
        if not name.series:
            contests.note_verdict(database, verdict)
            if past.sent == moment:
                refusals.review(database, name.family_id, name.name)

    def _note_factors(self, family_id: str, factors: Json, moment: int) -> None:
        database, key = self._database, (family_id, factors["revision"])
        if not database.row("SELECT 1 FROM factor_sets WHERE (family_id, revision) = (?, ?)", *key):
            database.write("INSERT INTO factor_sets VALUES (?, ?, ?, ?)", *key, moment, packed(orjson.dumps(factors)))
            refusals.review(database, family_id, None)

    def _replace_terms(self, head: int, old: set[str], new: set[str]) -> None:
        for term in old - new:
            self._database.write("DELETE FROM terms WHERE (term, head) = (?, ?)", term, head)
        for term in new - old:
            self._database.write("INSERT OR IGNORE INTO terms VALUES (?, ?)", term, head)
