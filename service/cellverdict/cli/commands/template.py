"""`cellverdict template`"""

from pathlib import Path
from typing import Annotated

import typer

from cellverdict.cli.options.general import AsJson, Force, with_groups
from cellverdict.cli.printing import print_json, say
from cellverdict.workflows.files.opening import name_of_file
from cellverdict.workflows.files.outputs import OutputFile, check_ending


@with_groups
def template(
    file: Annotated[Path, typer.Argument(help="The workbook to write. Default: cellverdict.xlsx.")] = Path(
        "cellverdict.xlsx"
    ),
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Write a workbook to fill in with factor sets and results.

    It has a worksheet for each kind of factor set, test and withdrawal, with notes and drop-down lists.

    Examples:
      cellverdict template lab.xlsx
      cellverdict evaluate lab.xlsx --time-zone Europe/Berlin
    """
    from cellverdict.sheets.templates.lab_workbook import template_bytes, worksheets

    check_ending(file, [".xlsx"], "a workbook", required=True)
    OutputFile(file, force=force).write(template_bytes())
    name = name_of_file(file)
    if as_json:
        written = [
            {"name": title, "type": type_, "columns": [column.name for column in columns]}
            for title, type_, columns in worksheets()
        ]
        print_json({"file": name, "worksheets": written})
    else:
        say(f"Wrote {name}. Fill it in, then check it: cellverdict evaluate {name}")
