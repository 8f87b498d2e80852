"""Where `--output` writes: never under another format's ending, and never over somebody's data."""

import re
import sys
from collections.abc import Callable, Collection, Sequence
from pathlib import Path

from cellverdict.cli.printing import fail
from cellverdict.sheets.detect import COMPOUND_FILE, ZIP

STANDARD_OUTPUT = Path("-")

_FORMAT_ENDING = re.compile(r"\.(?!(?:tmp|temp|part|new|out)$)[a-z]{1,8}")
"""Not `.v2` or `.03`, which are part of a name, nor what scripts call a file that is not yet in its place."""
_HEAD_BYTES = 64 * 1024


def check_ending(output: Path, endings: Sequence[str], what: str) -> None:
    """Exits with 2 if `output` is named as a format, and not as one of these. The first is the one to suggest."""
    ending = output.suffix.lower()
    if _FORMAT_ENDING.fullmatch(ending) and ending not in endings:
        hint = " For a PDF, print a report's page from a browser." * (ending == ".pdf")
        fail(f"{output} would hold {what}, not what {ending} stands for. Name it {output.stem}{endings[0]}.{hint}", 2)


def check_replaceable(output: Path, inputs: Collection[Path], is_ours: Callable[[bytes], bool]) -> None:
    """Exits with 2 unless nothing is lost by writing. `is_ours` judges a file that is no workbook, by how it begins."""
    try:
        if any(output.resolve() == file.resolve() or _is_linked(output, file) for file in inputs):
            fail(f"{output} holds the verdicts, and would be overwritten. Name another file with --output.", 2)
        if not output.is_file():
            return
        with output.open("rb") as file:
            head = file.read(_HEAD_BYTES)
    except OSError as error:
        fail(f"Cannot write {output}: {error.strerror}. Close it if it is open, or name another file with --output.")
    if head.startswith((ZIP, COMPOUND_FILE)):
        from cellverdict.report.xlsx.workbook import is_report

        found = None if is_report(output) else "a workbook that is not one of cellverdict's reports"
    else:
        found = "a file that this command did not write" if head and not is_ours(head) else None
    if found:
        fail(f"{output} is {found}, and would be overwritten. Name another file with --output, or delete it.", 2)


def _is_linked(output: Path, file: Path) -> bool:
    return output.exists() and file.exists() and output.samefile(file)


def write(output: Path, content: bytes) -> None:
    if output == STANDARD_OUTPUT:
        sys.stdout.buffer.write(content)
        return
    try:
        output.write_bytes(content)
    except OSError as error:
        fail(f"Cannot write {output}: {error.strerror}. Close it if it is open, or name another file with --output.")
