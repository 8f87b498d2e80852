"""Which of the current verdicts are wanted, in what order, and from where on: as SQL."""

from base64 import b64decode, urlsafe_b64encode
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal, assert_never

import orjson

from cellverdict.index.folding import TERM_LENGTH, composed, folded, term_range
from cellverdict.messages.kinds import ChainedType

Conditions = dict[str, Collection[object]]
"""Pieces of SQL that must all hold, each with its parameters."""

Order = Literal["name", "latest_change", "oldest_change", "latest_test", "oldest_test"]
"""By family and id; by when the outcome last changed; or by `tested_at`.

Cars are sorted by name, or else by the day on which they were built.
"""

_SORTED_BY: dict[Order, tuple[str, ...]] = {
    "name": ("family_id", "name", "scope"),
    "latest_change": ("since", "id"),
    "oldest_change": ("since", "id"),
    "latest_test": ("tested", "id"),
    "oldest_test": ("tested", "id"),
}

_CONTESTED = """id IN (
    SELECT chain.id FROM tests AS test INDEXED BY contested_tests CROSS JOIN chains AS chain
    WHERE contested AND (chain.type, chain.family_id, chain.name, chain.scope) = {}
)"""
CONTESTS_OF_CARS = """refusals INDEXED BY contesting_cars
CROSS JOIN cars AS car ON (car.family_id, car.name) = (refusals.family_id, vehicle_id)
WHERE vehicle_id IS NOT NULL AND resolved IS NULL AND outcome != 'withdrawn'"""
"""Each refusal that contests a car, with that car. Cars have no flag for it, since they are many and these are few."""
_SEARCHED = """id IN (SELECT chain FROM search_terms WHERE term >= ? AND term < ?)
AND instr(folded(name) || char(10) || ifnull(folded(specimen), ''), ?)"""

CARS_A_BLOCK = 64
"""So many cars that follow each other share their search terms."""
IN_BLOCK = f"id >= block * {CARS_A_BLOCK} AND id < (block + 1) * {CARS_A_BLOCK}"
_SEARCHED_CARS = f"""id IN (SELECT id FROM car_terms CROSS JOIN cars ON {IN_BLOCK} WHERE term >= ? AND term < ?)
AND instr(folded(name), ?)"""
_ANY_FAMILY = "family_id IN (SELECT family_id FROM counts)"
"""It lets SQLite look a name up in each family."""

# SQLite uses a partial index only for a condition that is written out.
_REVIEWED = {
    "yes": "review != ''",
    "no": "review = ''",
    "unacknowledged": "review != 'acknowledged'",
    "released": "review = 'released'",
    "acknowledged": "review = 'acknowledged'",
}


class BadCursor(ValueError):
    """An `after` that no page gave as its `next`."""


def placeholders(values: Collection[object]) -> str:
    return ", ".join("?" for _ in values)


def among(column: str, values: Collection[object]) -> Conditions:
    """A condition with its parameters, or none if there are no values."""
    return {f"{column} IN ({placeholders(values)})": values} if values else {}


def where(conditions: Conditions) -> tuple[str, list[object]]:
    return " AND ".join(conditions) or "1", [value for values in conditions.values() for value in values]


def cursor_of(values: Sequence[object]) -> str:
    return urlsafe_b64encode(orjson.dumps(list(values))).decode().rstrip("=")


def values_in(cursor: str, kind: type, count: int) -> list[object]:
    try:
        values = orjson.loads(b64decode(cursor + "=" * (-len(cursor) % 4), b"-_", validate=True))
    except ValueError:
        raise BadCursor from None
    if type(values) is not list or [type(value) for value in values] != [kind] * count:
        raise BadCursor
    if kind is int and max(map(abs, values)) >= 2**63:
        raise BadCursor
    return values


def _contested(chained: ChainedType) -> str:
    match chained:
        case "verdict":
            return _CONTESTED.format("('verdict', test.family_id, test.test_id, '')")
        case "series_verdict":
            return _CONTESTED.format("('series_verdict', test.family_id, test.series_id, test.purpose)")
        case "vehicle_values":
            return f"id IN (SELECT car.id FROM {CONTESTS_OF_CARS})"
        case _:
            assert_never(chained)


@dataclass(frozen=True)
class Selection:
    """What a list is narrowed to. An empty field allows all. `filters.py` has the names that people use.

    The cost of a page does not grow with history: by name, for any family and outcome; by change, for one outcome, or
    for the overturned of all families or of one; by test, for one cell, one family, or one of its outcomes or series.
    A page of the contested, of a vehicle's tests or of what a search finds costs as much as there are of them.
    """

    type: ChainedType = "verdict"
    families: Collection[str] = ()
    outcomes: Collection[str] = ()
    purposes: Collection[str] = ()
    first_day: date | None = None
    last_day: date | None = None
    """Of the date written in `tested_at`; for a series, in that of its last member. For a car, of `built_on`."""
    overturned: bool | None = None
    series_id: str | None = None
    """Tests that name this series, whether or not they count in it."""
    order: Order = "name"
    contested: bool | None = None
    specimens: Collection[str] = ()
    """Vehicles or engines."""
    cells: Collection[str] = ()
    search: str | None = None
    """Any part of its id, or of its specimen's."""
    reviewed: str | None = None
    """`yes`, `no`, `released`, `acknowledged` or `unacknowledged`."""
    overturned_by: str | None = None
    """A factor set's revision, or its withdrawal, that overturned it at any time."""

    @property
    def sorted_by(self) -> tuple[str, ...]:
        if self.type == "vehicle_values":
            return ("family_id", "name") if self.order == "name" else ("built", "id")
        return _SORTED_BY[self.order]

    def _filters(self) -> Conditions:
        return self._of_cars() if self.type == "vehicle_values" else self._of_chains()

    def _of_cars(self) -> Conditions:
        """No car has a purpose, a cell or a series, and none is overturned or reviewed."""
        conditions = among("family_id", self.families) | among("outcome", self.outcomes)
        if self.outcomes and "issued" not in self.outcomes:
            conditions["outcome != 'issued'"] = ()  # as the partial index has it
        if self.specimens:
            conditions |= among("name", self.specimens) | ({} if self.families else {_ANY_FAMILY: ()})
        days = {"built >= ?": self.first_day, "built <= ?": self.last_day}
        conditions |= {condition: [day.toordinal()] for condition, day in days.items() if day}
        if any((self.purposes, self.cells, self.series_id, self.overturned, self.overturned_by)):
            conditions["0"] = ()
        if self.contested is not None:
            conditions[f"{'' if self.contested else 'NOT '}{_contested(self.type)}"] = ()
        if self.reviewed not in (None, "no"):
            conditions["0"] = ()
        return conditions | self._searched(_SEARCHED_CARS)

    def _searched(self, condition: str) -> Conditions:
        if self.search is None:
            return {}
        text = folded(self.search)
        return {condition: [*term_range(text[-TERM_LENGTH:]), text]} if text else {"0": ()}

    def _of_chains(self) -> Conditions:
        conditions: Conditions = {"type = ?": [self.type]}
        conditions |= among("family_id", self.families) | among("outcome", self.outcomes)
        conditions |= among("purpose", self.purposes) | among("cell", self.cells)
        conditions |= among("specimen", list(map(composed, self.specimens)))
        bounds = {"day >= ?": self.first_day, "day <= ?": self.last_day, "series_id = ?": self.series_id}
        conditions |= {condition: [str(bound)] for condition, bound in bounds.items() if bound is not None}
        for condition, wanted in {"overturned": self.overturned, _contested(self.type): self.contested}.items():
            if wanted is not None:
                conditions[condition if wanted else f"NOT {condition}"] = ()
        if self.reviewed is not None:
            conditions[_REVIEWED[self.reviewed]] = ()
        if self.overturned_by is not None:
            conditions["id IN (SELECT chain FROM caused_by_sets WHERE overturns AND change = ?)"] = [self.overturned_by]
        return conditions | self._searched(_SEARCHED)

    def query(self, after: str | None) -> tuple[str, list[object]]:
        """Raises BadCursor."""
        conditions = self._filters()
        descending, columns = self.order.startswith("latest"), self.sorted_by
        if after is not None:
            values = values_in(after, str if self.order == "name" else int, len(columns))
            if self.order == "name" and list(self.families) == values[:1]:
                # SQLite seeks by a row value only if it begins at the first column that is not fixed.
                columns, values = columns[1:], values[1:]
            conditions[f"({', '.join(columns)}) {'<' if descending else '>'} ({placeholders(values)})"] = values
        order = ", ".join(f"{column} DESC" if descending else column for column in self.sorted_by)
        condition, parameters = where(conditions)
        return f"SELECT * FROM {self._table()} WHERE {condition} ORDER BY {order}", parameters

    def counting(self) -> tuple[str, list[object]]:
        """Its last parameter is still to give: the number at which it stops."""
        condition, parameters = where(self._filters())
        return f"SELECT count(*) FROM (SELECT 1 FROM {self._table()} WHERE {condition} LIMIT ?)", parameters

    def _table(self) -> str:
        """Some filters leave few rows, but SQLite would walk an index of all to have them in order."""
        if self.type == "vehicle_values":
            if self.specimens:
                return "cars INDEXED BY cars_by_name"
            return "cars NOT INDEXED" if self.contested or self.search is not None else "cars"
        if self.specimens:
            return "chains INDEXED BY by_specimen"
        are_few = self.contested or self.overturned_by or self.search is not None
        return "chains NOT INDEXED" if are_few else "chains"
