"""`cellverdict profile`"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from cellverdict.cli.options.general import Force, with_groups
from cellverdict.cli.options.sheets import SheetOptions
from cellverdict.cli.printing import tell
from cellverdict.report.model.figures import counted
from cellverdict.workflows.errors import WrongCall
from cellverdict.workflows.files.opening import STANDARD_STREAM, name_of_file
from cellverdict.workflows.files.outputs import OutputFile, check_ending
from cellverdict.workflows.files.profiles import draft_profile


@with_groups
def profile(
    file: Annotated[Path, typer.Argument(help="A sample: a cell's own form, table or log.")],
    sheets: SheetOptions,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Where to write. Default: standard output.")
    ] = None,
    force: Force = False,
) -> None:
    """Draft a profile, which says how to read a cell's own files.

    Its guesses are marked for you to confirm. A unit is never guessed. What it does not read is listed at its end.
    The options for sheets that you give become settings in the profile. From a log, it drafts the names of the
    channels, and suggests the start of the cycle and the shift that fit best.

    Examples:
      cellverdict profile report-0412.csv -o cell-3.toml --time-zone Europe/Berlin
      cellverdict evaluate report-0412.csv --profile cell-3.toml --factors factors.xlsx
      cellverdict profile run-12.mf4 -o bench-7.toml
    """
    if sheets.profile is not None:
        raise WrongCall("this command drafts a profile, and --profile reads one; name the file to write with --output")
    if output is not None:
        check_ending(output, [".toml"], "a profile", required=True)
    draft, is_needed, is_of_logs = draft_profile(file, sheets.choices())
    OutputFile(output or STANDARD_STREAM, [file], force=force).write(draft.text.encode())
    sys.stdout.flush()

    wrote = "The draft has" if output is None else f"Wrote {output}, with"
    tell(f"{wrote} {counted(draft.guesses, 'line')} marked GUESS to confirm, and {draft.to_do} marked TO DO.")
    if draft.unused:
        doubtful = f" Marked CHECK, since they could change a verdict: {draft.doubtful}." if draft.doubtful else ""
        tell(f"Not read, and listed at its end: {draft.unused} of the sample's headers or labels.{doubtful}")
    if is_of_logs:
        tell(f"{name_of_file(file)} is a log, so this profile is for the results that name such logs.")
    if not is_needed:
        tell(f"{name_of_file(file)} is read as it stands, so it needs no profile.")
