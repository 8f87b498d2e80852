"""Puts records into the index. The caller holds a transaction."""

from collections.abc import Collection
from contextlib import suppress
from typing import TYPE_CHECKING
from urllib.parse import unquote

from cellverdict.index.database import Database
from cellverdict.index.tables import cars, chains, contests, factor_sets, refusals, reviews
from cellverdict.ledger.records import WITHDRAWAL_HEADER
from cellverdict.ledger.refusals import sources
from cellverdict.messages.canonical import has_its_id
from cellverdict.messages.kinds import CHAINED, OUTPUTS
from cellverdict.messages.output_reading import UnknownType, read_output
from cellverdict.messages.outputs import Chained, DeadLetter

if TYPE_CHECKING:
    from aiokafka import ConsumerRecord

MISSHAPEN = (LookupError, TypeError, ValueError, AttributeError, AssertionError, OverflowError)
"""What reading an output raises if its fields are not those of its type."""

_TOPICS_OF_CHAINS = {kind.topic for kind in CHAINED.values()}
_NO_VERDICT = "is not a verdict; saved verdicts come from `evaluate --json` or `watch --json`"
_CHANGED = "does not match its verdict_id: it was changed or damaged; `cellverdict verify` says where"


class Writer:
    """With `families`, it keeps of the others' verdicts only what could contest a test of these."""

    def __init__(self, database: Database, families: Collection[str] = ()) -> None:
        self._database, self._families = database, list(families)
        self._saved = 0

    def take_saved(self, payload: bytes, place: str) -> None:
        self._saved += 1
        output = read_output(payload)
        if output is None:
            self._add_bad_record(f"{place} {_NO_VERDICT}", None, concerns_all=True)
        elif output == UnknownType("review"):
            self._add_review(payload, place, 0, self._saved)
        elif output == UnknownType("refusal_status"):
            refusals.add_status(self._database, payload)
        elif isinstance(output, UnknownType):
            self._skip(output)
        elif output["type"] == "dead_letter":
            self._add_letter(output, self._saved)
        elif not self._families or output.get("family_id") in self._families:
            self._add_verdict(output, place, self._saved, None)
        elif output["type"] == "verdict":
            with suppress(*MISSHAPEN):
                chains.facts_of(output)
                contests.add_test(self._database, output)

    def take_record(self, topic: str, record: "ConsumerRecord") -> None:
        """`topic` is the name without its prefix. An output on another topic than its kind's is ignored."""
        place = f"{record.topic}/{record.partition}/{record.offset}"
        if topic == "reviews":
            self._add_review(record.value or b"", place, record.partition, record.timestamp)
        elif topic == "refusals":
            refusals.add_status(self._database, record.value or b"")
        else:
            self._take_output(topic, record, place)

    def _add_review(self, payload: bytes, place: str, partition: int, moment: int) -> None:
        if subject := reviews.add_review(self._database, payload, place, partition, moment):
            refusals.update(self._database, subject)

    def _take_output(self, topic: str, record: "ConsumerRecord", place: str) -> None:
        key, time, output = record.key or b"", record.timestamp, read_output(record.value or b"")
        family_id = unquote(key.partition(b"/")[0]) if b"/" in key else None
        if output is None:
            if topic in _TOPICS_OF_CHAINS:  # it may have been the newest of a chain
                self._add_bad_record(f"{place} {_NO_VERDICT}", family_id)
        elif isinstance(output, UnknownType):
            self._skip(output)
        elif OUTPUTS[output["type"]].topic != topic:
            return
        elif output["type"] == "dead_letter":
            self._add_letter(output, time)
        else:
            self._add_verdict(output, place, time, family_id)
            headers = dict(record.headers) if topic == "verdicts" else {}
            if source := sources.source_in(headers.get(sources.HEADER)):
                refusals.add_file(self._database, source.file, time)
            if family_id and (withdrawal := headers.get(WITHDRAWAL_HEADER)):
                factor_sets.add_withdrawal(self._database, family_id, withdrawal)

    def _skip(self, unknown: UnknownType) -> None:
        self._database.write("INSERT OR IGNORE INTO unknown_types VALUES (?)", unknown.name)

    def _add_letter(self, letter: DeadLetter, moment: int) -> None:
        with suppress(*MISSHAPEN):
            refusals.add_letter(self._database, letter, moment)

    def _add_bad_record(self, message: str, family_id: object, concerns_all: bool = False) -> None:
        # A file's name need not be UTF-8.
        message = message.encode(errors="backslashreplace").decode()
        family_id = family_id if isinstance(family_id, str) else None
        self._database.write("INSERT INTO bad_records VALUES (NULL, ?, ?, ?)", family_id, concerns_all, message)

    def _add_verdict(self, verdict: Chained, place: str, moment: int, keyed_family: str | None) -> None:
        database, family_id = self._database, keyed_family or verdict.get("family_id")
        if not has_its_id(verdict):
            self._add_bad_record(f"{place} {_CHANGED}", family_id)
            return
        try:
            facts = cars.facts_of(verdict) if verdict["type"] == "vehicle_values" else chains.facts_of(verdict)
        except MISSHAPEN:
            self._add_bad_record(f"{place} {_NO_VERDICT}", family_id)
            return
        if isinstance(facts, cars.Facts):
            cars.add_car(database, verdict, facts, moment)
            refusals.check_open_of_car(database, facts.family_id, facts.name)
            return
        factors = chains.inputs_of(verdict).factors
        if factors and factor_sets.add_set(database, verdict["family_id"], factors, facts.day, moment):
            refusals.check_open(database, verdict["family_id"], None)
        past = chains.add_verdict(database, verdict, facts, moment)
        if past and verdict["type"] == "verdict":
            contests.add_test(database, verdict)
            if past.sent == moment:
                refusals.check_open(database, verdict["family_id"], verdict["test_id"])
