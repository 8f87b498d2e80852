"""The files that commands take, as records."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path

from rich.progress import Progress

from cellverdict.cli.console import fail
from cellverdict.ledger.records import Record
from cellverdict.messages.files import json_pieces

STANDARD_INPUT = "-"


@dataclass(frozen=True)
class SheetOptions:
    pass


def records_in(paths: Sequence[Path], sheets: SheetOptions, bars: Progress) -> Iterator[Record]:
    """Every message of every file, in order. Exits with 2, before it yields any, if a file cannot be opened."""
    for path in paths:
        if str(path) != STANDARD_INPUT and (path.is_dir() or not os.access(path, os.R_OK)):
            cause = "it is a folder" if path.is_dir() else "no permission" if path.exists() else "no such file"
            fail(f"cannot read {path}: {cause}", 2)
    for path in paths:
        name = str(path).encode(errors="backslashreplace").decode()
        with nullcontext(sys.stdin.buffer) if name == STANDARD_INPUT else path.open("rb") as file:
            shown = not bars.disable and name != STANDARD_INPUT and path.is_file()
            lines = bars.wrap_file(file, path.stat().st_size, description=path.name) if shown else file
            for line, payload in json_pieces(lines):
                yield Record(payload, {"file": name, "line": line})
