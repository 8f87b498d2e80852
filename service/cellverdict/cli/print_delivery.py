"""Sends a command's messages, and prints what became of them."""

import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import typer

from cellverdict.cli.printing import print_json, stdout
from cellverdict.messages.output_reading import UnknownType, UnknownTypes, read_output
from cellverdict.messages.outputs import DeadLetter
from cellverdict.report.model.figures import counted
from cellverdict.report.terminal.overview import one_line, refusals
from cellverdict.workflows.errors import Failed
from cellverdict.workflows.sending.delivery import Delivery
from cellverdict.workflows.sending.plan import Plan

_CARS_SHOWN = 50


@dataclass(frozen=True)
class WaitOptions:
    wait: Annotated[bool, typer.Option("--wait", help="Wait for the new verdicts, and print them.")] = False
    timeout: Annotated[
        float, typer.Option(min=0, metavar="SECONDS", help="Stop waiting after so long without progress.")
    ] = 60


def deliver(plan: Plan, waiting: WaitOptions, as_json: bool) -> None:
    """Raises Failed if the messages cannot be sent, or if they are waited for and one is refused or not judged."""
    delivery = Delivery(plan.site, plan.outgoing(), wait=waiting.wait)
    for topic, count in delivery.send().items():
        if as_json:
            print_json({"type": "published", "topic": topic, "messages": count})
        else:
            print(f"Published {counted(count, 'message')} to {topic}.")
    sys.stdout.flush()
    delivery.warn_if_nobody_judges()
    if not waiting.wait:
        return

    console, unknown = stdout(), UnknownTypes(plan.site.observer.warn)
    counts: Counter[str | None] = Counter()
    cars_not_shown: Counter[str] = Counter()

    def show(payload: bytes) -> None:
        output = read_output(payload)
        counts[output["type"] if isinstance(output, dict) else None] += 1
        if isinstance(output, UnknownType):
            unknown.skip(output)
        elif as_json:
            sys.stdout.buffer.write(payload + b"\n")
        elif output and output["type"] == "vehicle_values" and counts["vehicle_values"] > _CARS_SHOWN:
            cars_not_shown[output["outcome"]] += 1
        elif output:
            lines = refusals(output) if output["type"] == "dead_letter" else [one_line(output)]
            console.print(*lines, sep="\n", soft_wrap=True)

    delivery.each_output(waiting.timeout, show)
    if cars_not_shown:
        outcomes = ", ".join(f"{count:,} {outcome}" for outcome, count in cars_not_shown.most_common())
        print(f"and {cars_not_shown.total():,} more values of vehicles ({outcomes}); --json prints them all")
    if counts["dead_letter"]:
        raise Failed(f"the service refused {counted(counts['dead_letter'], 'message')}")
    if not counts and not as_json:
        print("Judged, with no new verdict: the service had these messages already, or no test needs them yet.")


def print_letters(letters: Sequence[DeadLetter], as_json: bool) -> None:
    console = stdout()
    for letter in letters:
        if as_json:
            print_json(letter)
        else:
            console.print(*refusals(letter), sep="\n", soft_wrap=True)
