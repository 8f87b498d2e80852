"""How CSV files and workbooks are read."""

import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar, cast

import typer

from cellverdict.cli.printing import Terminal, tell, warn
from cellverdict.sheets.choices import Choices
from cellverdict.sheets.settings import DateOrder, DecimalSign, Hidden, known_encoding, zone_named
from cellverdict.workflows.errors import WrongCall
from cellverdict.workflows.files.inputs import MessageReader

if TYPE_CHECKING:
    from cellverdict.sheets.notices import Notice
    from cellverdict.sheets.profiles.profile import Profile

_NO_CONTEXT = cast(typer.Context, None)
_Given = TypeVar("_Given")
_Read = TypeVar("_Read")

MessageFiles = Annotated[
    list[Path], typer.Argument(metavar="FILE", help="JSON, JSON Lines, CSV or a workbook; - is standard input.")
]


def _flag(metavar: str | None, says: str, *names: str, rare: bool = False) -> Any:
    return typer.Option(*names, metavar=metavar, help=says, rich_help_panel="Sheets", case_sensitive=False, hidden=rare)


@dataclass(frozen=True)
class SheetOptions:
    time_zone: Annotated[
        str | None, _flag("ZONE", "The zone of times that name none, such as Europe/Berlin or +01:00. Default: UTC.")
    ] = None
    decimal: Annotated[DecimalSign | None, _flag("point|comma", "The decimal sign, for a number such as 1,234.")] = None
    date_order: Annotated[DateOrder | None, _flag("dmy|mdy|ymd", "The order in a date such as 03/04/26.")] = None
    worksheet: Annotated[list[str] | None, _flag("NAME", "Read only this worksheet.")] = None
    profile: Annotated[Path | None, _flag("FILE", "Read files in a cell's own layout; see `cellverdict profile`.")] = (
        None
    )
    encoding: Annotated[
        str | None, _flag("NAME", "The encoding of a CSV file, such as cp1250 or cp1252.", rare=True)
    ] = None
    hidden: Annotated[
        Hidden | None, _flag("read|skip", "What to do with hidden rows, columns and worksheets.", rare=True)
    ] = None
    short_rows: Annotated[
        bool, _flag(None, "Accept CSV rows that leave out their last, empty cells.", "--short-rows", rare=True)
    ] = False
    ignore_column: Annotated[list[str] | None, _flag("HEADER", "Do not read this column.", rare=True)] = None
    context: typer.Context = _NO_CONTEXT
    """Filled in by typer, and no option."""

    def choices(self) -> Choices:
        """Raises WrongCall if the time zone, the encoding or the profile is faulty."""
        return Choices(
            decimal=self.decimal,
            date_order=self.date_order,
            time_zone=_checked("--time-zone", zone_named, self.time_zone),
            encoding=_checked("--encoding", known_encoding, self.encoding),
            worksheets=tuple(self.worksheet or ()),
            hidden=self.hidden,
            profile=_checked(f"profile {self.profile}", _profile, self.profile),
            short_rows=self.short_rows,
            ignored_columns=tuple(self.ignore_column or ()),
        )

    def reader(self, *, bars: bool = True) -> MessageReader:
        return MessageReader(self.choices(), Terminal(bars=bars), self._warn)

    def _warn(self, notice: "Notice") -> None:
        """Tests that were not read are named again when the command ends, below whatever it printed."""
        warn(notice.message)
        if notice.kind == "unread_data" and self.context is not _NO_CONTEXT:
            self.context.call_on_close(lambda: _tell_last(f"warning, again: {notice.message}"))


def _checked(what: str, read: Callable[[_Given], _Read], given: _Given | None) -> _Read | None:
    try:
        return None if given is None else read(given)
    except ValueError as error:
        raise WrongCall(f"{what}: {error}") from None


def _profile(path: Path) -> "Profile":
    from cellverdict.report.model.figures import counted
    from cellverdict.sheets.profiles.profile import load_profile

    profile = load_profile(path)
    if profile.guesses:
        warn(f"{path} still has {counted(profile.guesses, 'line')} marked GUESS; check each, then delete its mark")
    return profile


def _tell_last(message: str) -> None:
    with suppress(OSError):  # whoever read the output may have left
        sys.stdout.flush()
    tell(message, "bold yellow")
