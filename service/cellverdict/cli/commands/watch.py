"""`cellverdict watch`"""

import sys
from contextlib import aclosing, suppress
from enum import StrEnum
from typing import Annotated

import typer

from cellverdict.cli.history import output_in
from cellverdict.cli.options import AsJson, Families, KafkaOptions, with_groups
from cellverdict.cli.printing import stdout, tell
from cellverdict.cli.running import Progress, on_kafka
from cellverdict.report.terminal.overview import one_line
from cellverdict.report.terminal.style import OUTCOME_STYLES

Outcome = StrEnum("Outcome", list(OUTCOME_STYLES))  # type: ignore[misc]


@with_groups
def watch(
    kafka: KafkaOptions,
    family: Families = None,
    test: Annotated[list[str] | None, typer.Option(help="Only this test or series. May be repeated.")] = None,
    outcome: Annotated[
        list[Outcome] | None,
        typer.Option(case_sensitive=False, metavar="NAME", help="Only this outcome. May be repeated."),
    ] = None,
    dead_letters: Annotated[bool, typer.Option("--dead-letters", help="Also show what is refused.")] = False,
    from_start: Annotated[
        bool, typer.Option("--from-start", help="Begin with the oldest verdict, not the next.")
    ] = False,
    follow: Annotated[bool, typer.Option(help="--no-follow prints what is there, from the start, and exits.")] = True,
    count: Annotated[int | None, typer.Option(min=1, help="Exit after this many.")] = None,
    as_json: AsJson = False,
) -> None:
    """Follow verdicts as they are committed.

    Examples:
      cellverdict watch --outcome fail --outcome held
      cellverdict watch --family IP-D20 --no-follow --json > verdicts.jsonl
    """
    from cellverdict.kafka.client import reading

    cluster, console = kafka.cluster(), stdout()
    topics = ["verdicts"] + ["dead-letters"] * (dead_letters or "refused" in (outcome or ()))
    shown = 0

    def notify(problem: Exception | None) -> None:
        tell(f"warning: {problem}" if problem else f"Watching {' and '.join(map(cluster.name, topics))}. Ctrl+C stops.")

    def show(payload: bytes) -> bool:
        """Says whether that was the last one wanted."""
        nonlocal shown
        output = output_in(payload)
        if output is None:
            tell("warning: skipped a record that is not an output of cellverdict", "yellow")
            return False
        fields = output["family_id"], output.get("test_id") or output.get("series_id"), output.get("outcome", "refused")
        if all(not wanted or value in wanted for value, wanted in zip(fields, (family, test, outcome), strict=True)):
            shown += 1
            if as_json:
                sys.stdout.buffer.write(payload + b"\n")
            else:
                console.print(one_line(output), soft_wrap=True)
        return shown == count

    async def read(advance: Progress) -> None:
        sources = [reading.follow(cluster, topics, from_start, notify)] if follow else []
        for source in sources or [reading.read_topic(cluster, topic, advance) for topic in topics]:
            async with aclosing(source) as batches:
                async for records in batches:
                    if any(show(record.value or b"") for record in records):
                        return
                    sys.stdout.flush()

    with suppress(KeyboardInterrupt):
        on_kafka(read)
