"""Checks the messages of some files, by themselves and against what the service has."""

from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from cellverdict.ledger.corrections import Review, in_doubt
from cellverdict.ledger.judge import judge_all
from cellverdict.ledger.records import Record
from cellverdict.ledger.revisions import Revisions, Subject, subject_of
from cellverdict.ledger.stores.scratch import ScratchLedger
from cellverdict.messages.canonical import Fields, Json, canonical, content_of
from cellverdict.messages.kinds import ChainName
from cellverdict.report.model.figures import counted
from cellverdict.workflows.errors import Failed, NotPublished
from cellverdict.workflows.files.inputs import MessageReader
from cellverdict.workflows.observer import tracked
from cellverdict.workflows.sending.plan import Plan, families_of, letters_in, message_in
from cellverdict.workflows.sending.service_state import ServiceState, read_state, read_state_if_permitted
from cellverdict.workflows.site import Site

if TYPE_CHECKING:
    from cellverdict.index.queries import Index

_WARNINGS_SHOWN = 20


def plan_publishing(
    site: Site, reader: MessageReader, files: Sequence[Path], *, compare: bool, raise_revision: bool, dry_run: bool
) -> Plan:
    """Raises NotPublished if a message is refused. For a dry run, one whose revision is too low stays in the plan."""
    records = _checked(reader, files)
    if not compare:
        return Plan(site, records, from_files=True)
    read = read_state if dry_run or raise_revision else read_state_if_permitted
    if state := read(site, families_of(records)):
        records = _compared(site, state, records, raise_revision)
    else:
        site.observer.warn(
            f"not checked for changes whose revision was not raised, as this user may not read "
            f"{site.cluster.name('state')}. The service keeps what it has, so a correction needs a higher revision"
        )
    plan = Plan(site, records, state, from_files=True)
    if not dry_run and (letters := plan.letters()):
        cause = f"{counted(len(letters), 'message')} changed without a higher revision; nothing was published"
        advice = "" if raise_revision else ". Raise the revision in the file, or give --raise-revision"
        raise NotPublished(cause + advice, letters)
    return plan


def _checked(reader: MessageReader, files: Sequence[Path]) -> list[Record]:
    records = list(reader.records(files))
    with reader.observer.progress("Checking") as advance:
        # Judging them also finds conflicts among the files themselves.
        letters = letters_in(judge_all(tracked(records, advance, len(records)), ScratchLedger()))
    if letters:
        raise NotPublished(f"{counted(len(letters), 'message')} refused; nothing was published", letters)
    if not records:
        raise Failed("the files hold no messages; nothing was published")
    return records


def _compared(site: Site, state: ServiceState, records: list[Record], raise_revision: bool) -> list[Record]:
    """The records to send. One whose revision is too low is marked as refused, or has been raised."""
    contents = [content_of(message_in(record)) for record in records]
    known = state.revisions({subject_of(content) for content in contents})
    if tests := in_doubt(contents, known):
        _add_replaced_results(site, tests, known)
    review = Review(contents, known, raise_revision)
    kept, warnings = [], 0
    for record, content in zip(records, contents, strict=True):
        send, notice, record.refusal = review.advice(content)
        if send and send is not content:
            kept.append(Record(canonical(send), record.origin))
            site.observer.inform(f"{_place(record)}: {notice}")
            continue
        if send or record.refusal:
            kept.append(record)
        if notice:
            warnings += 1
            if warnings <= _WARNINGS_SHOWN:
                site.observer.warn(f"{_place(record)}: {notice}")
    if warnings > _WARNINGS_SHOWN:
        site.observer.warn(f"and {counted(warnings - _WARNINGS_SHOWN, 'more message')} with no effect")
    return kept


def _place(record: Record) -> str:
    return f"{record.origin['file']}, line {record.origin['line']}"


def _add_replaced_results(site: Site, tests: Collection[Subject], known: Revisions) -> None:
    """The service has forgotten them. Only the earlier verdicts of the tests, or values of the cars, hold them."""
    names = [
        ChainName("vehicle_values" if test.kind == "vehicle" else "verdict", test.family_id, "", test.test_id)
        for test in tests
    ]

    def results(index: "Index") -> list[Json]:
        outputs: Iterable[Fields] = (issued.verdict for name in names for issued in index.history(name))
        return [output.get("result") or output["vehicle"] for output in outputs]

    for result in site.ask_index(results, sorted({name.kind.topic for name in names})):
        known.add(result)
