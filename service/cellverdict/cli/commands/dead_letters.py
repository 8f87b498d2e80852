"""`cellverdict dead-letters list` and `redrive`"""

from datetime import datetime
from enum import StrEnum
from pathlib import PureWindowsPath
from typing import Annotated, get_args

import typer
from rich.text import Text

from cellverdict.cli.options.general import AsJson, Families, with_groups
from cellverdict.cli.options.kafka import KafkaOptions, StateDir
from cellverdict.cli.printing import print_json, say, stdout
from cellverdict.index.query_results import Refused
from cellverdict.messages.kinds import InputTopic
from cellverdict.messages.refusal import Code
from cellverdict.report.model.figures import counted
from cellverdict.report.model.refusals import causes, place, sent_from
from cellverdict.report.terminal.style import harmless
from cellverdict.report.terminal.tables import plain_table
from cellverdict.workflows.errors import Failed, WrongCall
from cellverdict.workflows.reading.dead_letters import dead_letters, refusals
from cellverdict.workflows.sending.redrive import redrive_letters

app = typer.Typer(no_args_is_help=True, help="See what was refused, and send records again.")

CodeName = StrEnum("CodeName", get_args(Code))  # type: ignore[misc]
Codes = Annotated[
    list[CodeName] | None,
    typer.Option(case_sensitive=False, metavar="NAME", help=f"Only this code: {', '.join(get_args(Code))}."),
]


@app.command("list")
@with_groups
def list_letters(
    kafka: KafkaOptions,
    family: Families = None,
    code: Codes = None,
    everything: Annotated[
        bool | None,
        typer.Option("--all/--open", help="Show closed refusals too, or not. Default: --open, but --all with --json."),
    ] = None,
    state_dir: StateDir = None,
    as_json: AsJson = False,
) -> None:
    """List what was refused: when, from where, and why.

    In the table, a message and its repeats share one row. A refusal is open until nothing of it is missing, or a
    person acknowledges it.

    Examples:
      cellverdict dead-letters list
      cellverdict dead-letters list --all --family IP-D20
      cellverdict dead-letters list --code conflict --json
    """
    site, families, codes = kafka.site(state_dir), family or (), [str(name) for name in code or ()]
    if as_json:
        for letter in dead_letters(site, families, codes, resolved_too=everything is not False):
            print_json(letter)
        return
    found = refusals(site, families, codes)
    shown = [refused for refused in found if everything or refused.is_open]
    hidden = len(found) - len(shown)
    if shown:
        _print_table(shown)
    else:
        print("No dead letters are open." if hidden else "No dead letters.")
    if hidden:
        if shown:
            print()
        print(f"Resolved or acknowledged since, and shown with --all: {hidden:,}.")


def _print_table(shown: list[Refused]) -> None:
    """What a person may copy stays on one line: an origin in its column, and a file's whole path under the table."""
    paths: dict[str, int] = {}
    table = plain_table("When", "Origin", "Code", "Family", "Test", "Cause")
    for refused in shown:
        letter = refused.letter
        when, origin = [_local(refused.last_at)], [place(letter["origin"])]
        if refused.times > 1:
            when += [f"{refused.times:,} times since", _local(refused.first_at)]
        if source := letter.get("source"):
            name = PureWindowsPath(source["file"]).name  # which knows both separators
            mark = f" [{paths.setdefault(source['file'], len(paths) + 1)}]" if name != source["file"] else ""
            origin.append(sent_from(letter | {"source": {"file": name, "line": source["line"]}}) + mark)
        code = (
            [letter["code"]]
            if refused.is_open
            else [letter["code"], "resolved" if refused.resolved else "acknowledged"]
        )
        cells = when, origin, code, [letter["family_id"] or ""], [letter["test_id"] or ""], causes(letter)
        table.add_row(*(Text("\n").join(map(harmless, lines)) for lines in cells))
    table.columns[1].width = max(len("Origin"), *(len(place(refused.letter["origin"])) for refused in shown))
    table.columns[0].min_width = len("2026-03-31")
    stdout().print(table)
    if paths:
        print()
    for path, number in paths.items():
        say(f"[{number}] {path}")


def _local(time: datetime | None) -> str:
    return f"{time.astimezone():%Y-%m-%d %H:%M}" if time else ""


@app.command()
@with_groups
def redrive(
    kafka: KafkaOptions,
    origins: Annotated[
        list[str] | None, typer.Argument(metavar="ORIGIN", help="As `list` shows it: topic/partition/offset.")
    ] = None,
    family: Families = None,
    code: Codes = None,
    everything: Annotated[bool, typer.Option("--all", help="Every dead letter that is still open.")] = False,
    to: Annotated[
        InputTopic | None,
        typer.Option(
            metavar="results|factors|vehicles", help="The right topic, for a message that came on the wrong one."
        ),
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Say what would be sent, and send nothing.")] = False,
    state_dir: StateDir = None,
    as_json: AsJson = False,
) -> None:
    """Send refused records again, unchanged.

    Each goes to the topic that it came on. One that is still faulty is refused again: to fix it, publish a corrected
    copy instead. One that is resolved or acknowledged is sent only if you give its origin.

    Examples:
      cellverdict dead-letters redrive emissions.results/3/117
      cellverdict dead-letters redrive --code internal_error
    """
    if not (origins or family or code or everything):
        raise WrongCall("choose what to send: origins, --family, --code or --all")
    site, codes = kafka.site(state_dir), [str(name) for name in code or ()]
    topics, skipped = redrive_letters(site, origins or (), family or (), codes, to, dry_run=dry_run)
    for origin, topic in topics.items():
        if as_json:
            print_json({"origin": origin, "topic": topic, "sent": not dry_run})
        else:
            print(f"{'Would send' if dry_run else 'Sent'} {origin} to {topic}.")
    if skipped:
        cause = "because they were cut short, or came from no input topic"
        raise Failed(f"{counted(len(skipped), 'record')} not sent, {cause}: {', '.join(skipped)}")
    if not topics and not as_json:
        print("No dead letter matches.")
