"""The cars that have no values, summed up: a missing approval holds every car of its family at once."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from cellverdict.index.queries import Index
from cellverdict.index.query_results import Current
from cellverdict.index.selection import Selection


class WaitingCars(NamedTuple):
    """Those of one family that have one outcome."""

    total: int
    example: Current


def waiting_cars(index: Index, families: Collection[str] = ()) -> Iterator[WaitingCars]:
    """Of these families, or of all."""
    for (family_id, outcome), total in index.cars.without_values(families).items():
        (example,) = index.current(Selection("vehicle_values", [family_id], [outcome]), 1).items
        yield WaitingCars(total, example)
