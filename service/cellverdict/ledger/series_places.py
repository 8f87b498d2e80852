"""Keeps each test on the lists of its series, at a cost that does not grow with the series.

The lists are those of `rules/series/roll.py`. One more index has each vehicle's or engine's tests in order, which tells
who takes its place in the sample when its first test leaves. A series remembers how far it has read each list, and a
change behind that point is not looked at.
"""

from typing import NotRequired, TypedDict

from cellverdict.ledger import keys
from cellverdict.ledger.entries import Entry, Judged, Membership
from cellverdict.ledger.keys import SeriesName
from cellverdict.ledger.stores.draft import Draft
from cellverdict.ledger.verdicts import Head
from cellverdict.rules.series.member import specimen_of
from cellverdict.rules.series.roll import is_member, lists_of, part_of, sample
from cellverdict.rules.versions import CURRENT
from cellverdict.rules.wltp.purpose import purpose_of

Place = tuple[str, str]
"""A list's name, and a position on it."""


class SeriesEntry(TypedDict):
    head: Head
    digest: str
    """Of the newest verdict's content."""
    read: NotRequired[dict[str, str | None]]
    """For each list that the rules asked for, the last position read; None if they read to its end."""
    read_by: NotRequired[int]
    """The version of those rules. Absent, like `read`, in state formats 1 and 2 and after a defect."""


def is_indexed(draft: Draft, family_id: str) -> bool:
    """Whether the lists of all of the family's series are complete, by today's rules."""
    return bool(draft.load(keys.indexed(family_id)) == CURRENT.version)


def mark_indexed(draft: Draft, family_id: str) -> None:
    draft.save(keys.indexed(family_id), CURRENT.version)


def place_in_series(draft: Draft, entry: Entry, verdict: Judged) -> list[SeriesName]:
    """Moves a test that was judged again, and names the series whose verdicts may have changed.

    The caller saves `entry`.
    """
    old, new = entry.get("seat"), _membership_of(verdict)
    entry["seat"] = new
    if not (old or new):
        return []
    stale = set()
    for membership, present in [(new, True)] if old == new else [(old, False), (new, True)]:
        if membership is not None:
            name = SeriesName(verdict.result.family_id, membership["purpose"], membership["series_id"])
            if _matters(draft.load(keys.series(name)), _place(draft, name, membership, present)):
                stale.add(name)
    return sorted(stale)


def _membership_of(verdict: Judged) -> Membership | None:
    result = verdict.result
    if not result.series_id:
        return None
    member, purpose = verdict.candidate, purpose_of(result)
    if not (purpose and is_member(member, purpose, CURRENT)):
        return None
    return {
        "purpose": purpose,
        "series_id": result.series_id,
        "vehicle_id": specimen_of(result, CURRENT),
        "position": keys.position(*member.place()),
        "part": part_of(member, purpose, CURRENT),
        "lists": lists_of(member, purpose),
    }


def _place(draft: Draft, name: SeriesName, membership: Membership, present: bool) -> list[Place]:
    """Updates the indexes, and gives the places that are affected."""
    position = membership["position"]
    if "lists" not in membership:
        for key in keys.former_membership(name, membership["vehicle_id"], position):
            draft.delete(key)
        return []
    for list_name in membership["lists"]:
        _mark(draft, keys.listed(name, list_name) + position, present)
    places = [(list_name, position) for list_name in membership["lists"]]

    own_tests = keys.specimen(name, membership["part"], membership["vehicle_id"])
    its_sample = sample(membership["part"])
    before = _first(draft, own_tests)
    _mark(draft, own_tests + position, present)
    after = _first(draft, own_tests)
    if position in (before, after):
        for first in sorted({before, after} - {""}):
            _mark(draft, keys.listed(name, its_sample) + first, first == after)
            places.append((its_sample, first))
    return places


def _mark(draft: Draft, key: str, present: bool) -> None:
    if not present:
        draft.delete(key)
    elif draft.get(key) is None:
        draft.save(key, True)


def _first(draft: Draft, prefix: str) -> str:
    return next((position for position, _ in draft.scan(prefix)), "")


def _matters(series: SeriesEntry | None, places: list[Place]) -> bool:
    if series is None or series.get("read_by") != CURRENT.version:
        return True
    for list_name, position in places:
        last = series["read"].get(list_name, "")
        if last is None or position <= last:
            return True
    return False
