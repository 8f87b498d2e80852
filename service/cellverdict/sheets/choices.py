"""What a user may say about a sheet, where the file itself leaves doubt."""

from dataclasses import dataclass
from datetime import tzinfo
from typing import Literal

DecimalSign = Literal["point", "comma"]
DateOrder = Literal["dmy", "mdy", "ymd"]
Hidden = Literal["read", "skip"]


@dataclass(frozen=True)
class Choices:
    """None leaves it to the file; a cell that the file does not settle is refused."""

    decimal: DecimalSign | None = None
    date_order: DateOrder | None = None
    time_zone: tzinfo | None = None
    encoding: str | None = None
    worksheets: tuple[str, ...] = ()
    hidden: Hidden | None = None
