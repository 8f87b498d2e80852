"""A vehicle's speed trace, and the road load that the dynamometer was set to."""

import re
from typing import Annotated

from pydantic import BeforeValidator, GetPydanticSchema, WithJsonSchema
from pydantic_core import core_schema

from cellverdict.messages.fields import Model
from cellverdict.messages.inputs.logs import WAS_READ, DriveLog
from cellverdict.messages.inputs.vehicles import DownscalingFactor, SpeedCap
from cellverdict.messages.labels import Label
from cellverdict.messages.numbers import NotNegative, Number, Positive, read_number

SAMPLES_A_SECOND = 10
LOWEST_SPEED, HIGHEST_SPEED, SPEED_PLACES = -1, 200, 3

# Speeds as nearly every cell writes them, each followed by a comma. All of them are in range.
_are_usual = re.compile(r"(?:(?:1[0-9][0-9]|[1-9][0-9]|[0-9]|-0)(?:\.[0-9]{1,3}+)?+,)*+").fullmatch
_ZERO_IN_THIRD_PLACE = re.compile(r"0,(?<=\.[0-9][0-9]0,)")
_ZERO_IN_SECOND_PLACE = re.compile(r"0,(?<=\.[0-9]0,)")


def read_speed(value: object) -> str:
    """One speed, in its normal form. Raises ValueError."""
    speed = read_number(value)
    if not LOWEST_SPEED <= speed <= HIGHEST_SPEED:
        raise ValueError(f"must be from {LOWEST_SPEED} to {HIGHEST_SPEED} km/h, not {speed}")
    if len(str(speed).partition(".")[2]) > SPEED_PLACES:
        raise ValueError(f"{speed} has more than {SPEED_PLACES} places; round it")
    return str(speed)


def _usual_speeds(values: list[str]) -> list[str] | None:
    """What `read_speed` gives for each, but for all at once. None if one of them needs a closer look."""
    try:
        text = ",".join(values) + ","
    except TypeError:
        return None
    if text.count(",") != len(values) or not _are_usual(text):
        return None
    text = _ZERO_IN_SECOND_PLACE.sub(",", _ZERO_IN_THIRD_PLACE.sub(",", text))
    return text.replace(".0,", ",").replace("-0,", "0,")[:-1].split(",")


def _speeds(values: object) -> list[str]:
    if not isinstance(values, list):
        raise ValueError("must be a list [...] of speeds, one for every 0.1 s")
    if speeds := _usual_speeds(values):
        return speeds
    speeds = []
    for sample, value in enumerate(values):
        try:
            speeds.append(read_speed(value))
        except ValueError as error:
            raise ValueError(f"the speed at {sample / SAMPLES_A_SECOND:.1f} s (item {sample}): {error}") from None
    return speeds


def _spans(values: object) -> object:
    if not isinstance(values, list) or not all(isinstance(span, list) and len(span) == 2 for span in values):
        raise ValueError("must be a list of [from, to] in seconds of the cycle, such as [[1540, 1565.5]]")
    for span in values:
        start, end = map(read_number, span)
        if not 0 <= start <= end:
            raise ValueError(f"[{start}, {end}] must start at 0 or later, and must not end before it starts")
    return values


_SPEED_SCHEMA = {"type": ["number", "string"], "minimum": LOWEST_SPEED, "maximum": HIGHEST_SPEED}
Speeds = Annotated[
    list[str],
    GetPydanticSchema(lambda _source, _handler: core_schema.no_info_plain_validator_function(_speeds)),
    WithJsonSchema({"type": "array", "items": _SPEED_SCHEMA}),
]
"""Each in its normal form. They stay text, since a Decimal for each would cost more than all the judging."""


class Dynamometer(Model):
    """What the dynamometer simulated. With it, CO2 as driven is corrected to the target's speed and distance."""

    test_mass_kg: Positive
    rotating_mass_kg: NotNegative
    """The equivalent mass of the parts that turn with the wheels."""
    f0_n: Number
    f1_n_km_h: Number
    f2_n_km_h2: Number
    rated_power_kw: Annotated[Positive, Label("rated power", "kW")]


class Drive(Model):
    """The speed trace of a test, and the target that the driver followed."""

    log: Annotated[DriveLog | None, WAS_READ] = None
    """In a file, it stands in place of the speeds."""
    speeds_km_h: Annotated[Speeds, Label("speeds")]
    """The driven speed at every 0.1 s of the target, both ends included, with at most 3 places."""
    full_throttle_s: Annotated[
        list[tuple[NotNegative, NotNegative]] | None, BeforeValidator(_spans), Label("full throttle", "s")
    ] = None
    """Spans [from, to] in seconds of the cycle, in which the car could not follow the target at full throttle."""
    downscaling_factor: DownscalingFactor | None = None
    """Of a downscaled target. Up to 0.010 it changes nothing."""
    speed_cap_km_h: SpeedCap | None = None
    """Of a capped target."""
    road_load: Dynamometer | None = None
