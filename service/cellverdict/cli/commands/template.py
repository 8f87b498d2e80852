"""`cellverdict template`"""

from pathlib import Path
from typing import Annotated

import typer

from cellverdict.cli.options import AsJson
from cellverdict.cli.printing import fail, print_json, stdout
from cellverdict.report.terminal.style import harmless


def template(
    file: Annotated[Path, typer.Argument(help="The workbook to write.")] = Path("cellverdict.xlsx"),
    force: Annotated[bool, typer.Option("--force", help="Overwrite the file if it exists.")] = False,
    as_json: AsJson = False,
) -> None:
    """Write a workbook to fill in with factor sets and results.

    It has a worksheet for each kind of factor set, test and withdrawal, with notes and drop-down lists.

    Examples:
      cellverdict template lab.xlsx
      cellverdict evaluate lab.xlsx --time-zone Europe/Berlin
    """
    from cellverdict.sheets.templates.lab_workbook import template_bytes, worksheets

    name = str(file).encode(errors="backslashreplace").decode()
    if file.suffix.lower() != ".xlsx":
        fail(f"cannot write {name}: the template is a workbook, so its name must end in .xlsx", 2)
    write_new(file, template_bytes(), force)

    if as_json:
        written = [
            {"name": title, "type": type_, "columns": [column.name for column in columns]}
            for title, type_, columns in worksheets()
        ]
        print_json({"file": name, "worksheets": written})
    else:
        stdout().print(
            harmless(f"Wrote {name}. Fill it in, then check it: cellverdict evaluate {name}"), soft_wrap=True
        )


def write_new(file: Path, content: bytes, force: bool) -> None:
    """Exits with 2 if it cannot, or if the file exists and `force` is not given."""
    try:
        with file.open("wb" if force else "xb") as output:
            output.write(content)
    except FileExistsError:
        fail(f"{file} exists; give another name, or --force to overwrite it", 2)
    except OSError as error:
        fail(f"cannot write {file}: {error.strerror}", 2)
