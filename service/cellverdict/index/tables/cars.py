"""The tables of cars.sql: a row for each car, and one for each revision of its values."""

import sqlite3
import sys
from datetime import date
from functools import lru_cache
from hashlib import sha256
from typing import NamedTuple, cast

import orjson

from cellverdict.index.database import Database, packed, with_checksum
from cellverdict.index.selection import CARS_A_BLOCK, placeholders
from cellverdict.index.tables.search_terms import terms_of
from cellverdict.messages.canonical import canonical
from cellverdict.messages.outputs import Chained, VehicleValues

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

_ID_BYTES = 6
_LARGEST_INTEGER = 2**63 - 1
_LEVEL = 3
_SAMPLES_KEPT = 32


class Facts(NamedTuple):
    """The columns of `cars` that follow from the values alone."""

    family_id: str
    name: str
    revision: int
    outcome: str
    rules_version: int
    built: int
    co2: float | None
    energy: float | None


def facts_of(car: VehicleValues) -> Facts:
    """Raises one of `writing.MISSHAPEN` if they are not shaped like a car's values."""
    is_issued = car["outcome"] == "issued"
    facts = Facts(
        *(car["family_id"], car["vehicle_id"], car["revision"], car["outcome"], int(car["rules_version"])),
        built=date.fromisoformat(car["vehicle"]["built_on"]).toordinal(),
        co2=float(int(car["values"]["co2"]["value"])) if is_issued else None,
        energy=float(int(car["road_load"]["cycle_energy"]["value"])) if is_issued else None,
    )
    are_texts = all(type(text) is str for text in (facts.family_id, facts.name, facts.outcome))
    are_numbers = all(type(n) is int and 0 <= n <= _LARGEST_INTEGER for n in (facts.revision, facts.rules_version))
    are_numbers &= type(car["vehicle"]["revision"]) is int
    if not (are_texts and are_numbers and "interpolation" in car):
        raise TypeError
    return facts


def row_of(database: Database, family_id: str, vehicle_id: str) -> sqlite3.Row | None:
    return database.row("SELECT * FROM cars WHERE (family_id, name) = (?, ?)", family_id, vehicle_id)


def add_car(database: Database, car: Chained, facts: Facts, moment: int) -> None:
    """The values may be a repeat, or an older revision."""
    former = row_of(database, facts.family_id, facts.name)
    number = former["id"] if former else database.value("SELECT ifnull(max(id), 0) + 1 FROM cars")
    sample, text = _sample_for(database, car)
    payload = with_checksum(_compressor(text).compress(orjson.dumps(car), zstd.ZstdCompressor.FLUSH_FRAME))
    is_new = database.write(
        "INSERT OR IGNORE INTO car_values VALUES (NULL, ?, ?, ?, ?, ?, ?)",
        *(number, facts.revision, bytes.fromhex(car["verdict_id"])[:_ID_BYTES], moment, sample, payload),
    )
    if not is_new or (former and former["revision"] > facts.revision):
        return

    if former:
        database.write("DELETE FROM cars WHERE id = ?", number)
    else:
        terms = [(term, number // CARS_A_BLOCK) for term in terms_of(facts.name)]
        database.write_many("INSERT OR IGNORE INTO car_terms VALUES (?, ?)", terms)
    since = former["since"] if former and former["outcome"] == facts.outcome else moment
    columns = (number, *facts, sample, since)
    database.write(f"INSERT INTO cars VALUES ({placeholders(columns)})", *columns)


def _sample_for(database: Database, car: Chained) -> tuple[int, bytes]:
    """Its id and its text. The first car of its kind becomes the sample."""
    assert car["type"] == "vehicle_values"
    likeness = sha256(canonical([car["family_id"], car["outcome"], car["interpolation"]])).digest()
    query = "SELECT id, payload FROM car_samples WHERE likeness = ?"
    if not (found := database.row(query, likeness)):
        database.write("INSERT INTO car_samples VALUES (NULL, ?, ?, ?)", likeness, car["family_id"], packed(car))
        (found,) = database.rows(query, likeness)
    return found["id"], database.unpacked(found["payload"])


STORED = """
SELECT issued, car_values.payload, car_samples.payload FROM car_values JOIN car_samples ON car_samples.id = sample
"""
"""Gives the moment, and what `payload_of` needs."""


def revisions_taken(database: Database, family_id: str, vehicle_id: str) -> list[tuple[int, int]]:
    """Each revision of the car's message, with the moment of its first values."""
    query = f"{STORED} WHERE car = (SELECT id FROM cars WHERE (family_id, name) = (?, ?)) ORDER BY revision DESC"
    rows = database.rows(query, family_id, vehicle_id)
    first = {values_in(payload_of(database, stored, sample))["vehicle"]["revision"]: at for at, stored, sample in rows}
    return list(first.items())


def payload_of(database: Database, stored: object, sample: object) -> bytes:
    return zstd.decompress(database.checked(stored), _dictionary(database.unpacked(sample)))


def values_in(payload: bytes) -> VehicleValues:
    return cast(VehicleValues, orjson.loads(payload))


@lru_cache(_SAMPLES_KEPT)
def _dictionary(sample: bytes) -> zstd.ZstdDict:
    return zstd.ZstdDict(sample, is_raw=True)


@lru_cache(_SAMPLES_KEPT)
def _compressor(sample: bytes) -> zstd.ZstdCompressor:
    return zstd.ZstdCompressor(_LEVEL, zstd_dict=_dictionary(sample).as_digested_dict)
