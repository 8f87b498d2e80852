"""The layouts in which messages are written as a sheet. Each is a function from messages to a Sheet."""

from typing import NamedTuple

from tests.slips.headers import header_of
from tests.slips.sheet import Cell, Sheet
from tests.slips.slip import place_of

_ON_EVERY_ROW = ("family_id", "test_id")
_PROFILE_START = 'decimal = "comma"\nmissing = ["-9999"]\n'


class Field(NamedTuple):
    path: tuple
    """For the header: a factor's ends in its kind and unit."""
    cell: Cell


def plain(messages):
    rows = [{header_of(path): cell for path, cell in _fields(message)} for message in messages]
    return Sheet(_table(rows), ["header", *map(place_of, messages)])


def transposed(messages):
    rows = [list(column) for column in zip(*plain(messages).rows, strict=True)]
    return Sheet(rows, [row[0].place for row in rows])


def row_per_phase(messages):
    """A test's ids stand in each of its rows, and what else holds for the whole test in the first."""
    rows = {}
    for message in messages:
        parts, whole = {}, {}
        for path, cell in _fields(message):
            part, rest = _split(path)
            (parts.setdefault(part, {}) if part else whole)[header_of(rest)] = cell
        ids = {header_of([name]): message[name] for name in _ON_EVERY_ROW}
        for part, cells in parts.items():
            place = place_of(message, part)
            names = ids | {"depleting cycle": part[2] + 1} if part[0] == "depleting" else ids
            names = names | {"phase": part[-1].replace("combined", "total")}
            rows[place] = {name: Cell(text, f"{place} ({name})") for name, text in names.items()} | whole | cells
            whole = {}
    return Sheet(_table(list(rows.values())), ["header", *rows])


def table_under_a_profile(messages):
    """Another cell's table: its own headers, semicolons and decimal commas."""
    ours = plain(messages)
    header, *rows = ours.rows
    theirs = [cell._replace(value=f"Messung {cell.value}") for cell in header]
    columns = [f'"{our.value}" = "{{{their.value}}}"' for our, their in zip(header, theirs, strict=True)]
    return Sheet([theirs, *rows], ours.row_places, "\n".join([_PROFILE_START, "[columns]", *columns]), ";")


def form_under_a_profile(messages):
    """One test a file, with each value beside its label. The profile requires the labels."""
    (_,) = messages
    form = transposed(messages)
    labels = [row[0].value for row in form.rows]
    required = [f'A{line} = "{label}"' for line, label in enumerate(labels, 1)]
    columns = [f'"{label}" = "{{@B{line}}}"' for line, label in enumerate(labels, 1)]
    profile = "\n".join([_PROFILE_START, "[require]", *required, "[columns]", *columns])
    return Sheet(form.rows, form.row_places, profile, ";")


def _table(rows):
    headers = list(dict.fromkeys(header for row in rows for header in row))
    top = [Cell(header, f"header {header}", is_header=True) for header in headers]
    return [top, *([row.get(header, Cell()) for header in headers] for row in rows)]


def _fields(message, path=()):
    part = message
    for step in path:
        part = part[step]
    if part == {}:
        yield Field(path, Cell("none", place_of(message, path)))
    elif isinstance(part, dict) and "kind" in part:
        kind = ("plus", part["unit"].lower().replace("/", "_")) if "unit" in part else ("times",)
        yield Field((*path, *kind), Cell(part["value"], place_of(message, (*path, "value"))))
    elif isinstance(part, dict | list):
        for step in part if isinstance(part, dict) else range(len(part)):
            yield from _fields(message, (*path, step))
    else:
        yield Field(path, Cell(part, place_of(message, path)))


def _split(path):
    """The path of the phase, run or whole cycle that a field belongs to, if any; and the rest."""
    for length, step in enumerate(path, 1):
        if step in ("combined", "cold", "hot") or (length > 1 and path[length - 2] == "phases"):
            return path[:length], path[length:]
    return (), path
