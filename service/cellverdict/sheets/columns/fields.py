"""The columns of each message type: its model's fields, flattened."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from functools import cache, lru_cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from cellverdict.messages.descriptions import descriptions
from cellverdict.messages.fields import InField, Model
from cellverdict.messages.inputs.factors import Factor, Limit, Unit, check_units
from cellverdict.messages.kinds import INPUTS, RESULTS, Role

Path = tuple[str, ...]
Holds = Literal["id", "text", "number", "boolean", "day", "time", "choice", "none", "words", "spans"]

TYPES = tuple(name for name, kind in INPUTS.items() if kind.role != "rejudge")
"""The messages that a sheet may hold."""
MAX_ITEMS = 30

_RESULTS_ARE_PER: dict[str, Literal["km", "kWh"]] = {"vehicle": "km", "engine": "kWh"}
_FACTORS_ARE_PER = {kind.factors_type: _RESULTS_ARE_PER[kind.specimen] for kind in RESULTS.values()}
_ITEM = re.compile(r"(?<=_cycles_)[1-9][0-9]?(?=_)")
_HOLDS: dict[object, Holds] = {Decimal: "number", int: "number", bool: "boolean", date: "day", datetime: "time"}
# Steps of a path that a header leaves out or shortens.
_IN_A_HEADER = {"combined": "", "phases": "", "mass": "", "specific": "", "run": "", "limits": "limit"}


@dataclass(frozen=True)
class Column:
    name: str
    path: Path
    holds: Holds
    """`none` is the word that stands for an empty map of factors. `words` and `spans` are lists in one cell."""
    choices: tuple[str, ...] = ()
    beside: tuple[tuple[str, str], ...] = ()
    """For a factor or limit: the kind and unit that the header gives. The cell is then its `value`."""
    required: bool = False
    """In every message of its type."""
    description: str = ""


def types_in_role(*roles: Role) -> tuple[str, ...]:
    return tuple(name for name in TYPES if INPUTS[name].role in roles)


@cache
def columns_of(message_type: str) -> dict[str, Column]:
    """By name, in the order of the model's fields. A list has the columns of its first item; see `column_of`."""
    return {
        column.name: column
        for column in _flattened(INPUTS[message_type].model, Column("", (), "text", required=True), message_type)
    }


@lru_cache(maxsize=2**14)
def column_of(message_type: str, name: str) -> Column | None:
    """Also the columns that are too many to list: labels, and the later items of a list."""
    if name.startswith("label_"):
        has_labels = "labels" in INPUTS[message_type].model.model_fields
        return Column(name, ("labels", name.removeprefix("label_")), "text") if has_labels else None
    item = _ITEM.search(name)
    column = columns_of(message_type).get(_ITEM.sub("1", name))
    if item is None or column is None:
        return column
    path = tuple(str(int(item[0]) - 1) if step == "0" else step for step in column.path)
    return replace(column, name=name, path=path) if int(item[0]) <= MAX_ITEMS else None


@lru_cache(maxsize=2**14)
def any_column(name: str) -> Column | None:
    """A name holds the same kind of value in every type that has it."""
    return next(filter(None, (column_of(message_type, name) for message_type in TYPES)), None)


@cache
def phase_names() -> tuple[str, ...]:
    """The columns of a vehicle's phase, as they are called where a row names the phase: co2_g_km, distance_km."""
    return tuple(name.removeprefix("high_") for name in columns_of("wltp") if name.startswith("high_"))


def in_cycle(number: int, name: str) -> str:
    return f"depleting_cycles_{number}_{name}"


def _flattened(annotation: Any, place: Column, message_type: str) -> Iterator[Column]:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        yield from _flattened(arguments[0], place, message_type)
    elif origin in (Union, UnionType):
        # Reversed, so that `df`, which holds a word, stands before `df_co_times`.
        for option in reversed(arguments):
            if option is not NoneType:
                yield from _flattened(option, place, message_type)
    elif origin is Literal:
        yield replace(place, holds="choice", choices=arguments)
    elif origin is dict:
        if place.path[-1] != "labels":
            if arguments[1] is Factor and "df" not in place.path:
                yield replace(place, holds="none", choices=("none",))
            for key in get_args(arguments[0]):
                yield from _flattened(arguments[1], replace(_below(place, key), required=False), message_type)
    elif origin is list and get_origin(arguments[0]) is tuple:
        yield replace(place, holds="spans")
    elif origin is list and get_origin(arguments[0]) is Annotated:
        yield replace(place, holds="words")
    elif origin in (list, tuple):
        # People count from 1, and the path of an error from 0.
        first = replace(place, name=f"{place.name}_1", path=(*place.path, "0"), required=False)
        if isinstance(arguments[0], type) and issubclass(arguments[0], Model):  # a list of numbers is for no sheet
            yield from _flattened(arguments[0], first, message_type)
    elif annotation is Factor or annotation is Limit:
        yield from _with_units(annotation is Factor, place, message_type)
    elif issubclass(annotation, Model):
        for name, field in annotation.model_fields.items():
            required = place.required and field.is_required()
            below = replace(_below(place, name), required=required, description=descriptions(annotation).get(name, ""))
            yield from _flattened(field.annotation, below, message_type)
    else:
        yield replace(place, holds=_HOLDS.get(annotation, "id" if place.name.endswith("_id") else "text"))


def _below(place: Column, step: str) -> Column:
    name = "_".join(filter(None, (place.name, _IN_A_HEADER.get(step, step))))
    return replace(place, name=name, path=(*place.path, step))


def _with_units(is_factor: bool, place: Column, message_type: str) -> Iterator[Column]:
    place = replace(place, holds="number", description="")
    if is_factor:
        yield replace(place, name=f"{place.name}_times", beside=(("kind", "multiplicative"),))
    for unit in get_args(Unit):
        try:
            check_units(
                _FACTORS_ARE_PER[message_type],
                limits={place.path[-1]: Limit.model_validate({"value": 1, "unit": unit})},
            )
        except InField:
            continue
        spelt = unit.lower().replace("#", "per").replace("/", "_")
        if is_factor:
            yield replace(place, name=f"{place.name}_plus_{spelt}", beside=(("kind", "additive"), ("unit", unit)))
        else:
            yield replace(place, name=f"{place.name}_{spelt}", beside=(("unit", unit),))
