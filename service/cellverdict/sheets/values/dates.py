"""Dates and times as offices write them, to ISO 8601."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time, tzinfo
from typing import Self, get_args

from cellverdict.messages.refusal import excerpt
from cellverdict.sheets.formats.grid import Cell, Clock, Fault
from cellverdict.sheets.settings import DateOrder, Settings

_ENGLISH = "january february march april may june july august september october november december"
_MONTHS = {name[:length]: n for n, name in enumerate(_ENGLISH.split(), 1) for length in (3, 4, None)}
_CLOCK = re.compile(
    r"(?P<hour>[0-9]{1,2}):(?P<minute>[0-9]{2})(?::(?P<seconds>[0-9]{2}(?:[.,][0-9]+)?))?"
    r" ?(?P<half>[ap]m)? ?(?P<offset>z|utc|gmt|(?:utc|gmt)?[+-][0-9]{2}(?::?[0-5][0-9])?)?"
)
_WRITTEN = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    r"(?P<first>[0-9]{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?(?P<separator>[-/ ]|\. ?)"
    r"(?P<second>[0-9]{1,2}|[a-z]{3,9})(?:st|nd|rd|th)?(?:(?P=separator)|[.,]? )(?P<third>[0-9]{4}|[0-9]{1,2})\.?"
    rf"(?:(?:t|,? ){_CLOCK.pattern})?"
)
# The rest of ISO 8601, such as 20260325T0930 and 2026-W13-3.
_OTHER_ISO = re.compile(r"[0-9]{4}(?:-[0-9]{2}-[0-9]{2}|[0-9]{4}|-?w[0-9]{2}-?[0-9])(?:[t ][0-9]{2}[-+0-9:.,z]*)?")
_LAST_MONTH = 12
_NOON = 12


def _parts(text: str) -> re.Match[str] | None:
    return _WRITTEN.fullmatch(" ".join(text.lower().split()))


def _order_shown(parts: re.Match[str]) -> DateOrder | None:
    """The order of a date that can be read in only one."""
    first, second = parts["first"], parts["second"]
    if first.isalpha():
        return "mdy"
    if len(first) == len("yyyy"):
        return "ymd"
    if len(parts["third"]) != len("yyyy"):
        return None
    if second.isalpha() or int(first) > _LAST_MONTH:
        return "dmy"
    return "mdy" if int(second) > _LAST_MONTH else None


def _is_day_and_month_in_digits(parts: re.Match[str]) -> bool:
    return len(parts["first"]) <= len("dd") and parts["second"].isdigit()


@dataclass(frozen=True)
class DateStyle:
    """How one table writes its dates."""

    declared: DateOrder | None
    shown: frozenset[tuple[str, DateOrder]]
    """By separator: 25.03.2026 says nothing of 03/04/2026, which was pasted in from somewhere else."""
    zone: tzinfo | None

    @classmethod
    def of(cls, texts: Iterable[str], settings: Settings) -> Self:
        dates = (parts for parts in map(_parts, set(texts)) if parts and _is_day_and_month_in_digits(parts))
        shown = frozenset((parts["separator"][0], order) for parts in dates if (order := _order_shown(parts)))
        return cls(settings.date_order, shown, settings.time_zone)

    def day(self, cell: str | datetime) -> str:
        """Raises ValueError."""
        moment = self._moment(cell)
        if moment.time() != time():
            raise ValueError(f"'{excerpt(str(cell))}' has a time of day; give the date alone")
        return moment.date().isoformat()

    def time(self, cell: str | datetime, clock: time | None = None) -> str:
        """`clock` is the time of day, from a column of its own. Raises ValueError."""
        moment = self._moment(cell)
        if clock is not None:
            if moment.time() not in (time(), clock.replace(tzinfo=None)):
                raise ValueError(f"'{excerpt(str(cell))}' has another time of day than the {clock} beside it; keep one")
            moment = datetime.combine(moment, clock, clock.tzinfo or moment.tzinfo)
        if moment.tzinfo is None and self.zone is not None:
            moment = moment.replace(tzinfo=self.zone)
            if moment.utcoffset() != moment.replace(fold=1).utcoffset():
                raise ValueError(
                    f"the clocks changed in {self.zone} at '{excerpt(str(cell))}'; write it with its offset, "
                    f"such as {moment.isoformat()}"
                )
        return moment.isoformat()

    def _moment(self, cell: str | datetime) -> datetime:
        if isinstance(cell, datetime):
            return cell
        parts = _parts(cell)
        if parts is None and not _OTHER_ISO.fullmatch(cell.lower()):
            if re.fullmatch(r"[0-9]{5}([.,][0-9]+)?", cell):
                raise ValueError(f"'{excerpt(cell)}' looks like a spreadsheet's day number; format the cell as a date")
            raise ValueError(f"'{excerpt(cell)}' is not a date; write it as 2026-03-25 or 2026-03-25 09:30")
        order = self._order(parts, excerpt(cell)) if parts else None
        try:
            if parts and order:
                return datetime.combine(_date(parts, order), _time(parts))
            return datetime.fromisoformat(cell.upper())
        except ValueError as error:
            raise ValueError(f"'{excerpt(cell)}' is not a real date or time: {error}") from None

    def _order(self, parts: re.Match[str], text: str) -> DateOrder:
        own = _order_shown(parts)
        if own and not _is_day_and_month_in_digits(parts):
            return own
        if len(parts["third"]) != len("yyyy"):
            if self.declared is None:
                raise ValueError(
                    f"'{text}' has no four-digit year; write it in full, or give --date-order dmy, mdy or ymd"
                )
            return self.declared
        if self.declared in ("dmy", "mdy"):
            if own not in (None, self.declared):
                raise ValueError(f"'{text}' does not fit --date-order {self.declared}; correct the cell or the flag")
            return self.declared
        if own or int(parts["first"]) == int(parts["second"]):
            return own or "dmy"
        orders = {order for separator, order in self.shown if separator == parts["separator"][0]}
        if parts["separator"][0] == ".":
            orders.add("dmy")  # wherever dates have points and end in the year, the day comes first
        if len(orders) != 1:
            raise ValueError(
                f"'{text}' may have the day or the month first, and the sheet does not show which; "
                "give --date-order dmy or --date-order mdy"
            )
        return orders.pop()


def time_of_day(cell: Cell) -> time:
    """Raises ValueError."""
    if isinstance(cell, Clock):
        return cell.time
    if isinstance(cell, datetime):
        return cell.time()
    if isinstance(cell, Fault):
        raise ValueError(cell.cause)
    parts = _CLOCK.fullmatch(" ".join(str(cell).lower().split()))
    if parts is None:
        raise ValueError(f"'{excerpt(str(cell))}' is not a time of day; write it as 09:30, or format it as a time")
    try:
        return _time(parts)
    except ValueError as error:
        raise ValueError(f"'{excerpt(str(cell))}' is not a real time: {error}") from None


def order_in(header: str) -> DateOrder | None:
    """That which a header such as "Date [mm/dd/yyyy]" gives."""
    found = re.search(r"\b([dmy])\1+[-./]([dm])\2+[-./]([dy])\3+\b", header.lower())
    return next((order for order in get_args(DateOrder) if found and order == "".join(found.groups())), None)


def looks_like_a_date(text: str) -> bool:
    return _parts(text) is not None


def has_time_of_day(cell: Cell) -> bool:
    if isinstance(cell, datetime):
        return cell.time() != time()
    found = _CLOCK.search(cell) if isinstance(cell, str) else None
    return isinstance(cell, Clock) or (found is not None and bool(int(found["hour"]) or int(found["minute"])))


def _date(parts: re.Match[str], order: DateOrder) -> date:
    written = dict(zip(order, parts.group("first", "second", "third"), strict=True))
    year, month, day = written["y"], _MONTHS.get(written["m"], written["m"]), written["d"]
    if not f"{year}{month}{day}".isdigit():
        raise ValueError("write the month as a number, or in English")
    if len(year) not in (len("yy"), len("yyyy")):
        raise ValueError("write the year in full")
    return date(int(year if len(year) == len("yyyy") else f"20{year}"), int(month), int(day))


def _time(parts: re.Match[str]) -> time:
    if parts["hour"] is None:
        return time()
    hour = int(parts["hour"])
    if parts["half"]:
        if not 1 <= hour <= _NOON:
            raise ValueError("with AM or PM the hour is 1 to 12")
        hour = hour % _NOON + (_NOON if parts["half"] == "pm" else 0)
    offset = (parts["offset"].lstrip("utcgmz") or "Z") if parts["offset"] else ""
    return time.fromisoformat(f"{hour:02}:{parts['minute']}:{parts['seconds'] or '00'}{offset}")
