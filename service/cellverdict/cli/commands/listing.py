"""`cellverdict list`"""

import codecs
import sys
from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from cellverdict.cli.options.general import AsJson, Families, with_groups
from cellverdict.cli.options.kafka import KafkaOptions, StateDir
from cellverdict.cli.options.verdicts import SavedVerdicts, verdicts_in
from cellverdict.cli.printing import say, stdout, warn
from cellverdict.index.queries import Index
from cellverdict.index.selection import Selection
from cellverdict.messages.kinds import CHAINED, ChainedType
from cellverdict.report.model.chains import OUTCOMES
from cellverdict.report.model.summaries import PURPOSES
from cellverdict.workflows.errors import WrongCall
from cellverdict.workflows.files.opening import STANDARD_STREAM
from cellverdict.workflows.files.outputs import check_ending, export_file

Outcome = StrEnum("Outcome", OUTCOMES)  # type: ignore[misc]
Purpose = StrEnum("Purpose", list(PURPOSES))  # type: ignore[misc]

_TYPES_LISTED: dict[str, list[ChainedType]] = {
    "verdicts": [chained for chained, kind in CHAINED.items() if kind.topic == "verdicts"],
    **{kind.subjects: [chained] for chained, kind in CHAINED.items()},
}
_FORMATS = {
    "csv": ("CSV", [".csv"]),
    "xlsx": ("a workbook", [".xlsx"]),
    "json": ("JSON", [".jsonl", ".json", ".ndjson"]),
}


def _date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"write a date as 2026-03-31, not '{text}'") from None


def _day(says: str) -> Any:
    return typer.Option(parser=_date, metavar="DATE", help=says)


def _choice(says: str) -> Any:
    return typer.Option(case_sensitive=False, metavar="NAME", help=f"{says}.")


@with_groups
def listing(
    kafka: KafkaOptions,
    what: Annotated[
        Literal["families", "verdicts", "tests", "series"] | None,
        typer.Argument(
            metavar="WHAT",
            case_sensitive=False,
            help="families, verdicts, tests or series. Default: verdicts if you give a filter, and families if not.",
        ),
    ] = None,
    family: Families = None,
    outcome: Annotated[list[Outcome] | None, _choice(f"Only this outcome: {', '.join(OUTCOMES)}")] = None,
    purpose: Annotated[list[Purpose] | None, _choice(f"Only this purpose: {', '.join(PURPOSES)}")] = None,
    since: Annotated[date | None, _day("Only what was tested on this day or later.")] = None,
    until: Annotated[date | None, _day("Only what was tested on this day or earlier.")] = None,
    files: SavedVerdicts = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Write a .csv, .xlsx, .json or .jsonl file."),
    ] = None,
    csv: Annotated[bool, typer.Option("--csv", help="Print CSV.")] = False,
    xlsx: Annotated[bool, typer.Option("--xlsx", help="Write a workbook. Without --output, it is WHAT.xlsx.")] = False,
    state_dir: StateDir = None,
    as_json: AsJson = False,
    contested: Annotated[bool, typer.Option("--contested", help="Only verdicts that other input contradicts.")] = False,
) -> None:
    """List the families, or the newest verdict of each test and series.

    The exit status is 0 whatever the outcomes, 1 if it cannot read or write, and 2 for a wrong call.

    Examples:
      cellverdict list
      cellverdict list --family IP-D20 --outcome fail --outcome held
      cellverdict list tests --purpose cop --since 2026-01-01 --until 2026-03-31 -o q1.xlsx
    """
    from cellverdict.index.lists.families import FamilyList
    from cellverdict.index.lists.formats import WRITERS, as_table, is_a_list
    from cellverdict.index.lists.listing import Listing
    from cellverdict.index.lists.verdicts import VerdictList

    narrowed = outcome or purpose or since or until or contested
    what = what or ("verdicts" if family or narrowed else "families")
    if what == "families" and narrowed:
        raise WrongCall("families are chosen by --family alone; for the other filters, list verdicts")
    if since and until and since > until:
        raise WrongCall(f"--since {since} is after --until {until}")
    form, output = _format_and_place(what, output, {"csv": csv, "xlsx": xlsx, "json": as_json})
    file = export_file(output, files or (), is_a_list)
    families = [name.strip() for name in family or ()]
    outcomes, purposes = ([str(name) for name in names or ()] for names in (outcome, purpose))
    selection = Selection(
        families=families, outcomes=outcomes, purposes=purposes, first_day=since, last_day=until, contested=contested
    )

    def question(index: Index) -> tuple[bytes, str, set[str]]:
        found: Listing = (
            FamilyList(index, families) if what == "families" else VerdictList(index, selection, _TYPES_LISTED[what])
        )
        content = WRITERS[form](found) if form else as_table(found, stdout())
        return content, found.summary(), set(families) - {known.id for known in index.families(families)}

    content, summary, unknown = verdicts_in(files, kafka, state_dir).ask(families, question)
    for name in sorted(unknown):
        warn(f'family "{name}" has no verdicts. Check its id: letter case counts.')
    if output == STANDARD_STREAM:
        file.write(content)
        if form is None:
            print(f"\n{summary}" if content else summary)
    else:
        # Without the mark, Excel reads a CSV file in the computer's own code page.
        file.write(codecs.BOM_UTF8 + content if form == "csv" else content)
        say(f"Wrote {output}. {summary}")


def _format_and_place(what: str, output: Path | None, flags: dict[str, bool]) -> tuple[str | None, Path]:
    """The format is None for the terminal's table."""
    asked = [form for form, given in flags.items() if given]
    if len(asked) > 1:
        raise WrongCall(f"choose one of --{' and --'.join(asked)}")
    form = asked[0] if asked else None
    output = output or (Path(f"{what}.xlsx") if form == "xlsx" else STANDARD_STREAM)
    if output == STANDARD_STREAM:
        if form == "xlsx" and sys.stdout.isatty():
            raise WrongCall("a workbook cannot be shown on a terminal. Name a file with --output.")
        return form, output
    ending = output.suffix.lower()
    form = form or next((form for form, (_, endings) in _FORMATS.items() if ending in endings), None)
    if form is None:
        raise WrongCall(
            f"the name {output} gives no format that `list` writes. End it in .csv, .xlsx, .json or .jsonl."
        )
    check_ending(output, _FORMATS[form][1], _FORMATS[form][0])
    return "json array" if ending == ".json" else form, output
