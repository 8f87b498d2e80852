"""The judge's function: from a record and the ledger to outputs and changes. It writes nothing itself."""

from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import assert_never

import orjson

from cellverdict.ledger import factor_sets, keys, rejudging
from cellverdict.ledger.cars import walks
from cellverdict.ledger.cars.taking import take_vehicle
from cellverdict.ledger.records import Effect, Output, Record
from cellverdict.ledger.refusals import open_refusals
from cellverdict.ledger.refusals.dead_letters import dead_letter
from cellverdict.ledger.refusals.sources import resolution_in
from cellverdict.ledger.results import take_result, take_withdrawal
from cellverdict.ledger.revisions import refuse_outdated_change
from cellverdict.ledger.series import judge_series
from cellverdict.ledger.stores.draft import Draft
from cellverdict.ledger.stores.store import Ledger, LedgerError
from cellverdict.messages.canonical import Signer, canonical
from cellverdict.messages.fields import Result
from cellverdict.messages.inputs.vehicles import Vehicle
from cellverdict.messages.kinds import INPUTS
from cellverdict.messages.reading import read_message
from cellverdict.messages.refusal import FieldError, Refusal
from cellverdict.rules.versions import CURRENT

_AT_A_TIME = 32


def read_ahead(records: Iterable[Record]) -> list[str]:
    """Reads the records' messages, and names the entries that judging them will ask for. It only saves time."""
    _read(records := list(records))
    wanted = [keys.refused(record.fingerprint) for record in records]
    wanted += map(keys.open_refusals, {record.message.family_id for record in records if record.message})
    for message in (record.message for record in records):
        if isinstance(message, Result):
            wanted.append(keys.tests(message.family_id) + message.test_id)
        elif isinstance(message, Vehicle):
            wanted.append(keys.cars(message.family_id) + message.vehicle_id)
    return wanted


def _read(records: Iterable[Record]) -> None:
    """Gives each record its message or its refusal, unless it has one."""
    with suppress(Exception):  # `judge` meets a defect again, and knows what to do
        for record in records:
            if record.message is None and record.refusal is None:
                try:
                    record.message = read_message(record.payload)
                    _ = record.message.content
                except Refusal as refusal:
                    record.refusal = _unraised(refusal)


def _unraised(refusal: Refusal) -> Refusal:
    """A record keeps no raised exception: its traceback leads back to the record, and such a cycle is freed late."""
    return Refusal(refusal.code, refusal.message, refusal.errors)


def judge(record: Record, ledger: Ledger, signer: Signer | None = None) -> Effect:
    """Judging a record twice has no second effect. Raises LedgerError and MemoryError, and nothing else."""
    if ledger.get(keys.refused(record.fingerprint)) is not None:
        return Effect()
    try:
        return _take(record, Draft(ledger, signer))
    except Refusal as refusal:
        return _refuse(record, refusal, Draft(ledger))
    except (LedgerError, MemoryError):
        raise
    except Exception as defect:
        cause = f"a defect in cellverdict ({type(defect).__name__}) stopped this message; report it, then send it again"
        effect = _refuse(record, Refusal("internal_error", cause), Draft(ledger))
        effect.defects.append(defect)
        return effect


def _refuse(record: Record, refusal: Refusal, draft: Draft) -> Effect:
    """A sender's word on one of its reports is no message either, but it makes no dead letter."""
    draft.save(keys.refused(record.fingerprint), True)
    if record.channel and (resolution := resolution_in(record.payload)):
        return Effect(changes=draft.changes, statuses=open_refusals.resolve_report(draft, resolution))
    letter = dead_letter(record, refusal)
    statuses = open_refusals.open_refusal(draft, orjson.loads(letter.payload)) if record.channel else ()
    return Effect([letter], draft.changes, statuses=statuses)


def _take(record: Record, draft: Draft) -> Effect:
    if record.refusal is not None:
        raise _unraised(record.refusal)
    message = record.message or read_message(record.payload)
    channel = INPUTS[message.type].topic
    if record.channel not in (None, channel):
        cause = f"{message.type} belongs on the {channel} topic, not on the {record.channel} topic"
        raise Refusal.invalid([FieldError("type", cause)])
    if record.source is not None:
        refuse_outdated_change(record.source, message, draft)

    effect = Effect(changes=draft.changes)
    stale: list[keys.SeriesName] = []
    match message.type:
        case "wltp" | "whtc" | "whsc":
            stale = take_result(draft, message, effect)
        case "withdrawal":
            stale = take_withdrawal(draft, message, effect)
        case "wltp_factors" | "engine_factors" | "factor_withdrawal":
            if (moves := factor_sets.hold(draft, message)) is not None:
                rejudging.start(draft, message.family_id)
                walks.after_factors(draft, message.family_id, moves, record, effect)
            if message.type == "factor_withdrawal":
                effect.withdrawal = canonical({"revision": message.revision, "reason": message.reason})
        case "rejudge":
            if message.rules_version > CURRENT.version:
                cause = f"is {message.rules_version}, but this service has version {CURRENT.version}; upgrade it first"
                raise Refusal.invalid([FieldError("rules_version", cause)])
            rejudging.start_rejudging(draft, message.family_id, message.rules_version)
            walks.after_rejudge(draft, message.family_id, message.rules_version, record, effect)
        case "vehicle":
            take_vehicle(draft, message, effect)
        case _:
            assert_never(message)
    if record.channel:
        effect.statuses = open_refusals.resolve_with(draft, record, message, is_new=bool(draft.changes))
    for name in stale:
        if not judge_series(draft, name, effect):
            rejudging.leave_series(draft, name, effect)
    # A record that has more to do is judged again. It is then a repeat, and goes on with what it began.
    if not effect.outputs:
        rejudging.advance(draft, message.family_id, effect)
    return effect


def in_stages(records: Iterable[Record]) -> Iterator[Record]:
    """Reads a few records ahead, which is quicker than taking each from end to end. Not for input that trickles in."""
    records = iter(records)
    while few := deque(islice(records, _AT_A_TIME)):
        _read(few)
        while few:
            yield few.popleft()


def judge_all(records: Iterable[Record], ledger: Ledger, signer: Signer | None = None) -> Iterator[Output]:
    """Judges each record to the end, and applies its changes. Walks that the ledger has under way are ended first."""
    for family_id in walks.under_way(ledger):
        yield from _walk(ledger, family_id, signer)
    for record in records:
        finished = False
        while not finished:
            effect = judge(record, ledger, signer)
            ledger.apply(effect.changes)
            yield from effect.outputs
            if effect.walk:
                yield from _walk(ledger, effect.walk, signer)
            finished = effect.finished


def _walk(ledger: Ledger, family_id: str, signer: Signer | None) -> Iterator[Output]:
    finished = False
    while not finished:
        effect = walks.step(ledger, family_id, signer)
        ledger.apply(effect.changes)
        yield from effect.outputs
        finished = effect.finished
