"""Judge results from Python, with the service's own code and no broker. Only the names in `__all__` are public."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from numbers import Integral, Real
from typing import Any, assert_never

from cellverdict.ledger.judge import judge_all
from cellverdict.ledger.records import Record
from cellverdict.ledger.stores.store import MemoryLedger
from cellverdict.messages.kinds import INPUTS, ChainedType, Role
from cellverdict.messages.output_models import (
    DeadLetter,
    FieldFault,
    Figure,
    Note,
    SeriesVerdict,
    Step,
    VehicleValues,
    Verdict,
)
from cellverdict.messages.parsing.document import MAX_DEPTH
from cellverdict.messages.reading import read_message
from cellverdict.messages.refusal import FieldError, Refusal

__all__ = [
    "Evaluation",
    "Figure",
    "Message",
    "Note",
    "Refused",
    "SeriesVerdict",
    "Step",
    "VehicleValues",
    "Verdict",
    "evaluate",
    "judge",
    "vehicle_values",
]

Message = Mapping[str, Any] | str | bytes
"""One message of the contract: a dict, or its JSON as text or bytes."""


class Refused(ValueError):
    """A message that the service would have turned into a dead letter."""

    code: str
    """The dead letter's: `unreadable`, `invalid`, `too_large`, `conflict` or `internal_error`."""
    errors: dict[str, str]
    """What is wrong, by the field's dotted path."""


@dataclass(frozen=True)
class Evaluation:
    """The newest verdict of each test and each series."""

    verdicts: dict[tuple[str, str], Verdict]
    """By `family_id` and `test_id`."""
    series: dict[tuple[str, str, str], SeriesVerdict]
    """By `family_id`, `purpose` and `series_id`."""
    vehicles: dict[tuple[str, str], VehicleValues] = field(default_factory=dict)
    """By `family_id` and `vehicle_id`."""


def judge(result: Message, factors: Message) -> Verdict:
    """The verdict on one result under one factor set.

    It is `held` if the set is another family's, or is not valid on the day of the test.
    Raises Refused for a faulty message, and TypeError for a value that JSON cannot hold.
    """
    call = "judge(result, factors)"
    result = _in_role(result, "result", "result", call)
    factors = _in_role(factors, "factors", "factor set", call)
    (verdict,) = _newest([("factors", factors), ("result", result)]).verdicts.values()
    return verdict


def vehicle_values(vehicle: Message, factors: Message) -> VehicleValues:
    """One car's own CO2 and consumption, from the interpolation in one factor set.

    It is `held` if the set has none, is another family's, or is not valid on the day that the car was built.
    Raises Refused for a faulty message, and TypeError for a value that JSON cannot hold.
    """
    call = "vehicle_values(vehicle, factors)"
    vehicle = _in_role(vehicle, "vehicle", "vehicle", call)
    factors = _in_role(factors, "factors", "factor set", call)
    (values,) = _newest([("factors", factors), ("vehicle", vehicle)]).vehicles.values()
    return values


def evaluate(messages: Iterable[Message]) -> Evaluation:
    """Judges results, cars, factor sets and withdrawals, in any order. Nothing is kept from one call to the next.

    Blank lines are skipped, so an open JSON Lines file will do for `messages`.
    Raises Refused at the first faulty message, and TypeError for a value that JSON cannot hold.
    """
    if isinstance(messages, Mapping | str | bytes):
        raise TypeError(
            "evaluate takes a list of messages or an open JSON Lines file, not one message or a file's name"
        )
    placed = ((f"message {number}", message) for number, message in enumerate(messages, 1))
    payloads = ((place, _payload(message, place)) for place, message in placed)
    return _newest((place, payload) for place, payload in payloads if payload.strip())


def _newest(payloads: Iterable[tuple[str, bytes]]) -> Evaluation:
    ledger = MemoryLedger()
    newest: dict[tuple[ChainedType, str], bytes] = {}
    for place, payload in payloads:
        for output in judge_all([Record(payload, {"file": place, "line": 1})], ledger):
            if output.type == "dead_letter":
                letter = DeadLetter.model_validate_json(output.payload)
                raise _refused(place, letter.code, letter.message, letter.errors)
            newest[output.type, output.key] = output.payload
    evaluation = Evaluation({}, {})
    for (kind, _), payload in newest.items():
        match kind:
            case "verdict":
                test = Verdict.model_validate_json(payload)
                evaluation.verdicts[test.family_id, test.test_id] = test
            case "series_verdict":
                series = SeriesVerdict.model_validate_json(payload)
                evaluation.series[series.family_id, series.purpose, series.series_id] = series
            case "vehicle_values":
                car = VehicleValues.model_validate_json(payload)
                evaluation.vehicles[car.family_id, car.vehicle_id] = car
            case _:
                assert_never(kind)
    return evaluation


def _in_role(message: Message, place: str, role: Role, call: str) -> bytes:
    payload = _payload(message, place)
    try:
        read = read_message(payload)
    except Refusal as refusal:
        raise _refused(place, refusal.code, refusal.message, refusal.errors) from None
    if INPUTS[read.type].role != role:
        cause = f"{read.type} is not a {role}; the call is {call}"
        raise _refused(place, "invalid", f"type: {cause}", [FieldError("type", cause)])
    return payload


def _refused(place: str, code: str, message: str, errors: Iterable[FieldError | FieldFault]) -> Refused:
    refused = Refused(f"{place}: {message}")
    refused.code, refused.errors = code, {error.field: error.message for error in errors}
    for name, cause in list(refused.errors.items())[1:]:
        refused.add_note(f"{name}: {cause}")
    return refused


def _payload(message: object, place: str) -> bytes:
    if isinstance(message, bytes):
        return message
    if isinstance(message, Mapping):
        message = json.dumps(_as_json(message, place, ()), ensure_ascii=False, separators=(",", ":"))
    if not isinstance(message, str):
        raise TypeError(f"{place} must be a dict, JSON text or bytes, not {type(message).__name__}")
    # A lone surrogate becomes its JSON escape, which the reader refuses by field.
    return message.encode(errors="backslashreplace")


def _takes_a_list(path: tuple[str, ...]) -> bool:
    """Whether the field is a list, or is one of the full-throttle spans, which are lists in a list."""
    names = [name.strip().lower() for name in path]
    return names[-1] in ("cycles", "speeds_km_h", "dry") or "full_throttle_s" in names


def _as_json(value: object, place: str, path: tuple[str, ...]) -> object:
    # json writes a float by its shortest repr: 0.1 is one tenth, not the binary fraction next to it.
    if value is None or isinstance(value, str | int | float):
        return value
    # NumPy's arrays and pandas' columns have one dimension or more; NumPy's single numbers have none.
    is_list = (isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0) and _takes_a_list(path)
    if (is_list or isinstance(value, Mapping)) and len(path) >= MAX_DEPTH:
        raise _refused(place, "too_large", f"the message is nested more than {MAX_DEPTH} deep", ())
    if isinstance(value, Mapping):
        return {str(name): _as_json(inner, place, (*path, str(name))) for name, inner in value.items()}
    if is_list and isinstance(value, Iterable):
        return [_as_json(inner, place, (*path, str(index))) for index, inner in enumerate(value)]
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Decimal | Real):
        return str(value)
    raise TypeError(
        f"{place}: {'.'.join(path)}: must be a dict, text, number, boolean, date or datetime, "
        f"not {type(value).__name__}"
    )
