"""`cellverdict list`"""

import codecs
import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import typer

from cellverdict.cli.options.filters import FilterOptions
from cellverdict.cli.options.general import AsJson, with_groups
from cellverdict.cli.options.kafka import KafkaOptions, StateDir
from cellverdict.cli.options.verdicts import SavedVerdicts, verdicts_in
from cellverdict.cli.printing import say, stdout, warn
from cellverdict.index.filters import FILTERS, BadFilter, Given, selection_of
from cellverdict.index.queries import Index
from cellverdict.index.selection import Selection
from cellverdict.messages.kinds import CHAINED, ChainedType
from cellverdict.workflows.errors import WrongCall
from cellverdict.workflows.files.opening import STANDARD_STREAM
from cellverdict.workflows.files.outputs import check_ending, export_file
from cellverdict.workflows.reading.verdicts import WITH_CARS, Wanted

_TYPES_LISTED: dict[str, list[ChainedType]] = {
    "verdicts": [chained for chained, kind in CHAINED.items() if kind.topic == "verdicts"],
    **{kind.subjects: [chained] for chained, kind in CHAINED.items()},
}
_FORMATS = {
    "csv": ("CSV", [".csv"]),
    "xlsx": ("a workbook", [".xlsx"]),
    "json": ("JSON", [".jsonl", ".json", ".ndjson"]),
}


@with_groups
def listing(
    filters: FilterOptions,
    kafka: KafkaOptions,
    what: Annotated[
        Literal["families", "verdicts", "tests", "series", "vehicles"] | None,
        typer.Argument(
            metavar="WHAT",
            case_sensitive=False,
            help="families, verdicts, tests, series or vehicles. Default: verdicts with a filter, else families.",
        ),
    ] = None,
    files: SavedVerdicts = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Write a .csv, .xlsx, .json or .jsonl file."),
    ] = None,
    csv: Annotated[bool, typer.Option("--csv", help="Print CSV.")] = False,
    xlsx: Annotated[bool, typer.Option("--xlsx", help="Write a workbook. Without --output, it is WHAT.xlsx.")] = False,
    state_dir: StateDir = None,
    as_json: AsJson = False,
) -> None:
    """List the families, the newest verdict of each test and series, or each vehicle's own values.

    The exit status is 0 whatever the outcomes, 1 if it cannot read or write, and 2 for a wrong call.

    Examples:
      cellverdict list
      cellverdict list --family IP-D20 --outcome fail --outcome held
      cellverdict list tests --purpose cop --since 2026-01-01 --until 2026-03-31 -o q1.xlsx
      cellverdict list tests --cell cell-3 --overturned
      cellverdict list vehicles --family IP-D20 --since 2026-03-01 --until 2026-03-31 -o march.csv
    """
    from cellverdict.index.lists.empty import why_empty
    from cellverdict.index.lists.families import FamilyList
    from cellverdict.index.lists.formats import WRITERS, as_table, is_a_list
    from cellverdict.index.lists.listing import Listing
    from cellverdict.index.lists.verdicts import list_of

    given = filters.given()
    what = what or ("verdicts" if given else "families")
    types = _types_listed(what, given)
    try:
        selection = selection_of(given, FILTERS)
    except BadFilter as error:
        raise WrongCall(f"--{error}") from None
    form, output = _format_and_place(what, output, {"csv": csv, "xlsx": xlsx, "json": as_json})
    file = export_file(output, files or (), is_a_list)
    families = selection.families

    def question(index: Index) -> tuple[bytes, str, set[str]]:
        found: Listing = list_of(index, selection, types) if types else FamilyList(index, families)
        content = WRITERS[form](found) if form else as_table(found, stdout())
        summary = found.summary() or f"{_nothing(index, selection, what)} {why_empty(index, types, given)}"
        return content, summary, set(families) - set(index.family_ids())

    content, summary, unknown = verdicts_in(files, kafka, state_dir).ask(families, question, _wanted(what, given))
    for name in sorted(unknown):
        warn(f'family "{name}" has no verdicts. Check its id: letter case counts.')
    if output == STANDARD_STREAM:
        file.write(content)
        if form is None:
            print(f"\n{summary}" if content else summary)
        elif what == "vehicles":
            print(summary, file=sys.stderr)  # the mean is no row
    else:
        # Without the mark, Excel reads a CSV file in the computer's own code page.
        file.write(codecs.BOM_UTF8 + content if form == "csv" else content)
        say(f"Wrote {output}. {summary}")


def _wanted(what: str, given: Given) -> Wanted:
    if what == "vehicles":
        return {"vehicle-values": "the list may lack vehicles"}
    reviews = {"reviews": "a verdict may have a review that is not seen"} if "reviewed" in given else {}
    return {**({} if what in ("tests", "series") else WITH_CARS), **reviews}


def _nothing(index: Index, selection: Selection, what: str) -> str:
    cars = replace(selection, type="vehicle_values")
    if what == "verdicts" and (selection.specimens or selection.search) and index.count(cars, most=1):
        return "No verdict matches, but a vehicle does: run `cellverdict list vehicles` with the same filters."
    return "No vehicle matches." if what == "vehicles" else "No verdict matches."


def _types_listed(what: str, given: Given) -> list[ChainedType]:
    """Those that take every filter. Empty for families."""
    if what == "families":
        if given.keys() - {"family"}:
            raise WrongCall("families are chosen by --family alone; for the other filters, list verdicts")
        return []
    types = _TYPES_LISTED[what]
    for name in given:
        if not (types := [chained for chained in types if chained in FILTERS[name].types]):
            takers = " and ".join(CHAINED[chained].subjects for chained in FILTERS[name].types)
            raise WrongCall(f"--{name} is a filter of {takers}, not of {what}")
    return types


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
