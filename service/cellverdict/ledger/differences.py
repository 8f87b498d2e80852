"""The fields in which two messages differ."""

from collections.abc import Iterator
from typing import NamedTuple

from cellverdict.messages.canonical import Fields, canonical
from cellverdict.messages.refusal import excerpt

_NAMED = 5


class Difference(NamedTuple):
    field: str
    """A dotted path."""
    before: str
    after: str


def differences(before: Fields, after: Fields) -> list[Difference]:
    """Of two contents, whatever their revisions."""
    return list(_between({**before, "revision": None}, {**after, "revision": None}, ()))


def named(found: list[Difference]) -> str:
    fields = ", ".join(difference.field for difference in found[:_NAMED])
    return f"{fields} and {len(found) - _NAMED} more" if len(found) > _NAMED else fields


def _between(before: object, after: object, path: tuple[str, ...]) -> Iterator[Difference]:
    if before == after:
        return
    if isinstance(before, list) and isinstance(after, list):
        before, after = dict(enumerate(before)), dict(enumerate(after))
    if isinstance(before, dict) and isinstance(after, dict):
        for name in before | after:
            yield from _between(before.get(name), after.get(name), (*path, excerpt(str(name))))
    else:
        yield Difference(".".join(path), _shown(before), _shown(after))


def _shown(value: object) -> str:
    if value is None:
        return "absent"
    return excerpt(value if isinstance(value, str) and value else canonical(value).decode(), 80)
