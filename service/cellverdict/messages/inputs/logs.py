"""The log that a run's figures or a drive's speeds come from, and how it is read."""

import re
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, WithJsonSchema

from cellverdict.messages.fields import Boolean, InField, Model, Text, keyed_by, one_of
from cellverdict.messages.labels import Label
from cellverdict.messages.numbers import Number, Positive, between

Gas = Literal["co", "thc", "nmhc", "ch4", "nox", "co2"]
Flow = Literal["exhaust", "air", "fuel"]
Delayed = Literal[Flow, Gas, "nh3"]
EngineChannel = Literal["time", "speed", "reference_speed", "torque", "reference_torque", "demand", Delayed]
DriveChannel = Literal["time", "speed"]
DecimalSign = Literal["point", "comma"]
_WltcClass = Literal["1", "2", "3a", "3b"]

Humidity = Annotated[Decimal, *between("0", "50")]

_SHA256 = "[0-9a-fA-F]{64}"


def _not_blank(text: str) -> str:
    if not text.strip():
        raise ValueError("is empty; write a name, or leave the field out")
    return text.strip()


def _hash(value: object) -> str:
    if not (isinstance(value, str) and re.fullmatch(_SHA256, value.strip())):
        raise ValueError("must be the file's SHA-256, as 64 hexadecimal digits")
    return value.strip().lower()


_Name = Annotated[Text, AfterValidator(_not_blank)]
_Hash = Annotated[str, BeforeValidator(_hash), WithJsonSchema({"type": "string", "pattern": f"^{_SHA256}$"})]


class Log(Model):
    file: _Name
    """A path from the result's own file. The log must be in that file's folder, or below it."""
    sha256: Annotated[_Hash | None, Label("SHA-256")] = None
    """Added when the log is read. A log that has it is not read again. On a topic it is required."""
    start_s: Annotated[Number | None, Label("cycle starts at", "s")] = None
    """The log's time at which the cycle starts. Its first time, unless given."""
    worksheet: _Name | None = None
    decimal: Annotated[DecimalSign | None, one_of(DecimalSign), Label("decimal sign")] = None
    encoding: _Name | None = None


class DriveLog(Log):
    """A dynamometer's log of the driven speed."""

    channels: Annotated[dict[DriveChannel, _Name] | None, keyed_by(DriveChannel), Label("channel of")] = None
    """The log's own name for a channel."""
    units: Annotated[dict[DriveChannel, _Name] | None, keyed_by(DriveChannel), Label("unit of")] = None
    """A channel's unit, where the log states none."""
    cycle: Annotated[_WltcClass | None, one_of(_WltcClass), Label("WLTC class")] = None
    """With `extra_high`, says how long the cycle is. 3b unless given."""
    extra_high: Annotated[Boolean | None, Label("extra-high phase")] = None
    """True unless given."""


class DriftCheck(Model):
    """An analyser's readings of zero gas and span gas, before and after the run. In ppm, and for CO2 in %."""

    span_gas: Positive
    zero_before: Number
    zero_after: Number
    span_before: Number
    span_after: Number


class EngineLog(Log):
    """An engine bench's log of one run."""

    channels: Annotated[dict[EngineChannel, _Name] | None, keyed_by(EngineChannel), Label("channel of")] = None
    """The log's own name for a channel."""
    units: Annotated[dict[EngineChannel, _Name] | None, keyed_by(EngineChannel), Label("unit of")] = None
    """A channel's unit, where the log states none."""
    shift_s: Annotated[Annotated[Decimal, *between("-10", "10")] | None, Label("shift", "s")] = None
    """How much later the actual speed and torque are read than their reference."""
    delays_s: Annotated[
        dict[Delayed, Annotated[Decimal, *between("0", "30")]] | None, keyed_by(Delayed), Label("delay of", "s")
    ] = None
    """How much later a gas or a flow is read."""
    idle_speed_rpm: Positive | None = None
    """Needed with reference channels, as are the maximum torque and power."""
    max_torque_nm: Annotated[Positive | None, Label("maximum torque", "Nm")] = None
    max_power_kw: Annotated[Positive | None, Label("maximum power")] = None
    intake_humidity_g_kg: Humidity | None = None
    """Grams of water per kilogram of dry air. Needed with gases."""
    dry: Annotated[list[Annotated[Gas, one_of(Gas)]] | None, Label("gases read dry")] = None
    """The gases that are read dry. They need a fuel channel and the fuel's hydrogen."""
    fuel_hydrogen_percent: Annotated[Decimal, *between("5", "30")] | None = None
    """By mass."""
    fuel_oxygen_percent: Annotated[Decimal, *between("0", "55")] | None = None
    """By mass. 0 unless given."""
    drift: Annotated[dict[Gas, DriftCheck] | None, keyed_by(Gas), Label("drift check")] = None


def _was_read(log: Log | None) -> Log | None:
    if log is not None and log.sha256 is None:
        raise InField(
            "sha256",
            "is missing, so the log has not been read, and the service reads no files. Send the result's file with "
            "`cellverdict publish` or `cellverdict collect`, which read its logs",
        )
    return log


WAS_READ = AfterValidator(_was_read)
"""For the field `log` of a message. It stands first in its model, so that this fault is named before what it causes."""
