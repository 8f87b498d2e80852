"""Numbers, read exactly as written."""

import re
from decimal import Decimal, InvalidOperation
from typing import Annotated, Any

from pydantic import GetPydanticSchema, WithJsonSchema
from pydantic_core import core_schema

from cellverdict.messages.refusal import excerpt

MAX_DIGITS = 30
MAX_REVISION = 2**63 - 1
_ZERO, _SMALLEST, _LARGEST = Decimal(0), Decimal("1e-30"), Decimal("1e30")

_NUMBER = r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_is_number = re.compile(_NUMBER).fullmatch
# Nearly every reading: positive, already in normal form, and too short to break a limit.
_is_normal = re.compile(r"[1-9][0-9]{0,14}+(?:\.[0-9]{1,15}+(?<!0)|)|0(?:|\.(?!0{6})[0-9]{1,15}+(?<!0))").fullmatch
_SMALLEST_WITHOUT_EXPONENT = -6


class _Tiny(Decimal):
    """A number under 1e-6, which Decimal would write with an exponent, and in the letter case of the caller's context.

    Content is written with `str`, which is several times as quick as formatting every number.
    """

    __slots__ = ()

    def __str__(self) -> str:
        return f"{self:f}"

    def __format__(self, specifier: str, /, *context: Any) -> str:
        return super().__format__(specifier or "f", *context)


def plain(number: Decimal) -> str:
    """The normal form of a number: no exponent, no trailing zeros, no minus on zero."""
    text = str(number)
    if "E" in text or "e" in text:
        text = f"{number:f}"
    if text[-1] != "0":
        return text
    if not number:
        return "0"
    return text.rstrip("0").rstrip(".") if "." in text else text


def normal(number: Decimal) -> Decimal:
    """The same number, whose `str` is its normal form."""
    return (_Tiny if number and number.adjusted() < _SMALLEST_WITHOUT_EXPONENT else Decimal)(plain(number))


def read_number(value: object) -> Decimal:
    """Raises ValueError, naming the cause."""
    if isinstance(value, str):
        if _is_normal(value):
            return Decimal(value)
    elif isinstance(value, bool):
        raise ValueError("a boolean is not a number")
    elif not isinstance(value, int | Decimal):
        raise ValueError("must be a number")
    text = str(value).strip()
    if not _is_number(text):
        if "," in text:
            raise ValueError(f"'{excerpt(text)}' has a comma; write a decimal point, and no thousands separator")
        if text.lower().lstrip("+-") in ("nan", "inf", "infinity"):
            raise ValueError(f"{excerpt(text)} is not a finite number; leave out what was not measured")
        raise ValueError(f"'{excerpt(text)}' is not a number")
    digits = text.lower().partition("e")[0].lstrip("+-").replace(".", "").strip("0")
    if not digits:
        return Decimal(0)
    if len(digits) > MAX_DIGITS:
        raise ValueError(f"has {len(digits)} significant digits, and the limit is {MAX_DIGITS}")
    try:
        number = Decimal(text)
        if _SMALLEST <= number.copy_abs() <= _LARGEST:
            return normal(number)
    except InvalidOperation:  # an exponent too large for Decimal itself
        pass
    raise ValueError(f"{excerpt(text)} must be 0, or between 1e-30 and 1e30 in size")


def _number(reader: Any, **bounds: float) -> list[Any]:
    schema = core_schema.no_info_plain_validator_function(
        reader, serialization=core_schema.to_string_ser_schema(when_used="json")
    )
    described = {"type": ["number", "string"], "pattern": rf"^\s*{_NUMBER}\s*$", **bounds}
    return [GetPydanticSchema(lambda _source, _handler: schema), WithJsonSchema(described)]


def between(low: str, high: str | None, above: bool = False) -> list[Any]:
    """The annotations of a number from `low`, or `above` it, up to and including `high`."""
    least, most = Decimal(low), Decimal(high or _LARGEST)
    wanted = f"above {low} and at most {high}" if above else f"from {low} to {high}" if high else f"at least {low}"

    def read(value: object) -> Decimal:
        number = read_number(value)
        if not least <= number <= most or (above and number == least):
            raise ValueError(f"must be {wanted}, not {number}")
        return number

    bounds = {"exclusiveMinimum" if above else "minimum": float(low)} | ({"maximum": float(high)} if high else {})
    return _number(read, **bounds)


def _positive(value: object) -> Decimal:
    number = read_number(value)
    if number <= _ZERO:
        raise ValueError(f"must be above 0, not {number}")
    return number


def _not_negative(value: object) -> Decimal:
    number = read_number(value)
    if number < _ZERO:
        raise ValueError(f"must be 0 or more, not {number}")
    return number


def _revision(value: object) -> int:
    number = read_number(value)
    if not 1 <= number <= MAX_REVISION or number != int(number):
        raise ValueError(f"must be a whole number from 1 to {MAX_REVISION}, not {number}")
    return int(number)


Number = Annotated[Decimal, *_number(read_number)]
Positive = Annotated[Decimal, *_number(_positive, exclusiveMinimum=0)]
NotNegative = Annotated[Decimal, *_number(_not_negative, minimum=0)]
Revision = Annotated[
    int,
    GetPydanticSchema(lambda _source, _handler: core_schema.no_info_plain_validator_function(_revision)),
    WithJsonSchema({"type": ["integer", "string"], "minimum": 1, "maximum": MAX_REVISION}),
]
