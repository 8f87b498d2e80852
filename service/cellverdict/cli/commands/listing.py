"""`cellverdict list`"""

import codecs
import sys
from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from cellverdict.cli.destination import STANDARD_OUTPUT, check_ending, check_replaceable, write
from cellverdict.cli.history import SavedVerdicts, StateDir, ask_verdicts
from cellverdict.cli.options import AsJson, Families, KafkaOptions, with_groups
from cellverdict.cli.printing import fail, stdout, tell
from cellverdict.index.queries import Index
from cellverdict.index.selection import Selection
from cellverdict.report.model.chains import OUTCOMES
from cellverdict.report.terminal.overview import PURPOSES
from cellverdict.report.terminal.style import harmless

Outcome = StrEnum("Outcome", OUTCOMES)  # type: ignore[misc]
Purpose = StrEnum("Purpose", list(PURPOSES))  # type: ignore[misc]

_SERIES_OR_NOT = {"verdicts": (False, True), "tests": (False,), "series": (True,)}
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
    return typer.Option(case_sensitive=False, metavar="NAME", help=f"{says}. May be repeated.")


@with_groups
def listing(
    kafka: KafkaOptions,
    what: Annotated[
        Literal["families", "verdicts", "tests", "series"] | None,
        typer.Argument(
            metavar="WHAT",
            case_sensitive=False,
            help="families, verdicts, or only tests or series. Without it: verdicts if there is a filter.",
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
    xlsx: Annotated[bool, typer.Option("--xlsx", help="Write a workbook, by default WHAT.xlsx.")] = False,
    state_dir: StateDir = None,
    as_json: AsJson = False,
    contested: Annotated[bool, typer.Option("--contested", help="Only what other input contradicts.")] = False,
) -> None:
    """List the families, or the current verdict of each test and series. Superseded verdicts are left out.

    Exits with 0 whatever the outcomes, 1 if it cannot read or write, and 2 for a wrong call.

    Examples:
      cellverdict list
      cellverdict list --family IP-D20 --outcome fail --outcome held
      cellverdict list tests --purpose cop --since 2026-01-01 --until 2026-03-31 -o q1.xlsx
    """
    from cellverdict.index.list_formats import WRITERS, as_table, is_a_list
    from cellverdict.index.lists import FamilyList, Listing, VerdictList

    narrowed = outcome or purpose or since or until or contested
    what = what or ("verdicts" if family or narrowed else "families")
    if what == "families" and narrowed:
        fail("families are chosen by --family alone; for the other filters, list verdicts", 2)
    if since and until and since > until:
        fail(f"--since {since} is after --until {until}", 2)
    form, output = _format_and_place(what, output, {"csv": csv, "xlsx": xlsx, "json": as_json})
    if output != STANDARD_OUTPUT:
        check_replaceable(output, files or (), is_a_list)
    families = [name.strip() for name in family or ()]
    outcomes, purposes = ([str(name) for name in names or ()] for names in (outcome, purpose))
    selection = Selection(
        families=families, outcomes=outcomes, purposes=purposes, first_day=since, last_day=until, contested=contested
    )

    def question(index: Index) -> tuple[bytes, str, set[str]]:
        found: Listing = (
            FamilyList(index, families) if what == "families" else VerdictList(index, selection, _SERIES_OR_NOT[what])
        )
        content = WRITERS[form](found) if form else as_table(found, stdout())
        return content, found.summary(), set(families) - {known.id for known in index.families(families)}

    content, summary, unknown = ask_verdicts(files, kafka, state_dir, families, question)
    for name in sorted(unknown):
        tell(f'warning: family "{name}" has no verdicts. Check its id: letter case counts.', "yellow")
    # Without the mark, Excel reads a CSV file in the computer's own code page.
    write(output, codecs.BOM_UTF8 * (form == "csv" and output != STANDARD_OUTPUT) + content)
    if output != STANDARD_OUTPUT:
        stdout().print(harmless(f"Wrote {output}. {summary}"), soft_wrap=True)
    elif form is None:
        print("\n" * bool(content) + summary)


def _format_and_place(what: str, output: Path | None, flags: dict[str, bool]) -> tuple[str | None, Path]:
    """The format is None for the terminal's table."""
    asked = [form for form, given in flags.items() if given]
    if len(asked) > 1:
        fail(f"choose one of --{' and --'.join(asked)}", 2)
    form = asked[0] if asked else None
    output = output or (Path(f"{what}.xlsx") if form == "xlsx" else STANDARD_OUTPUT)
    if output == STANDARD_OUTPUT:
        if form == "xlsx" and sys.stdout.isatty():
            fail("a workbook cannot be shown on a terminal. Name a file with --output.", 2)
        return form, output
    ending = output.suffix.lower()
    form = form or next((form for form, (_, endings) in _FORMATS.items() if ending in endings), None)
    if form is None:
        fail(f"the name {output} gives no format that `list` writes. End it in .csv, .xlsx, .json or .jsonl.", 2)
    check_ending(output, _FORMATS[form][1], _FORMATS[form][0])
    return "json array" if ending == ".json" else form, output
