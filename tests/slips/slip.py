"""A file, a slip in it, and what can happen to a number."""

from decimal import Decimal
from typing import NamedTuple

MARKERS = ("-9999", "-1", "9999")
"""What instruments write where they have no reading."""
_MOST_ITEMS = 100


class File(NamedTuple):
    name: str
    text: str
    profile: str | None = None


class Slip(NamedTuple):
    place: str
    """The same in every layout: a test's id or `factors`, and the field's path in JSON."""
    how: str
    text: str
    """The whole file, with this one slip."""


def is_number(value):
    return isinstance(value, int | float | Decimal) and not isinstance(value, bool)


def wrong_numbers(value):
    """By the slip's name."""
    number = Decimal(str(value))
    wrong = {"x10": number * 10, "x1000": number * 1000, "/10": number / 10, "/1000": number / 1000, "0": Decimal(0)}
    wrong |= {marker: Decimal(marker) for marker in MARKERS}
    return {how: other for how, other in wrong.items() if other != number}


def slipped_positions(items):
    """Every position of a short list. Of a speed trace or a log: the first two, the middle and the last."""
    count = len(items)
    return range(count) if count <= _MOST_ITEMS else (0, 1, count // 2, count - 1)


def place_of(message, path=()):
    owner = message.get("test_id") or message.get("vehicle_id") or "factors"
    return f"{owner} {'.'.join(map(str, path))}".strip()
