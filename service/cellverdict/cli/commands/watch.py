"""`cellverdict watch`"""

import sys
from contextlib import suppress
from enum import StrEnum
from typing import Annotated

import typer

from cellverdict.cli.options.general import AsJson, Export, Families, with_groups
from cellverdict.cli.options.kafka import KafkaOptions
from cellverdict.cli.options.keys import ManifestKeyFile, signer_from
from cellverdict.cli.printing import say, stdout
from cellverdict.messages.outputs import AnyOutput
from cellverdict.report.terminal.overview import one_line
from cellverdict.report.terminal.style import OUTCOME_STYLES
from cellverdict.workflows.reading.watch import Wanted, watch_outputs

Outcome = StrEnum("Outcome", list(OUTCOME_STYLES))  # type: ignore[misc]


@with_groups
def watch(
    kafka: KafkaOptions,
    family: Families = None,
    test: Annotated[list[str] | None, typer.Option(metavar="ID", help="Only this test, series or vehicle.")] = None,
    outcome: Annotated[
        list[Outcome] | None,
        typer.Option(case_sensitive=False, metavar="NAME", help="Only this outcome, such as fail, held or refused."),
    ] = None,
    dead_letters: Annotated[bool, typer.Option("--dead-letters", help="Also show what is refused.")] = False,
    vehicles: Annotated[bool, typer.Option("--vehicles", help="Also show the values of vehicles.")] = False,
    from_start: Annotated[
        bool, typer.Option("--from-start", help="Begin with the oldest verdict, not with the next.")
    ] = False,
    follow: Annotated[bool, typer.Option(help="--no-follow prints all verdicts so far, and exits.")] = True,
    count: Annotated[int | None, typer.Option(min=1, metavar="N", help="Exit after this many.")] = None,
    as_json: AsJson = False,
    export: Export = None,
    signing_key_file: ManifestKeyFile = None,
) -> None:
    """Print each verdict as soon as it is issued.

    With --output it saves all verdicts so far instead, and exits.

    Examples:
      cellverdict watch --outcome fail --outcome held
      cellverdict watch --family IP-D20 --output verdicts.jsonl
    """
    console = stdout()

    def show(output: AnyOutput, payload: bytes) -> None:
        if as_json:
            sys.stdout.buffer.write(payload + b"\n")
        else:
            console.print(one_line(output), soft_wrap=True)
        if follow:
            sys.stdout.flush()

    wanted = Wanted(family or (), test or (), [str(name) for name in outcome or ()], dead_letters, count, vehicles)
    if export:
        from cellverdict.workflows.files.exports import exporting, manifest_path

        with exporting(export, wanted.in_words(), signer_from(signing_key_file)) as (save, manifest):
            if skipped := watch_outputs(kafka.site(), wanted, save, from_start=True, follow=False):
                manifest.covers += f", except for {skipped:,} that could not be read"
        say(f"Wrote {export} and {manifest_path(export)}.")
        return
    with suppress(KeyboardInterrupt):
        watch_outputs(kafka.site(), wanted, show, from_start=from_start, follow=follow)
