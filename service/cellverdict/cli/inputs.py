"""The files that commands take, as records."""

import io
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, BinaryIO, TypeVar, cast

import typer
from rich.progress import Progress

from cellverdict.cli.printing import counted, fail, tell
from cellverdict.ledger.records import Record
from cellverdict.messages.files import json_pieces
from cellverdict.sheets.choices import Choices, DateOrder, DecimalSign, Hidden, known_encoding, zone_named
from cellverdict.sheets.detect import sniff
from cellverdict.sheets.formats.limits import MAX_FILE_BYTES

if TYPE_CHECKING:
    from cellverdict.sheets.notices import Notice

STANDARD_INPUT = "-"

_NO_CONTEXT = cast(typer.Context, None)
_Given = TypeVar("_Given")
_Read = TypeVar("_Read")


def _flag(says: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=says, rich_help_panel="Sheets", case_sensitive=False, **more)


@dataclass(frozen=True)
class SheetOptions:
    decimal: Annotated[DecimalSign | None, _flag("The decimal sign, where 1,234 could be either.")] = None
    date_order: Annotated[DateOrder | None, _flag("The order of dates such as 03/04/2026 or 03.04.26.")] = None
    time_zone: Annotated[
        str | None, _flag("Of times with no offset, such as Europe/Berlin or +01:00; else UTC.", metavar="ZONE")
    ] = None
    encoding: Annotated[
        str | None, _flag("Of CSV whose code page is in doubt, such as cp1250 or cp1252.", metavar="NAME")
    ] = None
    worksheet: Annotated[
        list[str] | None, _flag("Read this worksheet and no others. May be repeated.", metavar="NAME")
    ] = None
    hidden: Annotated[Hidden | None, _flag("What to do with hidden rows, columns and worksheets.")] = None
    short_rows: Annotated[
        bool, _flag("The writer of this CSV leaves out the empty cells at the end of a row.", "--short-rows")
    ] = False
    ignore_column: Annotated[
        list[str] | None, _flag("A column of results that does not count. May be repeated.", metavar="HEADER")
    ] = None

    profile: Annotated[
        Path | None, _flag("Says how files in another layout are read; see `cellverdict profile`.", metavar="FILE")
    ] = None
    context: typer.Context = _NO_CONTEXT
    """Filled in by typer, and no option."""

    def choices(self) -> Choices:
        """Exits with 2 if the time zone, the encoding or the profile is faulty."""
        zone = _checked("--time-zone", zone_named, self.time_zone)
        encoding = _checked("--encoding", known_encoding, self.encoding)
        profile = None
        if self.profile is not None:
            from cellverdict.sheets.profiles.profile import load_profile

            profile = _checked(f"profile {self.profile}", load_profile, self.profile)
            if profile and profile.guesses:
                marked = f"{counted(profile.guesses, 'line')} marked GUESS"
                tell(f"warning: {self.profile} still has {marked}; check each, then delete its mark", "yellow")
        return Choices(
            decimal=self.decimal,
            date_order=self.date_order,
            time_zone=zone,
            encoding=encoding,
            worksheets=tuple(self.worksheet or ()),
            hidden=self.hidden,
            profile=profile,
            short_rows=self.short_rows,
            ignored_columns=tuple(self.ignore_column or ()),
        )

    def warn(self, notice: "Notice") -> None:
        """Tests that were not read are named again when the command ends, below whatever it printed."""
        tell(f"warning: {notice.message}", "yellow")
        if notice.kind == "unread_data" and self.context is not _NO_CONTEXT:
            self.context.call_on_close(lambda: _tell_last(f"warning, again: {notice.message}"))


def _checked(what: str, read: Callable[[_Given], _Read], given: _Given | None) -> _Read | None:
    try:
        return None if given is None else read(given)
    except ValueError as error:
        fail(f"{what}: {error}", 2)


def _tell_last(message: str) -> None:
    with suppress(OSError):  # whoever read the output may have left
        sys.stdout.flush()
    tell(message, "bold yellow")


def records_in(paths: Sequence[Path], sheets: SheetOptions, bars: Progress) -> Iterator[Record]:
    """Every message of every file, in order. Exits with 2, before it yields any, if a file cannot be opened."""
    choices = sheets.choices()
    for path in paths:
        if str(path) != STANDARD_INPUT and (path.is_dir() or not os.access(path, os.R_OK)):
            cause = "it is a folder" if path.is_dir() else "no permission" if path.exists() else "no such file"
            fail(f"cannot read {path}: {cause}", 2)
    for path in paths:
        name = str(path).encode(errors="backslashreplace").decode()
        with nullcontext(sys.stdin.buffer) if name == STANDARD_INPUT else path.open("rb") as file:
            is_sheet, head = sniff(file, path.suffix)
            if not head:
                tell(f"warning: {name} is empty", "yellow")
            if is_sheet:
                yield from _sheet_records(name, head + file.read(MAX_FILE_BYTES + 1), choices, sheets.warn, bars)
                continue
            shown = not bars.disable and name != STANDARD_INPUT and path.is_file()
            rest = bars.wrap_file(file, path.stat().st_size - len(head), description=path.name) if shown else file
            for line, payload in json_pieces(_lines(head, rest)):
                yield Record(payload, {"file": name, "line": line})


def _lines(head: bytes, rest: BinaryIO) -> Iterator[bytes]:
    """The lines of a file whose head, which may end in the middle of one, has been read."""
    return chain(io.BytesIO(head if head.endswith(b"\n") else head + rest.readline()), rest)


def _sheet_records(
    name: str, data: bytes, choices: Choices, warn: Callable[["Notice"], None], bars: Progress
) -> Iterator[Record]:
    from cellverdict.sheets.reading import SheetFile

    bar = bars.add_task(Path(name).name, total=None)
    file = SheetFile(name, choices, warn, lambda done, rows: bars.update(bar, completed=done, total=rows))
    return file.records(data)
