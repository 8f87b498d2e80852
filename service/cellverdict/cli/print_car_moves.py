"""Prints how many cars a dry run would move, and by how much."""

from decimal import Decimal
from itertools import islice

from cellverdict.cli.printing import print_json, say
from cellverdict.report.model.figures import counted, name
from cellverdict.report.model.printable import printable
from cellverdict.workflows.sending.car_moves import QUANTITIES, CarMoves, FamilyMoves, Move, Shift

_NAMED = 5
"""Of the cars that would not be issued."""
_MOST_SIZES = 6
"""Of different moves that are counted one by one."""
_UNITS = {"co2": " in g/km", "fc": " per 100 km"}


def print_car_moves(cars: CarMoves, details: bool, as_json: bool) -> None:
    for family_id, moves in cars:
        if as_json:
            _print_json(family_id, moves, details)
            continue
        say(f"Vehicles of {family_id} that would get new values: {len(moves.by_car):,}", "bold")
        for (before, after), count in moves.outcomes().most_common():
            print(f"    {count:,} {_going(before, after)}{_examples(moves, before, after)}")
        for quantity, shift in moves.shifts().items():
            print(f"    {name(quantity)}{_UNITS[quantity]}, as rounded: {_in_words(shift)}")
        for vehicle_id, move in moves.by_car.items() if details else ():
            print(f"    {printable(vehicle_id)}: {_of_one(move)}")
        print()


def _going(before: str | None, after: str | None) -> str:
    if before is None:
        return f"{after} for the first time"
    return f"{after} again" if before == after else f"{after} instead of {before}"


def _examples(moves: FamilyMoves, before: str | None, after: str | None) -> str:
    if after in ("issued", before):
        return ""
    alike = (car for car, (was, now) in moves.by_car.items() if (was.outcome, now.outcome) == (before, after))
    ids = [printable(car) for car in islice(alike, _NAMED + 1)]
    return f": {', '.join(ids[:_NAMED])}{' and more' if ids[_NAMED:] else ''}"


def _in_words(shift: Shift) -> str:
    if not shift.moved:
        return "no vehicle moves"
    sizes = sorted(by for by in shift.cars if by)
    if len(sizes) > _MOST_SIZES:
        how = f"by {sizes[0]:+} to {sizes[-1]:+}"
    else:
        how = ", ".join(f"{shift.cars[by]:,} by {by:+}" for by in sizes)
    return f"{shift.moved:,} of {counted(shift.cars.total(), 'vehicle')} would move ({how}); the mean by {shift.mean:+}"


def _of_one(move: Move) -> str:
    before, after = move
    figures = [
        f"{name(quantity)} {now}" if was in (None, now) else f"{name(quantity)} {was} → {now}"
        for quantity, was, now in zip(QUANTITIES, before[1:], after[1:], strict=True)
        if now
    ]
    return ", ".join((_going(before.outcome, after.outcome), *figures))


def _print_json(family_id: str, moves: FamilyMoves, details: bool) -> None:
    outcomes = [
        {"previous_outcome": before, "outcome": after, "vehicles": count}
        for (before, after), count in moves.outcomes().most_common()
    ]
    shifts = {
        quantity: {
            "moved": shift.moved,
            "mean": str(shift.mean),
            "vehicles_by_move": {str(by or Decimal(0)): shift.cars[by] for by in sorted(shift.cars)},
        }
        for quantity, shift in moves.shifts().items()
    }
    about = {"family_id": family_id}
    print_json({"type": "vehicle_changes", **about, "vehicles": len(moves.by_car), "outcomes": outcomes, **shifts})
    for vehicle_id, (before, after) in moves.by_car.items() if details else ():
        one = {"vehicle_id": vehicle_id, "before": before._asdict(), "after": after._asdict()}
        print_json({"type": "vehicle_change", **about, **one})
