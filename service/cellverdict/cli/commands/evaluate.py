"""`cellverdict evaluate`"""

import gc
import sys
from itertools import islice
from pathlib import Path
from typing import Annotated

import orjson
import typer

from cellverdict.cli.inputs import SheetOptions, records_in
from cellverdict.cli.keys import SigningKeyFile, signer_from
from cellverdict.cli.options import AsJson, with_groups
from cellverdict.cli.printing import progress, stdout
from cellverdict.ledger.judge import in_stages, judge_all
from cellverdict.ledger.store import MemoryLedger

_WRITTEN_AT_A_TIME = 10


@with_groups
def evaluate(
    files: Annotated[list[Path], typer.Argument(help="JSON, JSON Lines, CSV or xlsx; - is standard input.")],
    sheets: SheetOptions,
    factors: Annotated[
        list[Path] | None, typer.Option(help="A file of factor sets, read first. May be repeated.")
    ] = None,
    as_json: AsJson = False,
    signing_key_file: SigningKeyFile = None,
) -> None:
    """Judge files with the service's own code and no broker.

    Exits with 0 whatever the outcomes, 1 if a message was refused, and 2 for a wrong call.

    Examples:
      cellverdict evaluate results.jsonl --factors factors.xlsx
      cellverdict evaluate results.csv --factors factors.csv --json > verdicts.jsonl
    """
    refused, signer = False, signer_from(signing_key_file)
    gc.freeze()  # what was imported stays, and need not be searched for garbage again
    gc.set_threshold(20_000)  # judging makes many objects and no cycles
    with progress(not (as_json and sys.stdout.isatty())) as bars:
        paths = [*(factors or ()), *files]
        records = records_in(paths, sheets, bars)
        may_trickle = not all(map(Path.is_file, paths))
        outputs = judge_all(records if may_trickle else in_stages(records), MemoryLedger(), signer)
        if as_json:
            while few := list(islice(outputs, 1 if may_trickle else _WRITTEN_AT_A_TIME)):
                sys.stdout.buffer.write(b"\n".join([*(output.payload for output in few), b""]))
                refused |= any(output.type == "dead_letter" for output in few)
        else:
            from cellverdict.report.terminal.overview import Overview

            overview = Overview(orjson.loads(output.payload) for output in outputs)
            refused = overview.refused > 0
    if not as_json:
        stdout().print(overview)
    raise typer.Exit(int(refused))
