"""A family's factor sets and their withdrawals, and which set a test or a car takes."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

import orjson

from cellverdict.ledger import keys
from cellverdict.ledger.dead_letters import conflict
from cellverdict.ledger.draft import Draft
from cellverdict.messages.canonical import Fields, canonical, content_of
from cellverdict.messages.contents import FactorsContent, ResultContent
from cellverdict.messages.kinds import INPUTS, AnyFactors
from cellverdict.messages.reading import stored_factors
from cellverdict.messages.withdrawals import FactorWithdrawal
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
        self._first_day, self._last_day = content.get("valid_from", "0"), content.get("valid_until", "9999-12-31")

    def covers(self, day: str) -> bool:
        return self._first_day <= day <= self._last_day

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


def _parse(entry: bytes) -> tuple[HeldSet | None, bool]:
    """The set, unless its withdrawal came first; and whether it is withdrawn."""
    held = orjson.loads(entry)
    return HeldSet(held["set"]) if "set" in held else None, "withdrawal" in held


# Keyed by the entry's bytes, so it can never be stale.
_parse_cached = lru_cache(maxsize=512)(_parse)


def _read(entry: bytes) -> tuple[HeldSet | None, bool]:
    return _parse_cached(entry) if len(entry) <= _LARGEST_CACHED else _parse(entry)


def held_sets(draft: Draft, family_id: str) -> Iterator[HeldSet]:
    """Those that are not withdrawn, the highest first."""
    for _, entry in draft.scan(keys.factor_sets(family_id)):
        held, is_withdrawn = _read(entry)
        if held and not is_withdrawn:
            yield held


def set_numbered(draft: Draft, family_id: str, revision: int) -> HeldSet:
    """One that the ledger has, withdrawn or not."""
    held, _ = _read(draft.get(keys.factor_set(family_id, revision)) or b"{}")
    assert held, "a set is never removed"
    return held


def set_on(draft: Draft, family_id: str, day: str) -> HeldSet | None:
    """The highest revision, not withdrawn, that is valid on that day."""
    for held in held_sets(draft, family_id):
        if held.covers(day):
            return held
    return None


def set_for(draft: Draft, result: ResultContent) -> HeldSet | None:
    """By the date written in `tested_at`."""
    return set_on(draft, result["family_id"], result["tested_at"][:10])


def hold(draft: Draft, message: AnyFactors | FactorWithdrawal) -> bool:
    """Stores the message, and says whether it is new. Raises Refusal on a conflict."""
    key, content = keys.factor_set(message.family_id, message.revision), content_of(message)
    role = INPUTS[message.type].role
    part = _STORED_AS[role]
    held = draft.load(key) or {}
    if part not in held:
        draft.save(key, held | {part: content})
        return True
    if held[part] != content:
        raise conflict(f"a {role}", message.revision, held[part], content)
    return False
