"""Judges a family again after its factors change, or by newer rules, a bounded part at a time.

The cursor is in the ledger, so a sweep goes on where it was after a crash. Series wait until all tests are done:
no series verdict ever mixes old factors with new.

A family's first sweep under these rules also gives each test its place in its series, which issues nothing. Until that
is complete, none of its series is judged.
"""

from itertools import islice
from typing import NotRequired, TypedDict, cast

import orjson

from cellverdict.ledger import keys
from cellverdict.ledger.entries import Entry, judged
from cellverdict.ledger.factor_sets import HeldSet, set_for
from cellverdict.ledger.keys import SeriesName
from cellverdict.ledger.records import Effect
from cellverdict.ledger.results import judge_test
from cellverdict.ledger.series import BYTES_AT_A_TIME, is_full, judge_series
from cellverdict.ledger.series_places import is_indexed, mark_indexed, place_in_series
from cellverdict.ledger.stores.draft import Draft
from cellverdict.ledger.verdicts import is_older
from cellverdict.messages.inputs.wltp import Purpose
from cellverdict.messages.reading import stored_result
from cellverdict.rules.versions import CURRENT

TESTS_AT_A_TIME = 32
SERIES_AT_A_TIME = 4


class Cursor(TypedDict):
    after: str | None
    """The last test looked at; None once they are done."""
    rules_version: NotRequired[int]
    """In a sweep for `rejudge`: verdicts of a lower version are issued again."""
    after_series: NotRequired[str]
    """In such a sweep, until all series have been looked at: the last one."""
    indexing: NotRequired[int]
    """The rules version by which the tests up to `after` have their places in series. Absent once all have."""


def start(draft: Draft, family_id: str) -> None:
    draft.save(keys.sweep_cursor(family_id), Cursor(after=""))


def start_rejudging(draft: Draft, family_id: str, rules_version: int) -> None:
    """Unless that is under way."""
    key = keys.sweep_cursor(family_id)
    if (draft.load(key) or {}).get("rules_version") != rules_version:
        draft.save(key, Cursor(after="", rules_version=rules_version, after_series=""))


def leave_series(draft: Draft, name: SeriesName, effect: Effect) -> None:
    """For a series that could not be judged in one step."""
    _mark_stale(draft, name)
    if draft.get(key := keys.sweep_cursor(name.family_id)) is None:
        draft.save(key, Cursor(after=None))
    effect.finished = False


def advance(draft: Draft, family_id: str, effect: Effect) -> None:
    """Does the next part of the family's sweep, if one is under way."""
    key = keys.sweep_cursor(family_id)
    cursor: Cursor | None = draft.load(key)
    if cursor is None:
        return
    if cursor.get("indexing") != CURRENT.version and not is_indexed(draft, family_id):
        # From the first test, even where an earlier release left its sweep half done.
        cursor["after"], cursor["indexing"] = "", CURRENT.version
    if cursor["after"] is not None:
        cursor["after"] = _next_tests(draft, family_id, cursor, effect)
    if cursor["after"] is None and cursor.pop("indexing", 0):
        mark_indexed(draft, family_id)
    if cursor["after"] is None and "after_series" in cursor:
        _find_older_series(draft, family_id, cursor)
    effect.finished = (
        cursor["after"] is None and "after_series" not in cursor and _next_series(draft, family_id, cursor, effect)
    )
    if effect.finished:
        draft.delete(key)
    else:
        draft.save(key, cursor)


def _mark_stale(draft: Draft, name: SeriesName) -> None:
    draft.save(f"{keys.stale_series(name.family_id)}{name.purpose}{keys.SEP}{name.series_id}", name[1:])


def _next_tests(draft: Draft, family_id: str, cursor: Cursor, effect: Effect) -> str | None:
    """Returns the last test looked at, or None when there are no more."""
    after, rules_version = cursor["after"] or "", cursor.get("rules_version", 0)
    tests = list(islice(draft.scan(keys.tests(family_id), after, TESTS_AT_A_TIME), TESTS_AT_A_TIME))
    # Reading all of them first is quicker than taking each from end to end.
    outdated = []
    for test_id, stored in tests:
        entry: Entry = orjson.loads(stored)
        if "head" in entry:
            factors = set_for(draft, entry["result"])
            has_other_factors = entry["uses_factors"] and (factors and factors.revision) != entry["factor_revision"]
            if has_other_factors or is_older(entry["head"], rules_version):
                outdated.append((test_id, entry, factors, stored_result(entry["result"])))
            elif "indexing" in cursor and "series_id" in entry["result"] and is_older(entry["head"]):
                _index(draft, entry, factors, effect)
    size = 0
    for test_id, entry, factors, result in outdated:
        for name in judge_test(draft, entry, factors, effect, result):
            _mark_stale(draft, name)
        size += len(effect.outputs[-1].payload)
        if size >= BYTES_AT_A_TIME:
            return test_id
    return tests[-1][0] if len(tests) == TESTS_AT_A_TIME else None


def _index(draft: Draft, entry: Entry, factors: HeldSet | None, effect: Effect) -> None:
    """Places a test in its series as today's rules judge it. Its verdict, and that of its series, stay as they are."""
    verdict = judged(entry, factors, effect.defects)
    place_in_series(draft, entry, verdict)
    draft.save(keys.tests(verdict.result.family_id) + verdict.result.test_id, entry)


def _find_older_series(draft: Draft, family_id: str, cursor: Cursor) -> None:
    """No test leads to a series that has lost all of its members, so the series are looked at too."""
    found = draft.scan(keys.all_series(family_id), cursor.pop("after_series"), TESTS_AT_A_TIME)
    for number, (key, stored) in enumerate(islice(found, TESTS_AT_A_TIME), 1):
        if is_older(orjson.loads(stored)["head"], cursor["rules_version"]):
            purpose, series_id = key.split(keys.SEP)
            _mark_stale(draft, SeriesName(family_id, cast(Purpose, purpose), series_id))
        if number == TESTS_AT_A_TIME:
            cursor["after_series"] = key


def _next_series(draft: Draft, family_id: str, cursor: Cursor, effect: Effect) -> bool:
    """Says whether these were the last."""
    prefix = keys.stale_series(family_id)
    stale = list(islice(draft.scan(prefix), SERIES_AT_A_TIME + 1))
    for key, stored in stale[:SERIES_AT_A_TIME]:
        name = SeriesName(family_id, *orjson.loads(stored))
        if is_full(effect) or not judge_series(draft, name, effect, cursor.get("rules_version", 0)):
            return False
        draft.delete(prefix + key)
    return len(stale) <= SERIES_AT_A_TIME
