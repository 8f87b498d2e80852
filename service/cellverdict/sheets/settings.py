"""How to read a sheet where the file itself leaves doubt. Flags and profiles both give these settings."""

import re
from dataclasses import dataclass, fields, replace
from datetime import time, tzinfo
from typing import Literal

DecimalSign = Literal["point", "comma"]
DateOrder = Literal["dmy", "mdy", "ymd"]
Hidden = Literal["read", "skip"]
IS_HIDDEN = "is hidden; show it, or give --hidden read or --hidden skip"
"""Follows the name of a row, column or worksheet, where `hidden` is not set."""


@dataclass(frozen=True)
class Settings:
    """None leaves it to the file; a cell that the file does not settle is refused."""

    decimal: DecimalSign | None = None
    date_order: DateOrder | None = None
    time_zone: tzinfo | None = None
    encoding: str | None = None
    worksheets: tuple[str, ...] = ()
    hidden: Hidden | None = None
    short_rows: bool = False
    """The writer of a text file leaves out the empty cells at the end of a row."""
    ignored_columns: tuple[str, ...] = ()
    """The headers of columns of results that do not count."""
    packs_rows: bool = False
    """A large text file then takes less memory, and more time."""

    def overruling(self, other: "Settings") -> "Settings":
        """Those of `other` fill in what is not given here."""
        given = {field.name: value for field in fields(Settings) if (value := getattr(self, field.name))}
        return replace(other, **given)


def zone_named(name: str) -> tzinfo | None:
    """Raises ValueError."""
    from zoneinfo import ZoneInfo

    try:
        if re.fullmatch(r"[+-][0-9]{2}(:?[0-5][0-9])?|Z|UTC", name.upper()):
            return time.fromisoformat("00:00" + name.upper().replace("UTC", "Z")).tzinfo
        return ZoneInfo(name)
    except (LookupError, ValueError, OSError):
        raise ValueError(
            f"'{name}' is not known; give a name such as Europe/Berlin, or an offset such as +01:00"
        ) from None


def known_encoding(name: str) -> str:
    """Raises ValueError."""
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise ValueError(f"'{name}' is not known; give a name such as utf-8, cp1250 or shift_jis") from None
    return name
