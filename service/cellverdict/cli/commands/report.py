"""`cellverdict report`"""

import codecs
import re
import sys
from pathlib import Path
from typing import Annotated

import typer

from cellverdict.cli.options.general import AsJson, FamilyId, with_groups
from cellverdict.cli.options.kafka import KafkaOptions, StateDir
from cellverdict.cli.options.verdicts import SavedVerdicts, verdicts_in
from cellverdict.cli.printing import Terminal, print_json, say
from cellverdict.report.model.chains import Family, tally
from cellverdict.report.model.figures import counted
from cellverdict.workflows.errors import WrongCall
from cellverdict.workflows.files.opening import STANDARD_STREAM
from cellverdict.workflows.files.outputs import PAGE_ENDINGS, OutputFile, check_ending, export_file
from cellverdict.workflows.reading.history import family_history

_LONGEST_STEM = 60


@with_groups
def report(
    family_id: FamilyId,
    kafka: KafkaOptions,
    files: SavedVerdicts = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="Where to write; - is standard output. Default: FAMILY-report.html."
        ),
    ] = None,
    xlsx: Annotated[bool, typer.Option("--xlsx", help="Write the figures as a workbook, not the page.")] = False,
    details: Annotated[
        int,
        typer.Option(min=0, metavar="N", help="How many tests, and series, to show in detail. All of them get a row."),
    ] = 50,
    state_dir: StateDir = None,
    as_json: AsJson = False,
) -> None:
    """Write a family's verdicts as a printable page or a workbook.

    The exit status is 0 whatever the outcomes, 1 if there are no verdicts or the file cannot be written, and 2 for a
    wrong call.

    Examples:
      cellverdict report IP-D20
      cellverdict report IP-D20 --from verdicts.jsonl -o march.html
      cellverdict report IP-D20 --xlsx
    """
    xlsx = xlsx or (output is not None and output.suffix.lower() == ".xlsx")
    output = output or Path(f"{_stem(family_id)}-report.{'xlsx' if xlsx else 'html'}")
    file = _output_file(output, files or [], xlsx, as_json)
    family = family_history(verdicts_in(files, kafka, state_dir), family_id.strip())
    with Terminal().progress(f"Writing {counted(len(family.tests), 'test')}"):
        content = _content(family, xlsx, details)
    file.write(content)
    if output == STANDARD_STREAM:
        return

    if as_json:
        written = {"family_id": family.id, "output": str(output), "format": "xlsx" if xlsx else "html"}
        print_json(
            written | {"tests": tally(family.tests), "series": tally(family.series), "contested": len(family.contested)}
        )
    else:
        said = f"Wrote {output}: {counted(len(family.tests), 'test')}, {len(family.series):,} series."
        said += f" Contested: {len(family.contested):,}." if family.contested else ""
        say(said)


def _stem(family_id: str) -> str:
    """An id may hold slashes and dots, which must not choose the folder or hide the file."""
    return re.sub(r"[^\w.-]+", "_", family_id)[:_LONGEST_STEM].strip("._-") or "family"


def _output_file(output: Path, files: list[Path], xlsx: bool, as_json: bool) -> OutputFile:
    if output == STANDARD_STREAM and (as_json or (xlsx and sys.stdout.isatty())):
        raise WrongCall(f"{'--json' if as_json else '--xlsx'} cannot share standard output. Name a file with --output.")

    def is_a_page(head: bytes) -> bool:
        if output.suffix.lower() in PAGE_ENDINGS:
            return not head.removeprefix(codecs.BOM_UTF8).lstrip().startswith((b"{", b"["))
        return head.startswith(b"<!doctype html>")

    file = export_file(output, files, is_a_page)
    if xlsx:
        check_ending(output, [".xlsx"], "a workbook")
    else:
        check_ending(output, PAGE_ENDINGS, "a page in HTML")
    return file


def _content(family: Family, xlsx: bool, details: int) -> bytes:
    # Imported here: openpyxl and jinja2 would slow the start of every command.
    if xlsx:
        from cellverdict.report.xlsx.workbook import workbook

        return workbook(family)
    from cellverdict.report.html.page import page

    return page(family, details).encode()
