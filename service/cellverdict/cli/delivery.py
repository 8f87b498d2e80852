"""Sends a command's messages, and says what became of them."""

import secrets
import sys
from collections import Counter
from collections.abc import Sequence
from contextlib import aclosing
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import orjson
import typer

from cellverdict.cli.printing import counted, fail, print_json, stdout, tell
from cellverdict.cli.running import Progress, on_kafka
from cellverdict.kafka.settings import Cluster
from cellverdict.report.terminal.overview import one_line, refusals

if TYPE_CHECKING:
    from cellverdict.kafka.admin.backlog import Offsets
    from cellverdict.kafka.client.publishing import Outgoing

_OUTPUTS = ("verdicts", "dead-letters")


@dataclass(frozen=True)
class WaitOptions:
    wait: Annotated[bool, typer.Option("--wait", help="Wait for the verdicts that this causes, and print them.")] = (
        False
    )
    timeout: Annotated[
        float, typer.Option(min=0, metavar="SECONDS", help="--wait gives up after so long without progress.")
    ] = 60


def deliver(cluster: Cluster, messages: Sequence["Outgoing"], waiting: WaitOptions, as_json: bool) -> None:
    """Exits with 1 if they cannot be sent, or if they are waited for and one is refused or not judged."""
    from cellverdict.kafka.admin.backlog import ends_of
    from cellverdict.kafka.admin.presence import is_judging, nobody_judging
    from cellverdict.kafka.client.denials import unless_denied
    from cellverdict.kafka.client.publishing import publish

    # Outputs carry the traceparent of their cause, which tells ours from those of other senders.
    trace = f"00-{secrets.token_hex(16)}-{secrets.token_hex(8)}-00".encode() if waiting.wait else None
    before = on_kafka(lambda _: unless_denied(ends_of(cluster, *_OUTPUTS))) if trace else None
    advice = ". Some messages may have been sent; it is safe to run the same command again"
    sent = on_kafka(lambda advance: publish(cluster, messages, advance, trace), "Publishing", advice)
    for channel, count in sorted(Counter(message.channel for message in messages).items()):
        if as_json:
            print_json({"type": "published", "topic": cluster.name(channel), "messages": count})
        else:
            print(f"Published {counted(count, 'message')} to {cluster.name(channel)}.")
    sys.stdout.flush()
    if on_kafka(lambda _: is_judging(cluster)) is False:
        tell(f"warning: {nobody_judging(cluster)}", "yellow")
    if trace:
        if before is None:
            fail(
                "the messages are published, but there is no permission to read their verdicts; "
                "see docs/operations/security.md"
            )
        _await_judging(cluster, sent, {message.key for message in messages}, waiting.timeout)
        _print_outputs(cluster, before, trace, as_json)


def _await_judging(cluster: Cluster, sent: "Offsets", families: set[str], timeout: float) -> None:
    from cellverdict.kafka.admin.backlog import NotJudged, until_judged

    try:
        advice = ". The messages are published"
        on_kafka(lambda advance: until_judged(cluster, sent, families, timeout, advance), "Waiting", advice)
    except NotJudged:
        fail(
            f"the messages are published, but the service has not judged them, and made no progress for {timeout:g} s; "
            "they wait in Kafka, and `cellverdict watch` shows their verdicts when they come"
        )


def _print_outputs(cluster: Cluster, before: "Offsets", trace: bytes, as_json: bool) -> None:
    from cellverdict.kafka.admin.backlog import ends_of, read_between

    console = stdout()
    counts: Counter[str] = Counter()

    async def read(_: Progress) -> None:
        async with aclosing(read_between(cluster, before, await ends_of(cluster, *_OUTPUTS))) as records:
            async for record in records:
                if ("traceparent", trace) in record.headers:
                    output = orjson.loads(record.value)
                    counts[output["type"]] += 1
                    if as_json:
                        sys.stdout.buffer.write(record.value + b"\n")
                    else:
                        lines = refusals(output) if output["type"] == "dead_letter" else [one_line(output)]
                        console.print(*lines, sep="\n", soft_wrap=True)

    on_kafka(read, advice=". The messages are published and judged")
    if counts["dead_letter"]:
        fail(f"the service refused {counted(counts['dead_letter'], 'message')}")
    if not counts and not as_json:
        print("Judged, with no new verdict: the service had these messages already, or no test needs them yet.")
