"""Judges a family's tests again after its factors change, a bounded part at a time.

The cursor is in the ledger, so a sweep goes on where it was after a crash. Series wait until all tests are done:
no series verdict ever mixes old factors with new.
"""

from itertools import islice

import orjson

from cellverdict.ledger import keys
from cellverdict.ledger.draft import Draft
from cellverdict.ledger.entries import Entry
from cellverdict.ledger.factor_sets import set_for
from cellverdict.ledger.keys import SeriesName
from cellverdict.ledger.records import Effect
from cellverdict.ledger.results import judge_test
from cellverdict.ledger.series import judge_series
from cellverdict.messages.reading import stored_result

TESTS_AT_A_TIME = 32
SERIES_AT_A_TIME = 4
_BYTES_AT_A_TIME = 512 * 1024


def start(draft: Draft, family_id: str) -> None:
    draft.save(keys.sweep_cursor(family_id), {"after": ""})


def advance(draft: Draft, family_id: str, effect: Effect) -> None:
    """Does the next part of the family's sweep, if one is under way."""
    key = keys.sweep_cursor(family_id)
    if (cursor := draft.load(key)) is None:
        return
    after = None if cursor["after"] is None else _next_tests(draft, family_id, cursor["after"], effect)
    effect.finished = after is None and _next_series(draft, family_id, effect)
    if effect.finished:
        draft.delete(key)
    else:
        draft.save(key, {"after": after})


def _next_tests(draft: Draft, family_id: str, after: str, effect: Effect) -> str | None:
    """Returns the last test looked at, or None when there are no more."""
    tests = list(islice(draft.scan(keys.tests(family_id), after, TESTS_AT_A_TIME), TESTS_AT_A_TIME))
    # Reading all of them first is quicker than taking each from end to end.
    outdated = []
    for test_id, stored in tests:
        entry: Entry = orjson.loads(stored)
        if entry.get("uses_factors"):
            factors = set_for(draft, entry["result"])
            if (factors and factors.revision) != entry["factor_revision"]:
                outdated.append((test_id, entry, factors, stored_result(entry["result"])))
    size = 0
    for test_id, entry, factors, result in outdated:
        for name in judge_test(draft, entry, factors, effect, result):
            draft.save(f"{keys.stale_series(family_id)}{name.purpose}{keys.SEP}{name.series_id}", name[1:])
        size += len(effect.outputs[-1].payload)
        if size >= _BYTES_AT_A_TIME:
            return test_id
    return tests[-1][0] if len(tests) == TESTS_AT_A_TIME else None


def _next_series(draft: Draft, family_id: str, effect: Effect) -> bool:
    """Says whether these were the last."""
    prefix = keys.stale_series(family_id)
    stale = list(islice(draft.scan(prefix), SERIES_AT_A_TIME + 1))
    for key, name in stale[:SERIES_AT_A_TIME]:
        judge_series(draft, SeriesName(family_id, *orjson.loads(name)), effect)
        draft.delete(prefix + key)
    return len(stale) <= SERIES_AT_A_TIME
