"""The ledger's keys. They are also the keys of the `state` topic, so they are part of the stored format.

Parts are joined by a control character: no id can hold one, and it sorts before every character that an id can.
"""

from typing import NamedTuple

from cellverdict.messages.inputs.wltp import Purpose
from cellverdict.messages.numbers import MAX_REVISION

SEP = "\x1f"
_OF_A_CAR = f"{SEP}car{SEP}"


class SeriesName(NamedTuple):
    family_id: str
    purpose: Purpose
    series_id: str


def family(family_id: str) -> str:
    return f"{family_id}{SEP}"


def tests(family_id: str) -> str:
    """Followed by a test's id."""
    return f"{family_id}{SEP}test{SEP}"


def withdrawal(family_id: str, test_id: str, revision: int) -> str:
    return f"{family_id}{SEP}withdrawal{SEP}{test_id}{SEP}{revision}"


def factor_sets(family_id: str) -> str:
    return f"{family_id}{SEP}factors{SEP}"


def factor_set(family_id: str, revision: int) -> str:
    """Counts down, so that the highest revision comes first."""
    return f"{factor_sets(family_id)}{MAX_REVISION - revision:019}"


def calendar(family_id: str) -> str:
    """Followed by the day after a period. Holds the revision of the set that is in force in it, or 0."""
    return f"{family_id}{SEP}calendar{SEP}"


def _of_series(kind: str, name: SeriesName) -> str:
    return SEP.join((name.family_id, kind, name.purpose, name.series_id))


def all_series(family_id: str) -> str:
    """Followed by a purpose, the separator and a series' id."""
    return f"{family_id}{SEP}series{SEP}"


def series(name: SeriesName) -> str:
    return _of_series("series", name)


def listed(name: SeriesName, list_name: str) -> str:
    """Followed by the position of a member on one of the lists of `rules/series/roll.py`."""
    return f"{_of_series('list', name)}{SEP}{list_name}{SEP}"


def specimen(name: SeriesName, part: str, vehicle_id: str) -> str:
    """Followed by the position of one of the vehicle's or engine's tests in that part."""
    return f"{_of_series('specimen', name)}{SEP}{part}{SEP}{vehicle_id}{SEP}"


def former_membership(name: SeriesName, vehicle_id: str, position: str) -> list[str]:
    """Where state formats 1 and 2 kept a member."""
    return [
        f"{_of_series('counted', name)}{SEP}{position}",
        f"{_of_series('vehicle', name)}{SEP}{vehicle_id}{SEP}{position}",
    ]


def indexed(family_id: str) -> str:
    """Holds the rules version by which all of the family's tests have their places in series."""
    return f"{family_id}{SEP}indexed"


def position(time: int, test_id: str) -> str:
    return f"{time:018}{SEP}{test_id}"


def test_id_at(position: str) -> str:
    return position.partition(SEP)[2]


def sweep_cursor(family_id: str) -> str:
    return f"{family_id}{SEP}sweep"


def stale_series(family_id: str) -> str:
    """Followed by a purpose, the separator and a series' id."""
    return f"{family_id}{SEP}stale{SEP}"


WALKS = f"{SEP}walk{SEP}"
"""Followed by a family's id. Holds how far its cars have been issued again."""


def cars(family_id: str) -> str:
    """Followed by a vehicle's id."""
    return family_id + _OF_A_CAR


def is_of_a_car(key: str) -> bool:
    """Also for the prefix of a family's cars. An id may be "car" too, so the place counts."""
    return _OF_A_CAR in key and key.startswith(_OF_A_CAR, key.index(SEP))


def fleet(family_id: str) -> str:
    """Holds what is true of all its cars."""
    return f"{family_id}{SEP}fleet"


def car_changes(family_id: str) -> str:
    return f"{family_id}{SEP}change{SEP}"


def car_change(family_id: str, number: int) -> str:
    return f"{car_changes(family_id)}{number:019}"


def family_of(key: str) -> str:
    """Empty if the entry belongs to none."""
    return key.removeprefix(WALKS).partition(SEP)[0]


def refused(digest: str) -> str:
    return f"{SEP}refused{SEP}{digest}"


def open_refusals(family_id: str) -> str:
    """Holds their number, if there are any."""
    return f"{family_id}{SEP}refusals"


def open_refusal(family_id: str, refusal_id: str) -> str:
    return f"{family_id}{SEP}refusal{SEP}{refusal_id}"


def awaiting(family_id: str, own_id: str) -> str:
    """Lists the open refusals that wait for a test or vehicle; with an empty id, for a message about the family."""
    return f"{family_id}{SEP}awaiting{SEP}{own_id}"
