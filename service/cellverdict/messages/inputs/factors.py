"""What the factor sets of vehicles and engines share."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, GetPydanticSchema, model_validator
from pydantic_core import core_schema

from cellverdict.messages.fields import Day, InField, Labels, Message, Model, Text, one_of
from cellverdict.messages.numbers import Number, Positive, Revision
from cellverdict.messages.spelling import documented

Kind = Literal["additive", "multiplicative"]
Unit = Literal["mg/km", "g/km", "#/km", "mg/kWh", "g/kWh", "#/kWh", "ppm"]
Ignition = Literal["positive", "compression"]


class Factor(Model):
    """A Ki, DF or k_r."""

    # `or_assigned` serialises it by its own class, which pydantic before 2.14 does not build on demand.
    model_config = ConfigDict(defer_build=False)

    kind: Annotated[Kind, one_of(Kind)]
    value: Number
    unit: Annotated[Unit, one_of(Unit)] | None = None
    """Required for an additive factor; a multiplicative one has none."""

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        if self.kind == "additive":
            if self.unit is None:
                raise InField("unit", "an additive factor needs a unit, such as mg/km or mg/kWh")
        elif self.unit is not None:
            raise InField("unit", "a multiplicative factor has no unit; leave it out, or make the kind additive")
        elif self.value <= 0:
            raise InField("value", f"a multiplicative factor must be above 0, not {self.value}")
        return self

    @property
    def neutral_value(self) -> int:
        return 0 if self.kind == "additive" else 1


class Limit(Model):
    """Adds to the standard's limits, or replaces one."""

    value: Positive
    unit: Annotated[Unit, one_of(Unit)]


def or_assigned(factors: Any) -> GetPydanticSchema:
    """A map of factors or the word "assigned". Unlike a plain union, it reports only the errors of what was meant."""

    def read(value: object, read_map: core_schema.ValidatorFunctionWrapHandler) -> object:
        if not isinstance(value, str):
            return read_map(value)
        if not documented(value, ("assigned",)):
            raise ValueError('must be a map of factors, or "assigned"')
        return "assigned"

    return GetPydanticSchema(
        lambda _source, handler: core_schema.no_info_wrap_validator_function(
            read,
            handler(factors),
            json_schema_input_schema=handler(factors | Literal["assigned"]),
            serialization=core_schema.simple_ser_schema("any"),
        )
    )


def check_units(per: Literal["km", "kWh"], **maps: Mapping[Any, Factor | Limit] | str) -> None:
    for field, entries in maps.items():
        for quantity, entry in () if isinstance(entries, str) else entries.items():
            fitting = [f"mg/{per}", f"g/{per}"]
            if quantity == "pn":
                fitting = [f"#/{per}"]
            elif quantity == "nh3" and per == "kWh":
                fitting = ["ppm"]
            if entry.unit is not None and entry.unit not in fitting:
                raise InField(
                    f"{field}.{quantity}.unit",
                    f"the unit {entry.unit} does not fit {quantity}; use {' or '.join(fitting)}",
                )


def check_deterioration(df: Mapping[Any, Factor] | str) -> None:
    for quantity, factor in () if isinstance(df, str) else df.items():
        if factor.value < factor.neutral_value:
            raise InField(
                f"df.{quantity}.value",
                f"a DF must be at least {factor.neutral_value} when {factor.kind}, not {factor.value}",
            )


class FactorSet(Message):
    """The complete, current truth for one family: never a patch."""

    revision: Revision = 1
    """Unique within the family. A test takes the highest that is valid on its date."""
    valid_from: Day | None = None
    """First day of validity; open if absent."""
    valid_until: Day | None = None
    """Last day of validity; open if absent."""
    source: Text | None = None
    """Where the figures come from, such as the approval document."""
    labels: Labels = Field(default_factory=dict)

    @model_validator(mode="after")
    def _dates_are_in_order(self) -> Self:
        if self.valid_from and self.valid_until and self.valid_until < self.valid_from:
            raise InField("valid_until", f"{self.valid_until} is before valid_from, {self.valid_from}")
        return self
