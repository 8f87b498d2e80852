"""`cellverdict report`"""

import codecs
import re
import sys
from pathlib import Path
from typing import Annotated

import typer

from cellverdict.cli.commands.explain import FamilyId, no_verdicts
from cellverdict.cli.destination import STANDARD_OUTPUT, check_ending, check_replaceable, write
from cellverdict.cli.history import SavedVerdicts, StateDir, ask_verdicts
from cellverdict.cli.options import AsJson, KafkaOptions, with_groups
from cellverdict.cli.printing import counted, fail, print_json, progress, stdout
from cellverdict.index.queries import Index
from cellverdict.report.model.chains import Family, tally
from cellverdict.report.terminal.style import harmless

_PAGE_ENDINGS = (".html", ".htm")
_LONGEST_STEM = 60


@with_groups
def report(
    family_id: FamilyId,
    kafka: KafkaOptions,
    files: SavedVerdicts = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="Where to write, if not FAMILY-report.html; - is standard output."
        ),
    ] = None,
    xlsx: Annotated[bool, typer.Option("--xlsx", help="Write the figures as a workbook, not the page.")] = False,
    details: Annotated[
        int, typer.Option(min=0, metavar="N", help="Tests, and series, to show in detail. All get a row.")
    ] = 50,
    state_dir: StateDir = None,
    as_json: AsJson = False,
) -> None:
    """Write a family's verdicts as one page that prints well, or as a workbook.

    Exits with 0 whatever the outcomes, 1 if there are no verdicts or it cannot write, and 2 for a wrong call.

    Examples:
      cellverdict report IP-D20
      cellverdict report IP-D20 --from verdicts.jsonl -o march.html
      cellverdict report IP-D20 --xlsx
    """
    xlsx = xlsx or (output is not None and output.suffix.lower() == ".xlsx")
    output = output or Path(f"{_stem(family_id)}-report.{'xlsx' if xlsx else 'html'}")
    _check_output(output, files or [], xlsx, as_json)

    family_id = family_id.strip()

    def question(index: Index) -> Family:
        return Family(family_id, index.family_history(family_id), index.contests)

    family = ask_verdicts(files, kafka, state_dir, [family_id], question)
    if not (family.tests or family.series):
        no_verdicts(family_id, files)
    with progress() as bars:
        bars.add_task(f"Writing {counted(len(family.tests), 'test')}", total=None)
        content = _content(family, xlsx, details)
    write(output, content)
    if output == STANDARD_OUTPUT:
        return

    if as_json:
        written = {"family_id": family.id, "output": str(output), "format": "xlsx" if xlsx else "html"}
        print_json(
            written | {"tests": tally(family.tests), "series": tally(family.series), "contested": len(family.contested)}
        )
    else:
        said = f"Wrote {output}: {counted(len(family.tests), 'test')}, {len(family.series):,} series."
        said += f" Contested: {len(family.contested):,}." if family.contested else ""
        stdout().print(harmless(said), soft_wrap=True)


def _stem(family_id: str) -> str:
    """An id may hold slashes and dots, which must not choose the folder or hide the file."""
    return re.sub(r"[^\w.-]+", "_", family_id)[:_LONGEST_STEM].strip("._-") or "family"


def _check_output(output: Path, files: list[Path], xlsx: bool, as_json: bool) -> None:
    if output == STANDARD_OUTPUT:
        if as_json or (xlsx and sys.stdout.isatty()):
            fail(f"{'--json' if as_json else '--xlsx'} cannot share standard output. Name a file with --output.", 2)
        return

    def is_a_page(head: bytes) -> bool:
        if output.suffix.lower() in _PAGE_ENDINGS:
            return not head.removeprefix(codecs.BOM_UTF8).lstrip().startswith((b"{", b"["))
        return head.startswith(b"<!doctype html>")

    check_replaceable(output, files, is_a_page)
    if xlsx:
        check_ending(output, [".xlsx"], "a workbook")
    else:
        check_ending(output, _PAGE_ENDINGS, "a page in HTML")


def _content(family: Family, xlsx: bool, details: int) -> bytes:
    # Imported here: openpyxl and jinja2 would slow the start of every command.
    if xlsx:
        from cellverdict.report.xlsx.workbook import workbook

        return workbook(family)
    from cellverdict.report.html.page import page

    return page(family, details).encode()
