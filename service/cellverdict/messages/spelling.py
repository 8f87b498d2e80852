"""Names are read whatever their letter case and spaces."""

import difflib
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any

from cellverdict.messages.parsing.document import GivenTwice

_LONGEST_NAME = 64
_MOST_NAMED = 3


def documented(spelling: str, names: Collection[str]) -> str | None:
    """The name that `spelling` stands for. A space may stand for `_`, `-` or nothing; no other sign is forgiven."""
    if spelling in names:
        return spelling
    words = spelling.lower().split()
    joined = "".join(words)
    if len(joined) > _LONGEST_NAME:
        return None
    bare = _bare(joined)
    for name in names:
        if _bare(name.lower()) == bare and re.fullmatch("[-_]?".join(map(re.escape, words)), name.lower()):
            return name
    return None


def _bare(name: str) -> str:
    return name.replace("_", "").replace("-", "")


def nearest(spelling: str, names: Iterable[str]) -> str:
    """The known name most like `spelling`; or those that only add a unit, since a guess may be 1,000 times off."""
    wanted = spelling[:_LONGEST_NAME].strip().lower()
    known = list(names)
    longer = " or ".join([name for name in known if name.startswith(f"{wanted}_")][:_MOST_NAMED])
    return longer or max(known, key=lambda name: difflib.SequenceMatcher(None, wanted, name).ratio())


@dataclass(frozen=True, slots=True)
class UnknownField:
    """Stands for the value of an unknown field, and knows what could have stood there."""

    known: Collection[str]


def respelt(fields: dict[Any, Any], names: Collection[str]) -> dict[str, Any]:
    """`fields` under their documented names and without nulls; unknown and repeated ones are marked."""
    result: dict[str, Any] = {}
    for spelling, value in fields.items():
        name = documented(str(spelling), names)
        if name is None:
            result[str(spelling).encode(errors="backslashreplace").decode()] = UnknownField(names)
        else:
            result[name] = GivenTwice if name in result else value
    return {name: value for name, value in result.items() if value is not None}
