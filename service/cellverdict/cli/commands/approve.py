"""`cellverdict approve`"""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from cellverdict.cli.options.general import FamilyId, Force, with_groups
from cellverdict.cli.options.kafka import KafkaOptions, StateDir
from cellverdict.cli.options.sheets import SheetOptions
from cellverdict.cli.options.verdicts import SavedVerdicts, verdicts_in
from cellverdict.cli.print_next_set import print_next_set
from cellverdict.cli.printing import print_json, say, stdout
from cellverdict.messages.contents import InterpolationContent
from cellverdict.workflows.errors import WrongCall
from cellverdict.workflows.factors.approve import Request, approve_family
from cellverdict.workflows.files.opening import name_of_file
from cellverdict.workflows.files.outputs import OutputFile, check_ending


@with_groups
def approve(
    family_id: FamilyId,
    sheets: SheetOptions,
    kafka: KafkaOptions,
    high: Annotated[str | None, typer.Option(metavar="SERIES", help="The passed type approval of vehicle H.")] = None,
    low: Annotated[str | None, typer.Option(metavar="SERIES", help="That of vehicle L, if there is one.")] = None,
    road_loads: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Their masses and road loads, as a sheet or JSON.")
    ] = None,
    template: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Only write an empty workbook for --road-loads.")
    ] = None,
    into: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Start from the newest factor set in this file, not in the verdicts."),
    ] = None,
    save: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The new file. Default: FAMILY-factors-REVISION.json.")
    ] = None,
    files: SavedVerdicts = None,
    force: Force = False,
    state_dir: StateDir = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object, for programs.")] = False,
) -> None:
    """Put the approved vehicles H and L into a family's next factor set.

    It checks what an approval must meet, and publishes nothing. The exit status is 0 if the set was written, 1 if
    it cannot be approved, and 2 for a wrong call.

    Examples:
      cellverdict approve IP-D20 --template loads.xlsx
      cellverdict approve IP-D20 --high TA-H --low TA-L --road-loads loads.xlsx
    """
    if template:
        _write_template(template, force, as_json)
        return
    if not (high and road_loads):
        raise WrongCall("give --high SERIES and --road-loads FILE; --template FILE.xlsx writes an empty sheet for that")
    if sheets.profile:
        raise WrongCall("road loads are not read through a profile; copy them into a workbook that --template writes")
    if save:
        check_ending(save, [".json"], "a factor set as JSON", required=True)
    request = Request(family_id.strip(), high.strip(), low and low.strip(), road_loads, into, save, force)
    next_set = approve_family(request, verdicts_in(files, kafka, state_dir), sheets.reader(bars=False))
    if as_json:
        print_json({"factor_set": next_set.content, "factor_set_file": name_of_file(next_set.path)})
        return
    _print_vehicles(next_set.content["interpolation"])
    former = next_set.former
    is_first = "interpolation" not in former.content
    added = [f"Revision {next_set.content['revision']} is revision {former.revision} with the vehicles above."]
    print_next_set(next_set, added if is_first else next_set.differences())


def _print_vehicles(block: InterpolationContent) -> None:
    from cellverdict.report.model.facts import ends_side_by_side
    from cellverdict.report.terminal.style import harmless
    from cellverdict.report.terminal.tables import table_of

    stdout().print(table_of(ends_side_by_side(block)))
    stdout().print(
        "", *(harmless(f"Rests on {part}") for part in block["source"].split("; ")), sep="\n", soft_wrap=True
    )


def _write_template(file: Path, force: bool, as_json: bool) -> None:
    from cellverdict.sheets.road_loads import COLUMNS, INSTRUCTIONS
    from cellverdict.sheets.templates.study_workbooks import small_workbook

    check_ending(file, [".xlsx"], "a workbook", required=True)
    OutputFile(file, force=force).write(small_workbook("Road loads", COLUMNS, INSTRUCTIONS))
    name = name_of_file(file)
    if as_json:
        print_json({"file": name})
    else:
        say(f"Wrote {name}. Fill it in, then give it to approve as --road-loads {shlex.quote(name)}")
