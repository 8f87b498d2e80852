"""The fields in which two messages differ."""

from collections.abc import Iterator
from typing import NamedTuple

from cellverdict.messages.canonical import Fields, canonical
from cellverdict.messages.refusal import excerpt

_NAMED = 5
_LONGEST_LISTED = 100
"""Items of a list. A longer one, such as a speed trace, is one difference."""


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
        if max(len(before), len(after)) > _LONGEST_LISTED:
            yield _of_long_lists(".".join(path), before, after)
            return
        before, after = dict(enumerate(before)), dict(enumerate(after))
    if isinstance(before, dict) and isinstance(after, dict):
        for name in before | after:
            yield from _between(before.get(name), after.get(name), (*path, excerpt(str(name))))
    else:
        yield Difference(".".join(path), _shown(before), _shown(after))


def _of_long_lists(field: str, before: list[object], after: list[object]) -> Difference:
    changed = [item for item, (old, new) in enumerate(zip(before, after, strict=False)) if old != new]
    was, now = f"{len(before):,} values", f"{len(after):,} values"
    if changed:
        first = changed[0]
        was += f" with {_shown(before[first])} as item {first}"
        now += f" with {_shown(after[first])} as item {first}"
    if len(changed) > 1:
        now += f" ({len(changed):,} items differ, up to item {changed[-1]})"
    return Difference(field, was, now)


def _shown(value: object) -> str:
    if value is None:
        return "absent"
    return excerpt(value if isinstance(value, str) and value else canonical(value).decode(), 80)
