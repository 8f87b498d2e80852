"""`cellverdict dead-letters list` and `redrive`"""

from base64 import b64decode
from collections.abc import Callable
from enum import StrEnum
from typing import Annotated, get_args

import typer
from rich.text import Text

from cellverdict.cli.console import counted, fail, print_json, stdout
from cellverdict.cli.history import output_in
from cellverdict.cli.options import AsJson, Families, KafkaOptions, with_groups
from cellverdict.cli.running import each_value, on_kafka
from cellverdict.kafka.settings import Cluster
from cellverdict.messages.canonical import Json
from cellverdict.messages.reading import Channel
from cellverdict.messages.refusal import Code
from cellverdict.report.overview import causes, place, plain_table
from cellverdict.report.terminal import harmless

app = typer.Typer(no_args_is_help=True, help="See what was refused, and send records again.")

CodeName = StrEnum("CodeName", get_args(Code))  # type: ignore[misc]
Codes = Annotated[list[CodeName] | None, typer.Option(case_sensitive=False, help="Only this code. May be repeated.")]


def _each_letter(cluster: Cluster, families: Families, codes: Codes, take: Callable[[Json], None]) -> None:
    def read(payload: bytes, _: str) -> None:
        letter = output_in(payload)
        if letter and (not families or letter["family_id"] in families) and (not codes or letter.get("code") in codes):
            take(letter)

    each_value(cluster, "dead-letters", read)


@app.command("list")
@with_groups
def list_letters(kafka: KafkaOptions, family: Families = None, code: Codes = None, as_json: AsJson = False) -> None:
    """List what was refused, and why.

    Examples:
      cellverdict dead-letters list
      cellverdict dead-letters list --code conflict --json
    """
    table = plain_table("Origin", "Code", "Family", "Test", "Cause")
    table.columns[0].no_wrap = True

    def add_row(letter: Json) -> None:
        cells = place(letter["origin"]), letter["code"], letter["family_id"] or "", letter["test_id"] or ""
        table.add_row(*map(harmless, cells), Text("\n").join(map(harmless, causes(letter))))

    _each_letter(kafka.cluster(), family, code, print_json if as_json else add_row)
    if not as_json:
        stdout().print(table if table.row_count else "No dead letters.")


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
    as_json: AsJson = False,
) -> None:
    """Send chosen records again, byte for byte, to the topic that they came on.

    A record that is still faulty is refused again. To mend one, publish a corrected copy instead.

    Examples:
      cellverdict dead-letters redrive emissions.results/3/117
      cellverdict dead-letters redrive --code internal_error
    """
    from cellverdict.kafka.publishing import Outgoing, publish

    if not (origins or family or code or everything):
        fail("choose what to send: origins, --family, --code or --all", 2)
    if to and not origins:
        fail("--to needs origins: look at each record before it may set a factor", 2)
    cluster = kafka.cluster()
    chosen: dict[str, Json] = {}

    def choose(letter: Json) -> None:
        if not origins or place(letter["origin"]) in origins:
            chosen[place(letter["origin"])] = letter

    _each_letter(cluster, family, code, choose)
    if unknown := [origin for origin in origins or () if origin not in chosen]:
        fail(f"no dead letter has the origin {unknown[0]}; `cellverdict dead-letters list` shows those that exist")

    channels: dict[str, Channel] = {cluster.name(channel): channel for channel in get_args(Channel)}
    messages: dict[str, Outgoing] = {}
    for origin, letter in chosen.items():
        channel = to or channels.get(letter["origin"]["topic"])
        if channel and not letter["truncated"]:
            messages[origin] = Outgoing(channel, letter["family_id"] or origin, b64decode(letter["payload_base64"]))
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
