"""Made-up speed traces, and results that carry them."""

import math
from decimal import Decimal
from functools import cache
from itertools import pairwise

from cellverdict.rules.wltp.target import target_of
from tests.made_up import given, result, values

ROAD_LOAD = {
    "test_mass_kg": 1620,
    "rotating_mass_kg": 45,
    "f0_n": 125,
    "f1_n_km_h": 0.65,
    "f2_n_km_h2": 0.031,
    "rated_power_kw": 96,
}
CO2 = {"low": 166.4, "medium": 131.7, "high": 120.2, "extra_high": 144.9, "low_2": 161.3}


def its_target(cycle="3b", extra_high=True, downscaling_factor=None, speed_cap_km_h=None):
    changes = (None if value is None else Decimal(str(value)) for value in (downscaling_factor, speed_cap_km_h))
    return target_of(cycle, extra_high, *changes)


@cache
def at_10_hz(target):
    """In km/h."""
    steps = (old * (10 - tenth) + new * tenth for old, new in pairwise(target.speeds) for tenth in range(10))
    return (*(hundredths / 100 for hundredths in steps), 0.0)


def driven(target=None, wobble=0.6, period=170):
    """A driver who drifts slowly around the target, by `wobble` km/h. `period` is in samples."""
    return [
        round(speed + min(speed / 10, 1) * wobble * math.sin(sample * math.tau / period), 3)
        for sample, speed in enumerate(at_10_hz(target or its_target()))
    ]


def off(speeds, second, samples, by):
    """The same speeds, but `by` km/h higher for some samples from this second on."""
    first = round(second * 10)
    return [*speeds[:first], *(round(v + by, 3) for v in speeds[first : first + samples]), *speeds[first + samples :]]


def mostly_text(speeds):
    """Text is written and read sooner. The samples that the sweep of slips changes stay numbers."""
    return [speed if n in (0, 1, len(speeds) // 2, len(speeds) - 1) else str(speed) for n, speed in enumerate(speeds)]


def traced(speeds=None, *, target=None, drive=(), phase=(), co2=CO2, **fields):
    """A CoP test that passes, with CO2 as driven and the distances that its speeds give."""
    target = target or its_target()
    speeds = driven(target) if speeds is None else speeds
    phases = {
        name: given(
            {
                "co2_as_driven_g_km": co2[name],
                "distance_km": round(sum(speeds[first * 10 : last * 10]) / 36_000, 4) or 1,
            }
            | dict(phase)
        )
        for name, (first, last) in target.phases.items()
    }
    drive = given({"speeds_km_h": speeds, "road_load": ROAD_LOAD} | dict(drive))
    return result(**{"combined": values(co2_g_km=None), "phases": phases, "drive": drive} | fields)
