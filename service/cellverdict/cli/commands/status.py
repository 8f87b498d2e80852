"""`cellverdict status`"""

from collections import Counter
from collections.abc import Sequence
from typing import Annotated

import typer
from rich.text import Text

from cellverdict.cli.options.general import AsJson, Families, with_groups
from cellverdict.cli.options.kafka import KafkaOptions, StateDir
from cellverdict.cli.options.verdicts import SavedVerdicts, verdicts_in
from cellverdict.cli.printing import print_json, stdout, warn
from cellverdict.index.query_results import Current
from cellverdict.index.waiting_cars import WaitingCars
from cellverdict.messages.canonical import Fields
from cellverdict.messages.outputs import Note
from cellverdict.report.model.figures import counted
from cellverdict.report.model.summaries import kind, subject
from cellverdict.report.terminal.style import harmless, outcome
from cellverdict.report.terminal.tables import plain_table
from cellverdict.rules import RULES_VERSION
from cellverdict.workflows.reading.status import service_warnings, status_of
from cellverdict.workflows.reading.verdicts import VerdictTopic

_FIELDS = ("type", "family_id", "test_id", "series_id", "purpose", "outcome", "reasons", "verdict_id")


@with_groups
def status(
    kafka: KafkaOptions,
    family: Families = None,
    files: SavedVerdicts = None,
    with_contested: Annotated[
        bool, typer.Option("--contested", help="With --json: also print contested verdicts that are not held.")
    ] = False,
    state_dir: StateDir = None,
    as_json: AsJson = False,
) -> None:
    """List the verdicts that are held or contested, and say why.

    It counts the vehicles that have no values. It also warns if no service is judging, if input was removed before
    it was read, or if verdicts rest on older rules.
    The exit status is 1 if a topic has lost records.

    Examples:
      cellverdict status
      cellverdict status --family IP-D20 --json
    """
    verdicts = verdicts_in(files, kafka, state_dir)
    held, contested, on_older_rules, cars = status_of(verdicts, family or ())
    if not as_json:
        _print_held(held, has_held_cars=any(group.example.outcome == "held" for group in cars))
        _print_contested(contested)
        _print_cars(cars)
    elif with_contested:
        _print_json([*held, *(row for row in contested if row.outcome != "held")])
    else:
        # Programs take each row for a held verdict.
        _print_json(held)
        if contested:
            warn(f"contested verdicts: {len(contested):,}. --contested also prints those that are not held")
    if as_json and cars:
        total = sum(group.total for group in cars)
        warn(f"vehicles that are held or invalid: {total:,}. `cellverdict list vehicles --outcome NAME` prints them")

    if on_older_rules:
        verdicts.observer.notice(
            f"{counted(on_older_rules, 'current verdict')} {'rests' if on_older_rules == 1 else 'rest'} on "
            f"rules older than version {RULES_VERSION}; `cellverdict rejudge --dry-run` shows what would change"
        )
    if isinstance(verdicts, VerdictTopic):
        for warning in service_warnings(verdicts.site):
            warn(warning)


def _print_json(rows: list[Current]) -> None:
    for row in rows:
        verdict: Fields = row.verdict
        print_json({field: verdict[field] for field in _FIELDS if field in verdict} | {"contests": row.contests})


def _named(row: Current) -> list[Text]:
    return [harmless(text) for text in (row.family_id, subject(row.verdict), kind(row.verdict))]


def _messages(notes: Sequence[Note]) -> Text:
    return Text("\n").join(harmless(note["message"]) for note in notes)


def _count(rows: list[Current]) -> str:
    counts = Counter(row.name.type for row in rows)
    return f"{counted(counts['verdict'], 'test')}, {counts['series_verdict']:,} series"


def _print_held(held: list[Current], *, has_held_cars: bool) -> None:
    if not held:
        print("No test or series is held." if has_held_cars else "Nothing is held.", flush=True)
        return
    table = plain_table("Family", "Test", "Kind", "Waiting for")
    for row in held:
        table.add_row(*_named(row), _messages(row.verdict["reasons"]))
    stdout().print(table, f"\nHeld: {_count(held)}.")


def _print_contested(contested: list[Current]) -> None:
    if contested:
        table = plain_table("Family", "Test", "Kind", "Outcome", "Contested because")
        for row in contested:
            table.add_row(*_named(row), outcome(row.outcome), _messages(row.contests))
        stdout().print("", table, f"\nContested: {_count(contested)}.")


def _print_cars(groups: list[WaitingCars]) -> None:
    if groups:
        table = plain_table("Family", "Vehicles", "Outcome", "Such as", "Has no values because")
        for total, row in groups:
            why = _messages(row.verdict["reasons"])
            table.add_row(harmless(row.family_id), f"{total:,}", outcome(row.outcome), harmless(row.id), why)
        stdout().print("", table, f"\nVehicles without values: {sum(group.total for group in groups):,}.")
