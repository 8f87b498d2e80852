"""The kinds of field that all messages share, and the base of their models."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime
from functools import cached_property, partial
from typing import Annotated, Any, ClassVar, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetJsonSchemaHandler,
    WithJsonSchema,
    model_validator,
)
from pydantic_core import CoreSchema

from cellverdict.messages.descriptions import descriptions
from cellverdict.messages.labels import Label
from cellverdict.messages.numbers import Revision, read_number
from cellverdict.messages.parsing.document import JsonNumber
from cellverdict.messages.refusal import excerpt
from cellverdict.messages.spelling import documented, respelt

MAX_ID = 128
MAX_TEXT = 1024
MAX_LABELS = 64

_INTEGER = re.compile(r"-?[0-9]+")
# Programs that hold every number as a float write the class 2 as 2.0.
_WHOLE = re.compile(r"([0-9]+)\.0+")
_DATE = r"[0-9]{4}(?:-[0-9]{2}-[0-9]{2}|[0-9]{4}|-?W[0-9]{2}-?[0-9])"
# Narrower than `fromisoformat`, which would read the offset in "2026-03-02+01:00" as a time of day.
_TIME = re.compile(
    _DATE + r"(?:[T ](?:[01][0-9]|2[0-3])(?::?[0-9]{2}(?::?[0-9]{2}(?:[.,][0-9]+)?)?)?"
    r"(?:Z|[+-][0-9]{2}(?::?[0-5][0-9])?)?)?"
)


class InField(ValueError):
    """A fault found by looking at several fields, with the path of the one to fix."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(message)
        self.field = field


def _as_documented(names: dict[str, None], fields: Any) -> Any:
    if not isinstance(fields, dict) or (fields.keys() <= names.keys() and None not in fields.values()):
        return fields
    return respelt(fields, names)


class Model(BaseModel):
    """An object of the contract. Its field names are read in any case, null is absent, and nothing is unknown."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)
    field_names: ClassVar[dict[str, None]]

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        cls.field_names = dict.fromkeys(cls.model_fields)

    @model_validator(mode="before")
    @classmethod
    def _respell(cls, fields: Any) -> Any:
        return _as_documented(cls.field_names, fields)

    @classmethod
    def __get_pydantic_json_schema__(cls, core_schema: CoreSchema, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        schema = handler(core_schema)
        described = descriptions(cls)
        for name, field in handler.resolve_ref_schema(schema)["properties"].items():
            if name in described:
                field["description"] = described[name]
        return schema

    def at_most_one(self, first: str, second: str) -> None:
        if getattr(self, first) is not None and getattr(self, second) is not None:
            raise InField(second, f"give either {first} or {second}, not both")


def one_of(choices: Any) -> BeforeValidator:
    """Reads a Literal's values in any case."""
    names = get_args(choices)

    def read(value: object) -> str:
        name = documented(str(value), names) if isinstance(value, str | int) else None
        if name is None and isinstance(value, JsonNumber) and (whole := _WHOLE.fullmatch(value)):
            name = documented(whole[1], names)
        if name is None:
            shown = f", not '{excerpt(value)}'" if isinstance(value, str) else ""
            raise ValueError(f"must be one of {', '.join(names)}{shown}")
        return name

    return BeforeValidator(read)


def one_number_of(choices: Any) -> BeforeValidator:
    """Reads a Literal's values as numbers, however they are written."""
    names = get_args(choices)

    def read(value: object) -> str:
        with suppress(ValueError):
            if (name := str(read_number(value))) in names:
                return name
        shown = f", not '{excerpt(value)}'" if isinstance(value, str) else ""
        raise ValueError(f"must be one of {', '.join(names)}{shown}")

    return BeforeValidator(read)


def keyed_by(choices: Any) -> BeforeValidator:
    """Reads a map whose keys are a Literal's values as an object's fields are read."""
    return BeforeValidator(partial(_as_documented, dict.fromkeys(get_args(choices))))


def read_id(value: object) -> str:
    if type(value) is not str:
        if not (isinstance(value, JsonNumber | int) and _INTEGER.fullmatch(str(value))):
            raise ValueError("must be text or a whole number")
        value = str(value)
    name = value.strip()
    if not 1 <= len(name) <= MAX_ID:
        raise ValueError(f"must have 1 to {MAX_ID} characters, not {len(name)}")
    if not name.isprintable():
        raise ValueError(f"'{excerpt(name)}' has a character that cannot be printed")
    return name


def _text(value: object) -> str:
    if type(value) is not str:
        raise ValueError("must be text in quotes")
    if len(value) > MAX_TEXT:
        raise ValueError(f"has {len(value):,} characters, and the limit is {MAX_TEXT:,}")
    try:
        value.encode()
    except UnicodeEncodeError:
        raise ValueError("has a lone surrogate, which is half of a character") from None
    return value


def _reason(value: object) -> str:
    if not (text := _text(value)).strip():
        raise ValueError("must say why")
    return text


def _labels(value: object) -> object:
    if not isinstance(value, dict):
        return value
    labels = {name: text for name, text in value.items() if text is not None}
    if len(labels) > MAX_LABELS:
        raise ValueError(f"has {len(labels)} labels, and the limit is {MAX_LABELS}")
    for name in labels:
        try:
            _text(name)
        except ValueError as error:
            raise ValueError(f"the name '{excerpt(str(name))}' {error}") from None
    return labels


def _boolean(value: object) -> bool:
    if isinstance(value, bool):
        return value
    if isinstance(value, str) and (word := documented(value, ("true", "false"))):
        return word == "true"
    raise ValueError("must be true or false")


def _iso(parse: Callable[[str], date], pattern: re.Pattern[str], wanted: str) -> BeforeValidator:
    def read(value: object) -> date:
        if type(value) is not str:
            raise ValueError(f"must be text: {wanted}")
        text = value.strip().upper()
        try:
            if pattern.fullmatch(text):
                return parse(text)
        except ValueError as error:
            raise ValueError(f"'{excerpt(value)}' is not on the calendar or the clock: {error}") from None
        raise ValueError(f"'{excerpt(value)}' is not {wanted}")

    return BeforeValidator(read)


Id = Annotated[
    str, BeforeValidator(read_id), WithJsonSchema({"type": ["string", "integer"], "minLength": 1, "maxLength": MAX_ID})
]
Text = Annotated[str, BeforeValidator(_text), WithJsonSchema({"type": "string", "maxLength": MAX_TEXT})]
Reason = Annotated[
    str, BeforeValidator(_reason), WithJsonSchema({"type": "string", "minLength": 1, "maxLength": MAX_TEXT})
]
Labels = Annotated[dict[str, Text], BeforeValidator(_labels)]
Boolean = Annotated[bool, BeforeValidator(_boolean)]
Day = Annotated[date, _iso(date.fromisoformat, re.compile(_DATE), "an ISO 8601 date such as 2026-03-25")]
Time = Annotated[
    datetime,
    _iso(datetime.fromisoformat, _TIME, "an ISO 8601 time such as 2026-03-25T09:30:00+01:00"),
    # Not "format: date-time", which demands an offset.
    WithJsonSchema({"type": "string", "pattern": f"^{_TIME.pattern}$"}),
]


class Message(Model):
    """Anything that is sent to the service."""

    type: str
    family_id: Id
    """The family, which selects the factors."""

    @cached_property
    def content(self) -> dict[str, Any]:
        """Made once, and not to be changed: see `canonical.content_of`."""
        content: dict[str, Any] = self.__pydantic_serializer__.to_python(self, mode="json", exclude_none=True)
        return content


class Result(Message):
    """What every test's result has."""

    test_id: Id
    """With `family_id`, names the test."""
    tested_at: Time
    """Start of the test. With no offset it is taken as UTC."""
    revision: Revision = 1
    """A higher one corrects the test."""
    valid: Annotated[Boolean | None, Label("Valid, as the cell says")] = None
    """False if the cell itself has voided the test."""
    cell_id: Annotated[Id | None, Label("Cell")] = None
    labels: Labels = Field(default_factory=dict)
    """Up to 64 strings of the sender's own, carried through untouched."""
