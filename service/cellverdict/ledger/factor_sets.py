"""A family's factor sets and their withdrawals, and which set a test or a car takes."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from hashlib import sha256

import orjson

from cellverdict.ledger import keys
from cellverdict.ledger.periods import END_OF_DAYS, FIRST_DAY, Calendar, Move, Period, day_after, in_force, moves
from cellverdict.ledger.refusals.dead_letters import conflict
from cellverdict.ledger.stores.draft import Draft
from cellverdict.messages.canonical import Fields, canonical, content_of
from cellverdict.messages.contents import FactorsContent, ResultContent
from cellverdict.messages.inputs.withdrawals import FactorWithdrawal
from cellverdict.messages.kinds import INPUTS, AnyFactors
from cellverdict.messages.reading import stored_factors
from cellverdict.rules.outcome import Family, resolve

_LARGEST_CACHED = 8 * 1024
_STORED_AS = {"factor set": "set", "factor withdrawal": "withdrawal"}


@dataclass(frozen=True)
class ApprovedBlock:
    """All that a set tells its cars. Two are equal if they give every car the same values."""

    canonical: bytes

    @cached_property
    def embedded(self) -> orjson.Fragment:
        return orjson.Fragment(self.canonical)


class HeldSet:
    """A set, parsed, resolved and serialised once for all of its tests."""

    def __init__(self, content: FactorsContent) -> None:
        self.content = content
        self.revision = content["revision"]
        self.embedded = orjson.Fragment(bytes(memoryview(canonical(content))))
        self.validity = _validity(content)

    def covers(self, day: str) -> bool:
        return self.validity.first_day <= day < self.validity.end

    @cached_property
    def digest(self) -> bytes:
        return sha256(canonical(self.content)).digest()

    @cached_property
    def family(self) -> Family:
        return resolve(stored_factors(self.content))

    @cached_property
    def approved(self) -> ApprovedBlock | None:
        content: Fields = self.content
        if "interpolation" not in content:
            return None
        of_the_set = {field: content[field] for field in ("cycle", "extra_high", "fuel") if field in content}
        return ApprovedBlock(bytes(memoryview(canonical(content["interpolation"] | of_the_set))))


def _validity(content: FactorsContent) -> Period:
    end = day_after(content["valid_until"]) if "valid_until" in content else END_OF_DAYS
    return Period(content.get("valid_from", FIRST_DAY), end, content["revision"])


def _parse(entry: bytes) -> tuple[HeldSet | None, bool]:
    """The set, unless its withdrawal came first; and whether it is withdrawn."""
    held = orjson.loads(entry)
    return HeldSet(held["set"]) if "set" in held else None, "withdrawal" in held


# Keyed by the entry's bytes, so it can never be stale.
_parse_cached = lru_cache(maxsize=512)(_parse)


def _read(entry: bytes) -> tuple[HeldSet | None, bool]:
    return _parse_cached(entry) if len(entry) <= _LARGEST_CACHED else _parse(entry)


def _validities(draft: Draft, family_id: str) -> Iterator[Period]:
    """Of all sets that are not withdrawn."""
    for _, entry in draft.scan(keys.factor_sets(family_id)):
        if "withdrawal" not in (held := orjson.loads(entry)):
            yield _validity(held["set"])


def _calendar(draft: Draft, family_id: str) -> Calendar:
    """State formats 1 and 2 have none. It is made from the sets when it is first needed."""
    calendar = Calendar(draft, family_id)
    if calendar.revision_on(FIRST_DAY) is None:
        calendar.create(_validities(draft, family_id))
    return calendar


def set_numbered(draft: Draft, family_id: str, revision: int) -> HeldSet:
    """One that the ledger has, withdrawn or not."""
    held, _ = _read(draft.get(keys.factor_set(family_id, revision)) or b"{}")
    assert held, "a set is never removed"
    return held


def set_on(draft: Draft, family_id: str, day: str) -> HeldSet | None:
    """The highest revision, not withdrawn, that is valid on that day."""
    for _, entry in draft.scan(keys.factor_sets(family_id)):
        highest, is_withdrawn = _read(entry)
        if highest and not is_withdrawn and highest.covers(day):
            return highest  # most tests take this one, and need no calendar
        revision = _calendar(draft, family_id).revision_on(day)
        return set_numbered(draft, family_id, revision) if revision else None
    return None


def set_for(draft: Draft, result: ResultContent) -> HeldSet | None:
    """By the date written in `tested_at`."""
    return set_on(draft, result["family_id"], result["tested_at"][:10])


def hold(draft: Draft, message: AnyFactors | FactorWithdrawal) -> list[Move] | None:
    """Stores the message, and gives the days that now take another set. None for a repeat. Raises Refusal."""
    key, content = keys.factor_set(message.family_id, message.revision), content_of(message)
    role = INPUTS[message.type].role
    part = _STORED_AS[role]
    held = draft.load(key) or {}
    if part in held:
        if held[part] != content:
            raise conflict(f"a {role}", message.revision, held[part], content)
        return None
    calendar = _calendar(draft, message.family_id)
    draft.save(key, held := held | {part: content})
    if "set" not in held:
        return []
    first_day, end, _ = validity = _validity(held["set"])
    old = calendar.between(first_day, end)
    if "withdrawal" not in held:
        new = in_force([validity, *old], first_day, end)
    elif any(period.revision == message.revision for period in old):
        new = in_force(_validities(draft, message.family_id), first_day, end)
    else:
        return []
    calendar.replace(old, new)
    return list(moves(old, new))
