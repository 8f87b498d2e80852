"""`cellverdict report`"""

import codecs
import re
import sys
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer

from cellverdict.cli.options.general import AsJson, with_groups
from cellverdict.cli.options.kafka import KafkaOptions, StateDir
from cellverdict.cli.options.verdicts import SavedVerdicts, verdicts_in
from cellverdict.cli.printing import Terminal, print_json, say
from cellverdict.index.filters import FILTERS, BadFilter, selection_of
from cellverdict.index.selection import Selection
from cellverdict.report.model.chains import Family, tally
from cellverdict.report.model.figures import counted
from cellverdict.workflows.errors import WrongCall
from cellverdict.workflows.files.opening import STANDARD_STREAM
from cellverdict.workflows.files.outputs import PAGE_ENDINGS, OutputFile, check_ending, export_file
from cellverdict.workflows.reading.history import family_history
from cellverdict.workflows.reading.period import period_of
from cellverdict.workflows.reading.verdicts import Verdicts

_LONGEST_STEM = 60


class _Written(NamedTuple):
    content: bytes
    subject: dict[str, object]
    tests: dict[str, int]
    series: dict[str, int]
    contested: int


def _day(name: str, which: str) -> Any:
    return typer.Option(f"--{name}", metavar="DATE", help=f"With no family: the {which} day of the period.")


@with_groups
def report(
    kafka: KafkaOptions,
    family_id: Annotated[
        str | None, typer.Argument(metavar="FAMILY", help="The family's id. Leave it out for a summary of all.")
    ] = None,
    files: SavedVerdicts = None,
    output: Annotated[
        Path | None,
        typer.Option(
            *("--output", "-o"),
            metavar="FILE",
            help="Where to write; - is standard output. Default: FAMILY-report.html, or summary.html.",
        ),
    ] = None,
    xlsx: Annotated[bool, typer.Option("--xlsx", help="Write the figures as a workbook, not the page.")] = False,
    details: Annotated[
        int,
        typer.Option(min=0, metavar="N", help="How many tests, and series, to show in detail. All of them get a row."),
    ] = 50,
    steps: Annotated[bool, typer.Option(help="Whether the page shows each step of the calculation.")] = True,
    since: Annotated[str | None, _day("since", "first")] = None,
    until: Annotated[str | None, _day("until", "last")] = None,
    state_dir: StateDir = None,
    as_json: AsJson = False,
) -> None:
    """Write a family's verdicts as a printable page or a workbook, or a summary of all families.

    The exit status is 0 whatever the outcomes, 1 if there are no verdicts or the file cannot be written, and 2 for a
    wrong call.

    Examples:
      cellverdict report IP-D20
      cellverdict report IP-D20 --no-steps --from verdicts.jsonl -o march.html
      cellverdict report IP-D20 --xlsx
      cellverdict report --since 2026-01-01 --until 2026-03-31
    """
    xlsx = xlsx or (output is not None and output.suffix.lower() == ".xlsx")
    days = _days(since, until, family_id)
    if family_id is None and xlsx:
        raise WrongCall("a workbook is of one family. Name it, or run `cellverdict list tests --xlsx` for all.")
    stem = "summary" if family_id is None else f"{_stem(family_id)}-report"
    output = output or Path(f"{stem}.{'xlsx' if xlsx else 'html'}")
    file, verdicts = _output_file(output, files or [], xlsx, as_json), verdicts_in(files, kafka, state_dir)
    if family_id is None:
        written = _of_a_period(verdicts, days)
    else:
        written = _of_a_family(family_history(verdicts, family_id.strip()), xlsx, details, steps)
    file.write(written.content)
    if output == STANDARD_STREAM:
        return

    if as_json:
        place = {"output": str(output), "format": "xlsx" if xlsx else "html"}
        counts = {"tests": written.tests, "series": written.series, "contested": written.contested}
        print_json(written.subject | place | counts)
    else:
        said = (
            f"Wrote {output}: {counted(sum(written.tests.values()), 'test')}, {sum(written.series.values()):,} series."
        )
        say(f"{said} Contested: {written.contested:,}." if written.contested else said)


def _days(since: str | None, until: str | None, family_id: str | None) -> Selection:
    given = {name: [day.strip()] for name, day in {"since": since, "until": until}.items() if day is not None}
    if given and family_id is not None:
        raise WrongCall("--since and --until are for the summary of all families. A family's report has all its tests.")
    try:
        return selection_of(given, FILTERS)
    except BadFilter as error:
        raise WrongCall(f"--{error}") from None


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


def _of_a_family(family: Family, xlsx: bool, details: int, steps: bool) -> _Written:
    # Imported here: openpyxl and jinja2 would slow the start of every command.
    with Terminal().progress(f"Writing {counted(len(family.tests), 'test')}"):
        if xlsx:
            from cellverdict.report.xlsx.workbook import workbook

            content = workbook(family)
        else:
            from cellverdict.report.html.page import page

            content = page(family, details, with_steps=steps).encode()
    return _Written(content, {"family_id": family.id}, tally(family.tests), tally(family.series), len(family.contested))


def _of_a_period(verdicts: Verdicts, days: Selection) -> _Written:
    from cellverdict.report.html.period import period_page

    period = period_of(verdicts, days)
    bounds = {"since": days.first_day, "until": days.last_day}
    subject: dict[str, object] = {name: day and day.isoformat() for name, day in bounds.items()}
    subject["families"], tallies = len(period.by_family), period.total.tallies
    content = period_page(period, datetime.now().astimezone().date()).encode()
    return _Written(content, subject, tallies["tests"], tallies["series"], period.total.marks["contested"])
