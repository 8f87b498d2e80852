"""Which approval a car takes, by the day on which it was built. The ledger holds each approval only in its set."""

from bisect import bisect_right
from datetime import date, timedelta
from typing import NamedTuple

from cellverdict.ledger.draft import Draft
from cellverdict.ledger.factor_sets import ApprovedBlock, held_sets, set_numbered, set_on


class Period(NamedTuple):
    """It lasts until the next one begins."""

    first_day: str
    revision: int | None
    """Of a set that has the approval of these days; None if they have none."""


def revision_on(draft: Draft, family_id: str, day: str) -> int | None:
    """Of the set that applies on that day, if that has an approval."""
    held = set_on(draft, family_id, day)
    return held.revision if held and held.approved else None


def block_of(draft: Draft, family_id: str, revision: int | None) -> ApprovedBlock | None:
    """Also of a set that has been withdrawn since."""
    return None if revision is None else set_numbered(draft, family_id, revision).approved


def periods_if_changed(before: Draft, after: Draft, family_id: str) -> list[Period] | None:
    """The family's periods as they are now. None if every day has the approval that it had."""
    old, new = _calendar(before, family_id), _calendar(after, family_id)
    if [(period.first_day, block) for period, block in old] == [(period.first_day, block) for period, block in new]:
        return None
    return [period for period, _ in new]


def revision_in(periods: list[Period], day: str) -> int | None:
    return periods[bisect_right(periods, day, key=lambda period: period.first_day) - 1].revision


def _calendar(draft: Draft, family_id: str) -> list[tuple[Period, ApprovedBlock | None]]:
    """From the first day that there is. Neighbours never have the same approval."""
    sets = list(held_sets(draft, family_id))
    days = {date.min.isoformat()}
    for each in sets:
        days.add(each.content.get("valid_from", date.min.isoformat()))
        if (last := date.fromisoformat(each.content.get("valid_until", date.max.isoformat()))) < date.max:
            days.add((last + timedelta(days=1)).isoformat())
    calendar: list[tuple[Period, ApprovedBlock | None]] = []
    for day in sorted(days):
        held = next((each for each in sets if each.covers(day)), None)
        block = held.approved if held else None
        if not calendar or block != calendar[-1][1]:
            calendar.append((Period(day, held.revision if held and block else None), block))
    return calendar
