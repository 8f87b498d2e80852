"""A family's calendar: which factor set is in force on each day. Finding a day takes one read, however many sets.

Each entry is one period. Its key is the day after the period, so the first key after a day names that day's period.
"""

import heapq
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

from cellverdict.ledger import keys
from cellverdict.ledger.stores.draft import Draft

FIRST_DAY, END_OF_DAYS = "0001-01-01", "9999-12-32"
NO_SET = 0


class Period(NamedTuple):
    first_day: str
    end: str
    """The day after its last."""
    revision: int


class Move(NamedTuple):
    """Days that pass from one set to another."""

    period: Period
    former_revision: int


def day_after(day: str) -> str:
    return END_OF_DAYS if day == date.max.isoformat() else (date.fromisoformat(day) + timedelta(days=1)).isoformat()


def in_force(sets: Iterable[Period], first_day: str, end: str) -> list[Period]:
    """Gives each of these days to the highest revision that covers it. Neighbours never have the same."""
    to_come = sorted(sets, reverse=True)
    days = {first_day, end} | {day for each in to_come for day in each[:2] if first_day < day < end}
    begun: list[tuple[int, str]] = []
    periods: list[Period] = []
    for day, next_day in pairwise(sorted(days)):
        while to_come and to_come[-1].first_day <= day:
            each = to_come.pop()
            heapq.heappush(begun, (-each.revision, each.end))
        while begun and begun[0][1] <= day:
            heapq.heappop(begun)
        revision = -begun[0][0] if begun else NO_SET
        since = periods.pop().first_day if periods and periods[-1].revision == revision else day
        periods.append(Period(since, next_day, revision))
    return periods


def moves(old: list[Period], new: list[Period]) -> Iterator[Move]:
    """In order. Both lists cover the same days."""
    day, o, n = old[0].first_day, 0, 0
    while o < len(old):
        end = min(old[o].end, new[n].end)
        if old[o].revision != new[n].revision:
            yield Move(Period(day, end, new[n].revision), old[o].revision)
        day, o, n = end, o + (old[o].end == end), n + (new[n].end == end)


class Calendar:
    def __init__(self, draft: Draft, family_id: str) -> None:
        self._draft, self._prefix = draft, keys.calendar(family_id)

    def revision_on(self, day: str) -> int | None:
        """None if the family has no calendar yet."""
        return next((int(revision) for _, revision in self._draft.scan(self._prefix, day)), None)

    def create(self, sets: Iterable[Period]) -> None:
        for period in in_force(sets, FIRST_DAY, END_OF_DAYS):
            self._draft.save(self._prefix + period.end, period.revision)

    def between(self, first_day: str, end: str) -> list[Period]:
        periods = []
        for its_end, revision in self._draft.scan(self._prefix, first_day):
            periods.append(Period(first_day, min(its_end, end), int(revision)))
            if (first_day := its_end) >= end:
                break
        return periods

    def replace(self, old: list[Period], new: list[Period]) -> None:
        """`old` is what `between` gave. Only entries that differ are written, and equal neighbours are joined."""
        first_day, end = new[0].first_day, new[-1].end
        wanted = {period.end: period.revision for period in new}
        if first_day != FIRST_DAY:
            before = self._draft.load(self._prefix + first_day)
            if (before := old[0].revision if before is None else before) != new[0].revision:
                wanted[first_day] = before
        if self.revision_on(end) == new[-1].revision:
            del wanted[end]
        for day in sorted({first_day, *(period.end for period in old), *wanted}):
            if day not in wanted:
                self._draft.delete(self._prefix + day)
            elif self._draft.load(self._prefix + day) != wanted[day]:
                self._draft.save(self._prefix + day, wanted[day])
