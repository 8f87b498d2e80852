"""Warnings about a file that was read anyway."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

NoticeKind = Literal[
    "empty_file",
    "no_rows",
    "unread_worksheet",
    "unread_data",
    "unread_columns",
    "skipped_rows",
    "summary_rows",
    "no_factor",
    "future_date",
    "id_with_point",
    "other_unit",
    "log",
]


class Notice(NamedTuple):
    kind: NoticeKind
    """`unread_data` is the one to make loud: a worksheet that seems to hold tests gave none."""
    message: str
    """Names the file."""


_MOST_NAMED = 12
_SAID: dict[NoticeKind, str] = {
    "unread_columns": 'these columns are not known, and were not read: {}. To keep one, start its name with "label_"',
    "skipped_rows": "the profile skipped {count} (line {})",
    "summary_rows": "{count} of totals or means skipped: {}",
    "no_factor": "read as having no Ki or k_r, since those cells are all empty: {}. If that is meant, write none "
    "under ki or kr_up",
    "future_date": "dated in the future: {}. Check the year, the order of day and month, and the time zone",
    "id_with_point": "an id ends in .0, as when a program took it for a number: {}. It stays as typed, so 1001.0 is "
    "not 1001",
    "other_unit": "the profile reads another unit than the header shows: {}",
}


def listed(items: Sequence[str]) -> str:
    more = f" and {len(items) - _MOST_NAMED:,} more" if len(items) > _MOST_NAMED else ""
    return ", ".join(items[:_MOST_NAMED]) + more


def gathered(file: str, kind: NoticeKind, places: Sequence[str]) -> Notice:
    """One notice for all the places of a file."""
    return Notice(kind, f"{file}: " + _SAID[kind].format(listed(places), count=count_of_rows(len(places))))


def count_of_rows(count: int) -> str:
    return f"{count:,} row{'' if count == 1 else 's'}"
