"""`cellverdict profile`"""

import io
import sys
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from cellverdict.cli.commands.template import write_new
from cellverdict.cli.inputs import STANDARD_INPUT, SheetOptions
from cellverdict.cli.options import with_groups
from cellverdict.cli.printing import counted, fail, tell
from cellverdict.messages.refusal import Refusal
from cellverdict.sheets.detect import sniff
from cellverdict.sheets.formats.limits import MAX_FILE_BYTES


@with_groups
def profile(
    file: Annotated[Path, typer.Argument(help="A sample: a cell's own form or table, as CSV or a workbook.")],
    sheets: SheetOptions,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Where to write, if not to standard output.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Overwrite a profile that exists.")] = False,
) -> None:
    """Draft a profile, by which files in another layout are read as they are.

    Its guesses are marked for you to confirm. A unit is never guessed. What it does not read is listed at its end.
    The flags for sheets become its settings.

    Examples:
      cellverdict profile report-0412.csv -o cell-3.toml --time-zone Europe/Berlin
      cellverdict evaluate report-0412.csv --profile cell-3.toml --factors factors.xlsx
    """
    from cellverdict.sheets.files import read_file
    from cellverdict.sheets.profiles.drafting import drafted

    if sheets.profile is not None:
        fail("this command drafts a profile, and --profile reads one; name the file to write with --output", 2)
    if output is not None and output.suffix.lower() != ".toml":
        fail(f"cannot write {output}: a profile is TOML, so its name must end in .toml", 2)
    name, choices = str(file).encode(errors="backslashreplace").decode(), sheets.choices()
    try:
        with nullcontext(sys.stdin.buffer) if name == STANDARD_INPUT else file.open("rb") as sample:
            data = sample.read(MAX_FILE_BYTES + 1)
        if data and not sniff(io.BytesIO(data), file.suffix)[0]:
            fail(f"{name} is JSON, and a profile is for CSV files and workbooks", 2)
        draft = drafted(name, data, choices)
    except OSError as error:
        fail(f"cannot read {name}: {error.strerror}", 2)
    except Refusal as refusal:
        fail(f"{name}: {refusal.message}")

    if output is None:
        sys.stdout.buffer.write(draft.text.encode())
        sys.stdout.flush()
    else:
        write_new(output, draft.text.encode(), force)
    wrote = "The draft has" if output is None else f"Wrote {output}, with"
    tell(f"{wrote} {counted(draft.guesses, 'line')} marked GUESS to confirm, and {draft.to_do} marked TO DO.")
    if draft.unused:
        unused = f"Not read, and listed at its end: {draft.unused} of the sample's headers or labels."
        tell(
            f"{unused} Marked CHECK, since they could change a verdict: {draft.doubtful}." if draft.doubtful else unused
        )
    records, notices = read_file(name, data, choices)
    is_whole = all(notice.kind != "unread_data" for notice in notices)
    if records and is_whole and not any(record.refusal for record in records):
        tell(f"{name} is read as it stands, so it needs no profile.")
