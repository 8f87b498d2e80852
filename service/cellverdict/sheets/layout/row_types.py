"""Which type of message a row is."""

from functools import cache, lru_cache

from cellverdict.sheets.columns.fields import TYPES, column_of, columns_of, types_in_role

WITHDRAWALS = types_in_role("withdrawal", "factor withdrawal")


def types_with(names: frozenset[str]) -> list[str]:
    """Those that have all of these columns."""
    return [message_type for message_type in TYPES if _shared(message_type, names) == len(names)]


@lru_cache(maxsize=1024)
def type_shown(header: frozenset[str], filled: frozenset[str]) -> str | None:
    """By the header before the row: a withdrawal with an empty test_id must never void a factor set."""
    types = types_with(header)
    if len(types) > 1:
        types = [name for name in types if required(name) <= header]
    elif not types:
        types = likeliest_types(header, filled)
    return types[0] if len(types) == 1 else None


def likeliest_types(header: frozenset[str], filled: frozenset[str]) -> list[str]:
    """Those with most of the filled columns. One for which the header lacks nothing beats one for which it does."""
    complete = [name for name in TYPES if name not in WITHDRAWALS and required(name) <= header]
    shared = {name: _shared(name, filled) for name in ([*complete, *WITHDRAWALS] if complete else TYPES)}
    most = [name for name, count in shared.items() if count == max(shared.values())]
    # A row that says more than a withdrawal does is one only if its `type` says so.
    return [] if set(most) <= set(WITHDRAWALS) and max(shared.values()) < len(filled) else most


@cache
def required(message_type: str) -> frozenset[str]:
    columns = columns_of(message_type).values()
    # "ki" is said as well by any Ki's column, and the work by a log.
    names = (column.name for column in columns if column.required and column.holds != "none")
    return frozenset(name for name in names if name != "type" and not name.endswith("work_kwh"))


def _shared(message_type: str, names: frozenset[str]) -> int:
    return sum(column_of(message_type, name) is not None for name in names)
