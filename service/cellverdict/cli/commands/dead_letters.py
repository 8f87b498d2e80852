"""`cellverdict dead-letters list` and `redrive`"""

import sys
from base64 import b64decode
from collections.abc import Collection
from datetime import datetime
from enum import StrEnum
from pathlib import Path, PureWindowsPath
from typing import Annotated, get_args

import typer
from rich.text import Text

from cellverdict.cli.history import StateDir, ask_topics
from cellverdict.cli.options import AsJson, Families, KafkaOptions, with_groups
from cellverdict.cli.printing import counted, fail, print_json, stdout, tell
from cellverdict.cli.running import on_kafka
from cellverdict.index.answers import Refused
from cellverdict.index.queries import Index
from cellverdict.kafka.settings import Cluster
from cellverdict.ledger.sources import Source, reported
from cellverdict.messages.canonical import Json
from cellverdict.messages.reading import Channel
from cellverdict.messages.refusal import Code
from cellverdict.report.terminal.overview import causes, place, plain_table
from cellverdict.report.terminal.style import harmless

app = typer.Typer(no_args_is_help=True, help="See what was refused, and send records again.")

CodeName = StrEnum("CodeName", get_args(Code))  # type: ignore[misc]
Codes = Annotated[list[CodeName] | None, typer.Option(case_sensitive=False, help="Only this code. May be repeated.")]


_UNTOLD = {"verdicts": "those that were put right cannot be told from the others"}


@app.command("list")
@with_groups
def list_letters(
    kafka: KafkaOptions,
    family: Families = None,
    code: Codes = None,
    everything: Annotated[
        bool | None,
        typer.Option("--all/--open", help="Also those since put right, or not. --json has all, the table the open."),
    ] = None,
    state_dir: StateDir = None,
    as_json: AsJson = False,
) -> None:
    """List what was refused: when, from where, and why. The table gives a message and its repeats one row.

    A refusal is put right once a verdict rests on a mended copy or a higher revision.

    Examples:
      cellverdict dead-letters list
      cellverdict dead-letters list --all --family IP-D20
      cellverdict dead-letters list --code conflict --json
    """
    cluster, families, codes = kafka.cluster(), family or (), [str(name) for name in code or ()]
    if as_json:
        for letter in _letters(cluster, state_dir, families, codes, put_right_too=everything is not False):
            print_json(letter)
        return

    def question(index: Index) -> list[Refused]:
        return index.refused(sys.maxsize - 1, families=families, codes=codes, put_right_too=True).items

    refusals = ask_topics(cluster, state_dir, question, ["dead-letters"], _UNTOLD)
    shown = [refused for refused in reversed(refusals) if everything or not refused.put_right]
    hidden = len(refusals) - len(shown)
    if shown:
        _show(shown)
    else:
        print("No dead letters" + " are open" * bool(hidden) + ".")
    if hidden:
        print("\n" * bool(shown) + f"Put right since, and shown with --all: {hidden:,}.")


def _letters(
    cluster: Cluster, state_dir: Path | None, families: Collection[str], codes: Collection[str], *, put_right_too: bool
) -> list[Json]:
    def question(index: Index) -> list[Json]:
        return list(index.letters(families, codes, put_right_too=put_right_too))

    return ask_topics(cluster, state_dir, question, ["dead-letters"], {} if put_right_too else _UNTOLD)


def _show(refusals: list[Refused]) -> None:
    """What is copied stays on one line: an origin in its column, and a file's whole path under the table."""
    paths: dict[str, int] = {}
    table = plain_table("When", "Origin", "Code", "Family", "Test", "Cause")
    for _, letter, times, first_at, last_at, put_right in refusals:
        when = [_local(last_at)] + [f"{times:,} times since", _local(first_at)] * (times > 1)
        origin = [place(letter["origin"])]
        if source := letter.get("source"):
            name = PureWindowsPath(source["file"]).name  # which knows both separators
            mark = f" [{paths.setdefault(source['file'], len(paths) + 1)}]" if name != source["file"] else ""
            origin.append(place(source | {"file": name}) + mark)
        code = [letter["code"]] + ["put right"] * put_right
        cells = when, origin, code, [letter["family_id"] or ""], [letter["test_id"] or ""], causes(letter)
        table.add_row(*(Text("\n").join(map(harmless, lines)) for lines in cells))
    table.columns[1].width = max(len("Origin"), *(len(place(refused.letter["origin"])) for refused in refusals))
    table.columns[0].min_width = len("2026-03-31")
    console = stdout()
    console.print(table, *[""] * bool(paths), sep="\n")
    for path, number in paths.items():
        console.print(harmless(f"[{number}] {path}"), soft_wrap=True)


def _local(time: datetime | None) -> str:
    return f"{time.astimezone():%Y-%m-%d %H:%M}" if time else ""


@app.command()
@with_groups
def redrive(
    kafka: KafkaOptions,
    origins: Annotated[list[str] | None, typer.Argument(help="As `list` shows them: topic/partition/offset.")] = None,
    family: Families = None,
    code: Codes = None,
    everything: Annotated[bool, typer.Option("--all", help="Every dead letter.")] = False,
    to: Annotated[Channel | None, typer.Option(help="For a message that came on the wrong topic.")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Say what would be sent, and send nothing.")] = False,
    state_dir: StateDir = None,
    as_json: AsJson = False,
) -> None:
    """Send chosen records again, byte for byte, to the topic that they came on.

    A record that is still faulty is refused again. To mend one, publish a corrected copy instead.

    Examples:
      cellverdict dead-letters redrive emissions.results/3/117
      cellverdict dead-letters redrive --code internal_error
    """
    from cellverdict.kafka.client.publishing import Outgoing, publish

    if not (origins or family or code or everything):
        fail("choose what to send: origins, --family, --code or --all", 2)
    if to and not origins:
        fail("--to needs origins: look at each record before it may set a factor", 2)
    cluster = kafka.cluster()
    letters = _letters(cluster, state_dir, family or (), [str(name) for name in code or ()], put_right_too=True)
    chosen = {place(one["origin"]): one for one in letters if not origins or place(one["origin"]) in origins}
    if unknown := [origin for origin in origins or () if origin not in chosen]:
        fail(f"no dead letter has the origin {unknown[0]}; `cellverdict dead-letters list` shows those that exist")
    for origin in [origin for origin, letter in chosen.items() if reported(b64decode(letter["payload_base64"]))]:
        cause = f"{origin} only reports what its sender refused; mend the file, which is read again when it changes"
        if origins:
            fail(cause)
        tell(f"notice: {cause}", "yellow")
        del chosen[origin]

    channels: dict[str, Channel] = {cluster.name(channel): channel for channel in get_args(Channel)}
    messages: dict[str, Outgoing] = {}
    for origin, letter in chosen.items():
        channel = to or channels.get(letter["origin"]["topic"])
        if channel and not letter["truncated"]:
            source = Source.of(letter["source"]).encoded() if "source" in letter else None
            payload = b64decode(letter["payload_base64"])
            messages[origin] = Outgoing(channel, letter["family_id"] or origin, payload, source)
    if messages and not dry_run:
        on_kafka(lambda advance: publish(cluster, list(messages.values()), advance), "Sending")
    for origin, message in messages.items():
        if as_json:
            print_json({"origin": origin, "topic": cluster.name(message.channel), "sent": not dry_run})
        else:
            print(f"{'Would send' if dry_run else 'Sent'} {origin} to {cluster.name(message.channel)}.")
    if skipped := [origin for origin in chosen if origin not in messages]:
        fail(
            f"{counted(len(skipped), 'record')} not sent, being cut short or from no input topic: {', '.join(skipped)}"
        )
    if not chosen and not as_json:
        print("No dead letter fits.")
