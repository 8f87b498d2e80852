"""`cellverdict evaluate`"""

import gc
import sys
from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import Annotated

import typer

from cellverdict.cli.options.general import AsJson, Export, with_groups
from cellverdict.cli.options.keys import SigningKeyFile, signer_from
from cellverdict.cli.options.sheets import MessageFiles, SheetOptions
from cellverdict.cli.printing import stdout
from cellverdict.ledger.judge import in_stages, judge_all
from cellverdict.ledger.records import Output
from cellverdict.ledger.stores.scratch import ScratchLedger
from cellverdict.messages.canonical import Signer

_WRITTEN_AT_A_TIME = 10


@with_groups
def evaluate(
    files: MessageFiles,
    sheets: SheetOptions,
    factors: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="A file of factor sets, which is read first.")
    ] = None,
    as_json: AsJson = False,
    export: Export = None,
    signing_key_file: SigningKeyFile = None,
) -> None:
    """Judge files as the service would, without Kafka.

    The exit status is 0 whatever the outcomes, 1 if a message was refused, and 2 for a wrong call.

    Examples:
      cellverdict evaluate results.jsonl --factors factors.xlsx
      cellverdict evaluate results.csv --factors factors.csv --output verdicts.jsonl
    """
    signer, paths = signer_from(signing_key_file), [*(factors or ()), *files]
    reader = sheets.reader(bars=not (as_json and sys.stdout.isatty()))
    gc.freeze()  # what was imported stays, and need not be searched for garbage again
    # Records from a pipe may come slowly, so each is answered before the next is read.
    is_piped = not all(map(Path.is_file, paths))
    with closing(reader.records(paths)) as records:
        outputs = judge_all(records if is_piped else in_stages(records), ScratchLedger(), signer)
        if export:
            outputs = _saved(outputs, export, paths, signer)
        refused = _print_json(outputs, 1 if is_piped else _WRITTEN_AT_A_TIME) if as_json else _print_table(outputs)
    raise typer.Exit(1 if refused else 0)


def _saved(outputs: Iterator[Output], export: Path, inputs: list[Path], signer: Signer | None) -> Iterator[Output]:
    from cellverdict.messages.output_reading import own_output
    from cellverdict.workflows.files.exports import exporting

    with exporting(export, f"all outputs for {', '.join(path.name for path in inputs)}", signer, inputs) as (save, _):
        for output in outputs:
            save(own_output(output.payload), output.payload)
            yield output


def _print_json(outputs: Iterator[Output], at_a_time: int) -> bool:
    """Says whether a message was refused."""
    refused = False
    while few := list(islice(outputs, at_a_time)):
        sys.stdout.buffer.write(b"\n".join([*(output.payload for output in few), b""]))
        refused |= any(output.type == "dead_letter" for output in few)
    return refused


def _print_table(outputs: Iterator[Output]) -> bool:
    """Says whether a message was refused."""
    from cellverdict.messages.output_reading import own_output
    from cellverdict.report.terminal.overview import Overview

    overview = Overview(own_output(output.payload) for output in outputs)
    stdout().print(overview)
    return overview.refused > 0
