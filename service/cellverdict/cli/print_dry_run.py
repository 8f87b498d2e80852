"""Prints a dry run, with the verdicts that it would overturn first."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import typer

from cellverdict.cli.print_car_moves import print_car_moves
from cellverdict.cli.print_delivery import print_letters
from cellverdict.cli.printing import print_json, say, stdout
from cellverdict.messages.canonical import Fields
from cellverdict.report.model.chains import OUTCOMES
from cellverdict.report.model.figures import counted
from cellverdict.report.terminal.overview import one_line
from cellverdict.report.terminal.style import harmless
from cellverdict.workflows.errors import Failed, WrongCall
from cellverdict.workflows.sending.dry_run import Change, DryRun

_SHOWN = 10
"""Of the verdicts that are new, and of those that keep their outcome. Every overturned one is shown."""


@dataclass(frozen=True)
class DryRunOptions:
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show which verdicts would change, and send nothing.")] = (
        False
    )
    details: Annotated[
        bool, typer.Option("--details", help="With --dry-run: list every verdict, and every figure that changes.")
    ] = False

    def __post_init__(self) -> None:
        if self.details and not self.dry_run:
            raise WrongCall("--details needs --dry-run")


def print_dry_run(found: DryRun, details: bool, as_json: bool) -> None:
    """Raises Failed if a message would be refused."""
    changes = found.changes
    print_changes(changes, details, as_json)
    print_car_moves(found.cars, details, as_json)
    print_letters(found.letters, as_json)
    if found.letters:
        raise Failed(f"{counted(len(found.letters), 'message')} would be refused; nothing was published")
    if as_json:
        return
    new, overturned = sum(change.is_new for change in changes), sum(change.overturns for change in changes)
    cars = sum(len(moves.by_car) for _, moves in found.cars)
    of_cars = f" {counted(cars, 'vehicle')} would get new values." if cars else ""
    print(
        f"Dry run, nothing was published: {counted(new, 'new verdict')}, {len(changes) - new:,} re-issued, "
        f"{overturned:,} of them with another outcome.{of_cars}"
    )
    if not details and (cars or new < len(changes)):
        print("Add --details to see every figure that would change.")


def print_changes(changes: Sequence[Change], details: bool, as_json: bool) -> None:
    if as_json:
        for change in changes:
            print_json(_as_json(change))
        return
    urgent_first = sorted(changes, key=lambda change: OUTCOMES.index(change.outcome))
    most = None if details else _SHOWN
    _print_group("Would get another outcome", [change for change in urgent_first if change.overturns], details, None)
    if not details:
        _print_factor_changes(changes)
    _print_group("Would get a first verdict", [change for change in urgent_first if change.is_new], details, most)
    same = [change for change in urgent_first if change.outcome == change.previous_outcome]
    _print_group("Would be issued again with the same outcome", same, details, most)


def _as_json(change: Change) -> Fields:
    verdict: Fields = change.verdict
    ids = {field: verdict[field] for field in (*change.name.kind.id_fields, "purpose") if field in verdict}
    outcomes = {"previous_outcome": change.previous_outcome, "outcome": change.outcome}
    return {"type": "change", **ids, **outcomes, "values": verdict["values"], "changes": change.differences}


def _print_group(heading: str, changes: Sequence[Change], details: bool, most: int | None) -> None:
    if not changes:
        return
    console, shown = stdout(), changes[:most]
    say(f"{heading}: {len(changes):,}", "bold")
    for change in shown:
        lines = change.differences if details else change.in_result
        console.print(one_line(change.verdict), *(harmless(f"    {line}") for line in lines), sep="\n", soft_wrap=True)
    if len(shown) < len(changes):
        print(f"and {len(changes) - len(shown):,} more; --details lists them all")
    print()


def _print_factor_changes(changes: Sequence[Change]) -> None:
    """Once for all tests that go from one set to another."""
    moves = dict.fromkeys((change.name.family_id, tuple(change.in_factors)) for change in changes if change.in_factors)
    for family_id, lines in moves:
        say(f"Changes in the factors of {family_id}:", "bold")
        for line in lines:
            say(f"    {line}")
        print()
