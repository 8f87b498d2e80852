"""`cellverdict status`"""

from collections.abc import Sequence
from dataclasses import replace

from rich.text import Text

from cellverdict.cli.history import SavedVerdicts, StateDir, ask_verdicts
from cellverdict.cli.options import AsJson, Families, KafkaOptions, with_groups
from cellverdict.cli.printing import counted, print_json, stdout, tell
from cellverdict.cli.running import Progress, on_kafka
from cellverdict.index.answers import Current
from cellverdict.index.queries import Index
from cellverdict.index.selection import Selection
from cellverdict.kafka.settings import Cluster
from cellverdict.ledger.verify import name_of
from cellverdict.messages.canonical import Json
from cellverdict.report.terminal.overview import kind, plain_table, subject
from cellverdict.report.terminal.style import harmless, outcome
from cellverdict.rules import RULES_VERSION

_FIELDS = ("type", "family_id", "test_id", "series_id", "purpose", "outcome", "reasons", "verdict_id")


@with_groups
def status(
    kafka: KafkaOptions,
    family: Families = None,
    files: SavedVerdicts = None,
    state_dir: StateDir = None,
    as_json: AsJson = False,
) -> None:
    """List the tests and series that are held or contested, and what each waits for.

    It warns if no service is judging, if input was removed before it was read, or if verdicts rest on older rules.

    Examples:
      cellverdict status
      cellverdict status --family IP-D20 --json
    """
    families = family or ()

    def question(index: Index) -> tuple[list[Current], list[Current], int]:
        held = _listed(index, Selection(families=families, outcomes=["held"]))
        contested = _listed(index, Selection(families=families, contested=True))
        return held, contested, index.totals(families).on_older_rules

    held, contested, on_older_rules = ask_verdicts(files, kafka, state_dir, families, question)
    if as_json:
        for row in (*held, *(row for row in contested if row.outcome != "held")):
            print_json(
                {field: row.verdict[field] for field in _FIELDS if field in row.verdict} | {"contests": row.contests}
            )
    else:
        _print_held(held)
        _print_contested(contested)

    if on_older_rules:
        tell(
            f"notice: {counted(on_older_rules, 'current verdict')} {'rests' if on_older_rules == 1 else 'rest'} on "
            f"rules older than version {RULES_VERSION}; `cellverdict rejudge --dry-run` shows what would change",
            "yellow",
        )
    for warning in [] if files else _warnings(kafka.cluster()):
        tell(f"warning: {warning}", "yellow")


def _listed(index: Index, tests: Selection) -> list[Current]:
    """Family by family: these tests, then such series."""
    rows = [*index.each_current(tests), *index.each_current(replace(tests, series=True))]
    return sorted(rows, key=lambda row: (row.family_id, row.is_series, name_of(row.verdict)))


def _named(row: Current) -> list[Text]:
    return [harmless(text) for text in (row.family_id, subject(row.verdict), kind(row.verdict))]


def _messages(notes: Sequence[Json]) -> Text:
    return Text("\n").join(harmless(note["message"]) for note in notes)


def _count(rows: list[Current]) -> str:
    series = sum(row.is_series for row in rows)
    return f"{counted(len(rows) - series, 'test')}, {series:,} series"


def _print_held(held: list[Current]) -> None:
    if not held:
        print("Nothing is held.", flush=True)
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


def _warnings(cluster: Cluster) -> list[str]:
    """What the verdicts cannot tell. Whatever this user may not ask is left unsaid."""
    from cellverdict.kafka.admin.presence import is_judging, nobody_judging
    from cellverdict.kafka.admin.removed_input import removed_input
    from cellverdict.kafka.problems import explained, is_expected

    async def ask(_: Progress) -> list[str]:
        warnings = [nobody_judging(cluster)] if await is_judging(cluster) is False else []
        try:
            warnings += map(str, await removed_input(cluster) or ())
        except Exception as error:
            if not is_expected(error):
                raise
            warnings.append(f"cannot tell whether input was removed before it was read: {explained(error)}")
        return warnings

    return on_kafka(ask)
