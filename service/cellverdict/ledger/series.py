"""Keeps series true as their members change, at a cost that does not grow with the series.

Two indexes make that so: each vehicle's tests in order, and the members that count in order. The rules read the
second no further than the decision, and a change behind that point is not looked at.
"""

from collections.abc import Iterator
from hashlib import sha256

from cellverdict.ledger import keys
from cellverdict.ledger.draft import Draft
from cellverdict.ledger.entries import Entry, Judged, Seat, judged
from cellverdict.ledger.factor_sets import set_for
from cellverdict.ledger.keys import SeriesName
from cellverdict.ledger.records import Effect
from cellverdict.ledger.store import LedgerError
from cellverdict.ledger.verdicts import defect_note, issue, key_part, series_fields
from cellverdict.messages.canonical import Json, canonical
from cellverdict.messages.wltp import Purpose, WltpResult
from cellverdict.rules.series.decision import Candidate, assess_series
from cellverdict.rules.series.member import SeriesAssessment, place_in_time


def seat_of(verdict: Judged, purpose: Purpose | None) -> Seat | None:
    result = verdict.result
    if not (isinstance(result, WltpResult) and result.series_id and purpose):
        return None
    if verdict.test.outcome in ("invalid", "withdrawn"):
        return None
    position = keys.position(place_in_time(result), result.test_id)
    return {"purpose": purpose, "series_id": result.series_id, "vehicle_id": result.vehicle_id, "position": position}


def reseat(draft: Draft, family_id: str, old: Seat | None, new: Seat | None) -> list[SeriesName]:
    """Moves a test that was judged again, and names the series whose verdicts may have changed."""
    touched: list[tuple[SeriesName, str]] = []
    for seat, stays in [(new, True)] if old == new else [(old, False), (new, True)]:
        if seat is not None:
            name = SeriesName(family_id, seat["purpose"], seat["series_id"])
            touched += [(name, position) for position in _place(draft, name, seat, stays)]
    return sorted({name for name, position in touched if _matters(draft, name, position)})


def _place(draft: Draft, name: SeriesName, seat: Seat, present: bool) -> set[str]:
    """Updates the indexes, and gives the positions that count, or did, and are affected."""
    position, counted = seat["position"], keys.counted(name)
    if name.purpose == "type_approval":
        _mark(draft, counted + position, present)
        return {position}
    vehicle = keys.vehicle(name, seat["vehicle_id"])
    before = _first(draft, vehicle)
    _mark(draft, vehicle + position, present)
    after = _first(draft, vehicle)
    if before == after:
        return {position} if position == after else set()
    for first, counts in ((before, False), (after, True)):
        if first:
            _mark(draft, counted + first, counts)
    return {before, after} - {""}


def _mark(draft: Draft, key: str, present: bool) -> None:
    if not present:
        draft.delete(key)
    elif draft.get(key) is None:
        draft.save(key, True)


def _first(draft: Draft, prefix: str) -> str:
    return next((position for position, _ in draft.scan(prefix)), "")


def _matters(draft: Draft, name: SeriesName, position: str) -> bool:
    held = draft.load(keys.series(name))
    return held is None or held["ends_at"] is None or position <= held["ends_at"]


def judge_series(draft: Draft, name: SeriesName, effect: Effect) -> None:
    """Issues the series' verdict if its content has changed."""
    inputs: list[tuple[Json, Json | None]] = []
    ends_at = None

    def candidates() -> Iterator[Candidate]:
        nonlocal ends_at
        for ends_at, _ in draft.scan(keys.counted(name)):
            entry: Entry = draft.load(keys.tests(name.family_id) + ends_at.partition(keys.SEP)[2])
            factors = set_for(draft, entry["result"])
            result, family, test, _ = judged(entry, factors, effect.defects)
            assert isinstance(result, WltpResult)
            inputs.append((entry["result"], factors.content if factors else None))
            yield Candidate(result, family, test)
        ends_at = None

    try:
        series = assess_series(name.purpose, candidates())
    except (LedgerError, MemoryError):
        raise
    except Exception as defect:
        effect.defects.append(defect)
        series, ends_at = SeriesAssessment(), None
        series.conclude("held", [defect_note(defect)])

    held, fields = draft.load(keys.series(name)), series_fields(name, series, inputs)
    digest = sha256(canonical(fields)).hexdigest()
    if held["digest"] == digest if held else not inputs:
        return
    key = f"{key_part(name.family_id)}/series/{name.purpose}/{key_part(name.series_id)}"
    output, head = issue(fields, key, held and held["head"], {**name._asdict(), "tests": len(series.members)})
    effect.outputs.append(output)
    draft.save(keys.series(name), {"head": head, "digest": digest, "ends_at": ends_at})
