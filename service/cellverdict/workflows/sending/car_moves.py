"""What a dry run would do to cars. A family may have hundreds of thousands, so they are summed up."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple, cast

from cellverdict.ledger.records import Output

QUANTITIES = ("co2", "fc")


class Standing(NamedTuple):
    """A car's outcome, and its rounded figures over the whole cycle."""

    outcome: str | None
    """None if it has no values yet."""
    co2: str | None
    fc: str | None


class Move(NamedTuple):
    before: Standing
    after: Standing


class Shift(NamedTuple):
    """Of one figure, over the cars that have it both before and after."""

    cars: Counter[Decimal]
    """By how far each moves, which may be 0."""

    @property
    def moved(self) -> int:
        return self.cars.total() - self.cars[Decimal(0)]

    @property
    def mean(self) -> Decimal:
        """To three places."""
        return round(sum((by * count for by, count in self.cars.items()), Decimal(0)) / self.cars.total(), 3)


class FamilyMoves:
    def __init__(self) -> None:
        self.by_car: dict[str, Move] = {}
        self._alike: dict[Move, Move] = {}
        """Most cars share theirs with many others, and so need no memory of their own."""

    def add(self, vehicle_id: str, move: Move) -> None:
        if vehicle_id in self.by_car:
            move = Move(self.by_car[vehicle_id].before, move.after)
        self.by_car[vehicle_id] = self._alike.setdefault(move, move)

    def outcomes(self) -> Counter[tuple[str | None, str | None]]:
        """How many cars go from each outcome to each."""
        return Counter((before.outcome, after.outcome) for before, after in self.by_car.values())

    def shifts(self) -> dict[str, Shift]:
        """By quantity."""
        found: defaultdict[str, Counter[Decimal]] = defaultdict(Counter)
        for (before, after), count in Counter(self.by_car.values()).items():
            for quantity, was, now in zip(QUANTITIES, before[1:], after[1:], strict=True):
                if was and now:
                    found[quantity][Decimal(now) - Decimal(was)] += count
        return {quantity: Shift(found[quantity]) for quantity in QUANTITIES if quantity in found}


class CarMoves:
    def __init__(self) -> None:
        self._families: defaultdict[str, FamilyMoves] = defaultdict(FamilyMoves)

    def add(self, values: Output) -> None:
        summary = values.summary
        before, after = (cast(dict[str, str], summary[field]) for field in ("previous_values", "values"))
        move = Move(
            Standing(values.previous_outcome, *map(before.get, QUANTITIES)),
            Standing(values.outcome, *map(after.get, QUANTITIES)),
        )
        self._families[str(summary["family_id"])].add(str(summary["vehicle_id"]), move)

    def __iter__(self) -> Iterator[tuple[str, FamilyMoves]]:
        return ((family_id, self._families[family_id]) for family_id in sorted(self._families))
