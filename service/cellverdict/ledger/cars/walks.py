"""Issues a family's cars again, a few at a time, while later records are judged in between.

A factor set that alters the approval of any day, or a `rejudge`, is stored as a numbered *change*. A *walk* then takes
each car through the changes that it has not had, in their order. A car that is corrected before the walk reaches it
catches up first. So every car gets the same chain as if each walk had ended before the next record.
"""

from itertools import islice
from typing import NamedTuple, TypedDict

import orjson

from cellverdict.ledger import keys
from cellverdict.ledger.cars.approvals import Approvals, block_of, changed_by, revision_after
from cellverdict.ledger.cars.entries import CarEntry, issue_car
from cellverdict.ledger.periods import Move
from cellverdict.ledger.records import Cause, Effect, Record
from cellverdict.ledger.series import is_full
from cellverdict.ledger.stores.draft import Draft
from cellverdict.ledger.stores.store import Ledger
from cellverdict.ledger.verdicts import is_older
from cellverdict.messages.canonical import Signer
from cellverdict.rules.versions import CURRENT

CARS_AT_A_TIME = 32


class _Fleet(TypedDict):
    """Held from a family's first car on."""

    changes: int
    rules_version: int
    """No car's values have a lower one, once the walk has ended."""


class Change(NamedTuple):
    number: int
    approvals: Approvals
    """Empty for a `rejudge`."""
    rules_version: int
    """Values of a lower one are issued again."""
    cause: Cause


def changes_so_far(draft: Draft, family_id: str) -> int:
    """For a car that is about to be stored."""
    fleet: _Fleet | None = draft.load(keys.fleet(family_id))
    if fleet is None:
        draft.save(keys.fleet(family_id), fleet := _Fleet(changes=0, rules_version=CURRENT.version))
    return fleet["changes"]


def after_factors(draft: Draft, family_id: str, moves: list[Move], record: Record, effect: Effect) -> None:
    """For a draft that has just taken a set, or its withdrawal. It reads no car."""
    fleet: _Fleet | None = draft.load(keys.fleet(family_id))
    if fleet and (approvals := changed_by(draft, family_id, moves)):
        _begin(draft, family_id, fleet, Change(fleet["changes"] + 1, approvals, 0, record.cause), effect)


def after_rejudge(draft: Draft, family_id: str, rules_version: int, record: Record, effect: Effect) -> None:
    fleet: _Fleet | None = draft.load(keys.fleet(family_id))
    if fleet and fleet["rules_version"] < rules_version:
        fleet["rules_version"] = rules_version
        _begin(draft, family_id, fleet, Change(fleet["changes"] + 1, [], rules_version, record.cause), effect)


def _begin(draft: Draft, family_id: str, fleet: _Fleet, change: Change, effect: Effect) -> None:
    """From the first car, also where a walk is under way."""
    number, approvals, rules_version, cause = change
    draft.save(keys.fleet(family_id), {**fleet, "changes": number})
    draft.save(keys.car_change(family_id, number), [number, dict(approvals), rules_version, cause.as_json()])
    draft.save(keys.WALKS + family_id, {"after": ""})
    effect.walk = family_id


def changes_under_way(draft: Draft, family_id: str) -> list[Change]:
    stored = (orjson.loads(value) for _, value in draft.scan(keys.car_changes(family_id), expected=2))
    return [
        Change(number, list(approvals.items()), rules_version, Cause.from_json(cause))
        for number, approvals, rules_version, cause in stored
    ]


def catch_up(draft: Draft, entry: CarEntry, changes: list[Change], effect: Effect) -> bool:
    """Says whether any of the changes has issued the car again. If none has, it need not be written."""
    car, issued = entry["vehicle"], False
    for change in changes:
        if change.number <= entry["changes"]:
            continue
        had = has = entry["factor_revision"]
        if change.approvals and not car.get("withdrawn"):
            has = revision_after(change.approvals, car["built_on"], had)
        is_moved = has != had and block_of(draft, car["family_id"], has) != block_of(draft, car["family_id"], had)
        if is_moved or is_older(entry["head"], change.rules_version):
            entry["factor_revision"], entry["changes"], issued = has, change.number, True
            issue_car(draft, entry, effect).cause = change.cause
    return issued


def under_way(ledger: Ledger) -> list[str]:
    """The families whose walks have not ended."""
    return [family_id for family_id, _ in Draft(ledger).scan(keys.WALKS)]


def step(ledger: Ledger, family_id: str, signer: Signer | None = None) -> Effect:
    """The next few cars of a walk that is under way. The effect is `finished` if they were the last."""
    draft = Draft(ledger, signer)
    effect, changes = Effect(changes=draft.changes), changes_under_way(draft, family_id)
    after, prefix = draft.load(keys.WALKS + family_id)["after"], keys.cars(family_id)
    cars = list(islice(draft.scan(prefix, after, CARS_AT_A_TIME), CARS_AT_A_TIME))
    effect.finished = len(cars) < CARS_AT_A_TIME
    for after, stored in cars:
        entry: CarEntry = orjson.loads(stored)
        if catch_up(draft, entry, changes, effect):
            draft.save(prefix + after, entry)
            if is_full(effect):
                effect.finished = False
                break
    if effect.finished:
        for key in (keys.WALKS + family_id, *(keys.car_change(family_id, change.number) for change in changes)):
            draft.delete(key)
    else:
        draft.save(keys.WALKS + family_id, {"after": after})
    return effect
