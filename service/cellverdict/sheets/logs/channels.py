"""The channels that we read from a log: their headers, their plausible samples, and the units that are converted."""

import re
from decimal import Decimal
from typing import NamedTuple

from cellverdict.rules.logs.digits import PI, working_digits
from cellverdict.sheets.values.units import normalised

Sizes = dict[str, Decimal]
"""By the key of a unit's spelling: how many of the channel's own unit it is."""


def unit_key(text: str) -> str:
    """The same for kg/h, kg_h and [kg h]."""
    return re.sub(r"[][(){}\s_/·*.^-]", "", normalised(text)).replace("percent", "%")


def _sizes(*rows: tuple[Decimal | int | str, str]) -> Sizes:
    return {unit_key(spelling): Decimal(size) for size, spellings in rows for spelling in spellings.split()}


with working_digits():
    _POUND, _GRAVITY = Decimal("0.45359237"), Decimal("9.80665")
    _TIME = _sizes(
        *((1, "s sec secs second seconds sek"), (60, "min"), (3600, "h")),
        *(("1e-3", "ms msec"), ("1e-6", "μs us"), ("1e-9", "ns")),
    )
    _ROTATION = _sizes((1, "rpm 1/min min-1 r/min rev/min u/min upm tr/min"), (60, "1/s s-1 rev/s"), (30 / PI, "rad/s"))
    _TORQUE = _sizes(
        (1, "Nm"), (10, "daNm"), (1000, "kNm"), (_POUND * _GRAVITY * Decimal("0.3048"), "lbf·ft lb·ft ft·lbf ft·lb")
    )
    _FLOW = _sizes(
        *((1, "kg/h kg/hr"), (60, "kg/min"), (3600, "kg/s")),
        *(("0.001", "g/h g/hr"), ("0.06", "g/min"), ("3.6", "g/s g/sec"), ("0.0036", "mg/s")),
        *((_POUND, "lb/h lb/hr"), (_POUND * 60, "lb/min"), (_POUND * 3600, "lb/s")),
    )
    _SPEED = _sizes((1, "km/h kph km/hr"), ("3.6", "m/s"), ("1.609344", "mph mi/h"))
    _PPM = _sizes((1, "ppm ppmv ppmvol volppm μmol/mol umol/mol"), ("0.001", "ppb"), (10_000, "% vol% %vol"))
    _PPM_OF_CARBON = _PPM | _sizes((1, "ppmC ppmC1"), (3, "ppmC3"))
    _PERCENT_BY_VOLUME = {spelling: size / 10_000 for spelling, size in _PPM.items()}


class Channel(NamedTuple):
    name: str
    header: str
    """Our own."""
    unit: str
    sizes: Sizes
    least: int
    most: int
    is_required: bool = False


def _by_name(*channels: Channel) -> dict[str, Channel]:
    return {channel.name: channel for channel in channels}


TIME = Channel("time", "time_s", "s", _TIME, 0, 0, is_required=True)
"""Any time is plausible."""
OF_A_VEHICLE = _by_name(Channel("speed", "speed_km_h", "km/h", _SPEED, -1, 200, is_required=True))
OF_AN_ENGINE = _by_name(
    Channel("speed", "speed_rpm", "rpm", _ROTATION, -200, 9000, is_required=True),
    Channel("torque", "torque_nm", "Nm", _TORQUE, -3000, 9000, is_required=True),
    Channel("reference_speed", "reference_speed_rpm", "rpm", _ROTATION, -200, 9000),
    Channel("reference_torque", "reference_torque_nm", "Nm", _TORQUE, -3000, 9000),
    Channel("demand", "demand_percent", "%", _sizes((1, "%")), -5, 105),
    *(Channel(flow, f"{flow}_kg_h", "kg/h", _FLOW, -50, 9000) for flow in ("exhaust", "air", "fuel")),
    *(Channel(gas, f"{gas}_ppm", "ppm", _PPM, -100, 150_000) for gas in ("co", "nox", "nh3")),
    *(Channel(gas, f"{gas}_ppm", "ppm", _PPM_OF_CARBON, -100, 150_000) for gas in ("thc", "nmhc", "ch4")),
    Channel("co2", "co2_percent", "%", _PERCENT_BY_VOLUME, -1, 20),
)
ALL_UNITS = frozenset(key for each in (TIME, *OF_A_VEHICLE.values(), *OF_AN_ENGINE.values()) for key in each.sizes)
