"""Bytes to a message, or to a refusal that names the field and the cause."""

from collections.abc import Collection, Mapping
from typing import Any, TypeVar

import orjson
from pydantic import ValidationError
from pydantic_core import ErrorDetails

from cellverdict.messages.canonical import Fields
from cellverdict.messages.fields import InField, Model, Result, read_id
from cellverdict.messages.inputs.factors import FactorSet
from cellverdict.messages.kinds import INPUTS, AnyFactors, AnyMessage, AnyResult
from cellverdict.messages.parsing.document import MAX_BYTES, GivenTwice, read_document
from cellverdict.messages.parsing.envelopes import is_envelope
from cellverdict.messages.refusal import MAX_ERRORS, FieldError, Refusal, excerpt
from cellverdict.messages.spelling import UnknownField, documented, nearest

M = TypeVar("M", bound=Model)

MODELS = {name: kind.model for name, kind in INPUTS.items()}

_HINTS = {
    "ki": "; write {} where no Ki applies",
    "kr_up": "; write {} where no k_r applies",
    "fcf": "; write 1 where no FCF applies",
}
_TWICE = "is given twice; keep one"


def read_message(payload: bytes) -> AnyMessage:
    """Raises Refusal, and nothing else."""
    return validated(read_document(payload))


def validated(document: dict[str, Any]) -> AnyMessage:
    """The message that a parsed document holds. Raises Refusal."""
    return validated_among(MODELS, document)


def validated_among(models: Mapping[str, type[M]], document: dict[str, Any]) -> M:
    """By the model that the document's `type` names. Raises Refusal."""
    name = document.get("type")
    if type(name) is not str or name not in models:
        name = _type_of(document, models)
        document = {key: name if documented(key, ("type",)) else value for key, value in document.items()}
    return validated_as(models[name], document)


def validated_as(model: type[M], fields: dict[str, Any], at: tuple[str, ...] = ()) -> M:
    """`at` is the path of these fields in their message. Raises Refusal."""
    try:
        return model.model_validate(fields)
    except ValidationError as failure:
        details = [detail for detail in failure.errors(include_url=False) if not _is_echo(detail)]
    raise Refusal.invalid([_field_error(detail, at) for detail in details[:MAX_ERRORS]], len(details))


def _is_echo(detail: ErrorDetails) -> bool:
    """Of a map's unknown key, whose value is reported, or of an error in another field."""
    # The path alone does not tell: a sender's own field can be named "[key]" too.
    unknown_key = detail["type"] == "literal_error" and detail["loc"][-1:] == ("[key]",)
    return unknown_key or detail["type"] == "default_factory_not_called"


def stored_result(content: Fields) -> AnyResult:
    """The model of a result's content. Raises Refusal."""
    message = validated(dict(content))
    if not isinstance(message, Result):
        raise Refusal("invalid", f"{message.type} is not a result")
    return message


def stored_factors(content: Fields) -> AnyFactors:
    """The model of a factor set's content. Raises Refusal."""
    message = validated(dict(content))
    if not isinstance(message, FactorSet):
        raise Refusal("invalid", f"{message.type} is not a factor set")
    return message


def _lookup(document: dict[str, Any], name: str) -> object:
    values = [value for key, value in document.items() if documented(key, (name,))]
    return GivenTwice if len(values) > 1 else values[0] if values else None


def _type_of(document: dict[str, Any], names: Collection[str]) -> str:
    given = _lookup(document, "type")
    if isinstance(given, str) and (name := documented(given, names)):
        return name
    cause = f"must be one of {', '.join(names)}"
    if given is GivenTwice:
        cause = _TWICE
    elif given is None:
        cause = f"is required, and {cause}"
    elif isinstance(given, str):
        cause += f", not '{excerpt(given)}'"
    raise Refusal.invalid([FieldError("type", cause)])


def _field_error(detail: ErrorDetails, at: tuple[str, ...]) -> FieldError:
    path = [excerpt(str(part)) for part in (*at, *detail["loc"])]
    value, raised = detail["input"], detail.get("ctx", {}).get("error")
    if value is GivenTwice:
        cause = _TWICE
    elif isinstance(value, UnknownField):
        cause = f"is not a known field; the nearest is {nearest(path[-1], value.known)}"
    elif detail["type"] == "missing":
        cause = "is required" + _HINTS.get(path[-1], "")
    elif detail["type"] in ("model_type", "dict_type"):
        cause = "must be an object {...}"
    else:
        cause = str(raised or detail["msg"])
        if isinstance(raised, InField):
            path.append(raised.field)
    return FieldError(".".join(path), cause)


def ids_in(payload: bytes) -> tuple[str | None, str | None]:
    """The `family_id` and `test_id` of any record, however faulty, where they can be read."""
    try:
        document = read_document(payload)
    except Refusal:
        return None, None
    return _id_or_none(_lookup(document, "family_id")), _id_or_none(_lookup(document, "test_id"))


def family_in(payload: bytes) -> str | None:
    """The family of a record, for routing. For any message that can be taken it is the one the judge reads."""
    if len(payload) <= MAX_BYTES:
        try:
            document = orjson.loads(payload)
            if type(family := document["family_id"]) is str and not is_envelope(document):
                return _id_or_none(family)
        except (ValueError, TypeError, KeyError):
            pass
    return ids_in(payload)[0]


def _id_or_none(value: object) -> str | None:
    try:
        return read_id(value)
    except ValueError:
        return None
