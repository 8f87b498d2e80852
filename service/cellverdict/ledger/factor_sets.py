"""A family's factor sets and their withdrawals, and which set a test takes."""

from functools import cached_property, lru_cache

import orjson

from cellverdict.ledger import keys
from cellverdict.ledger.dead_letters import conflict
from cellverdict.ledger.draft import Draft
from cellverdict.messages.canonical import canonical, content_of
from cellverdict.messages.contents import FactorsContent, ResultContent
from cellverdict.messages.kinds import INPUTS, AnyFactors
from cellverdict.messages.reading import stored_factors
from cellverdict.messages.withdrawals import FactorWithdrawal
from cellverdict.rules.outcome import Family, resolve

_LARGEST_CACHED = 8 * 1024
_STORED_AS = {"factor set": "set", "factor withdrawal": "withdrawal"}


class HeldSet:
    """A set that is not withdrawn, parsed, resolved and serialised once for all of its tests."""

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


def _read(entry: bytes) -> HeldSet | None:
    held = orjson.loads(entry)
    return None if "withdrawal" in held else HeldSet(held["set"])


# Keyed by the entry's bytes, so it can never be stale.
_read_cached = lru_cache(maxsize=512)(_read)


def set_for(draft: Draft, result: ResultContent) -> HeldSet | None:
    """The highest revision, not withdrawn, that is valid on the date written in `tested_at`."""
    day = result["tested_at"][:10]
    for _, entry in draft.scan(keys.factor_sets(result["family_id"])):
        held = _read_cached(entry) if len(entry) <= _LARGEST_CACHED else _read(entry)
        if held is not None and held.covers(day):
            return held
    return None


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
