"""The questions on cars. `Index` passes on to here those that it is asked about `vehicle_values`."""

import sqlite3
from collections.abc import Collection, Iterator
from typing import NamedTuple

from cellverdict.index.database import Database
from cellverdict.index.query_results import Current, Issued
from cellverdict.index.selection import among, where
from cellverdict.index.tables.cars import STORED, payload_of, row_of, values_in
from cellverdict.index.tables.contests import contests_of
from cellverdict.messages.contents import ApprovalContent
from cellverdict.messages.kinds import ChainName, name_of

_SPREAD = "SELECT co2, total, energy / total FROM car_spread WHERE sample = ? AND total ORDER BY co2"


class CarsAlike(NamedTuple):
    """The cars of one approval that have the same CO2."""

    co2: int
    cars: int
    mean_energy_ws: float


class Spread(NamedTuple):
    """The cars whose newest values rest on one approval."""

    approval: ApprovalContent
    by_co2: list[CarsAlike]


class Cars:
    def __init__(self, database: Database) -> None:
        self._database = database

    def current(self, car: sqlite3.Row) -> Current:
        """From a row of `cars`. It has the values whole."""
        values, _, issued_at = self.newest(car)
        name, since = name_of(values), self._database.time(car["since"])
        return Current(name, values, issued_at, since, None, contests_of(self._database, name), None)

    def newest(self, car: sqlite3.Row) -> Issued:
        query = f"{STORED} WHERE (car, revision) = (?, ?) ORDER BY car_values.id DESC LIMIT 1"
        (row,) = self._database.rows(query, car["id"], car["revision"])
        return self._issued(row)

    def find(self, name: ChainName) -> Current | None:
        car = row_of(self._database, name.family_id, name.id)
        return self.current(car) if car else None

    def history(self, name: ChainName) -> list[Issued]:
        if not (car := row_of(self._database, name.family_id, name.id)):
            return []
        query = f"{STORED} WHERE car = ? ORDER BY revision, car_values.id"
        return list(map(self._issued, self._database.rows(query, car["id"])))

    def _issued(self, row: sqlite3.Row) -> Issued:
        moment, stored, sample = row
        payload = payload_of(self._database, stored, sample)
        return Issued(values_in(payload), payload, self._database.time(moment))

    def without_values(self, families: Collection[str]) -> dict[tuple[str, str], int]:
        """How many are held or invalid, by family and outcome."""
        condition, parameters = where(among("family_id", families))
        query = (
            "SELECT family_id, outcome, sum(total) FROM counts WHERE type = 'vehicle_values' AND total "
            f"AND outcome IN ('held', 'invalid') AND {condition} GROUP BY 1, 2 ORDER BY 2, 1"
        )
        return {(family_id, outcome): total for family_id, outcome, total in self._database.rows(query, *parameters)}

    def spreads(self, family_id: str) -> Iterator[Spread]:
        """The latest approval is first."""
        database = self._database
        query = "SELECT id, payload FROM car_samples WHERE family_id = ? ORDER BY id DESC"
        for sample, stored in database.rows(query, family_id):
            by_co2 = [CarsAlike(int(co2), cars, energy) for co2, cars, energy in database.rows(_SPREAD, sample)]
            if by_co2 and (approval := values_in(database.unpacked(stored))["interpolation"]):
                yield Spread(approval, by_co2)
