"""Made-up logs of a car and an engine, and the files that go with them. No figure here is from a real test.

python samples/made_up_logs.py FOLDER   writes them all, for docs/lab/from-a-log.md
"""

import json
import math
import sys
from collections.abc import Iterator, Mapping
from itertools import pairwise
from pathlib import Path
from random import Random

from cellverdict.rules.wltp.target import target_of

Sample = dict[str, float]
"""By our headers."""

IDLE_RPM, MAX_TORQUE_NM, MAX_POWER_KW = 600, 2000, 330
ENGINE_STARTS_AT_S, CAR_STARTS_AT_S = 12, 4.3
_SECONDS_AFTER = 15
BENCH_7 = {
    "time_s": ("Zeit", "s", 1),
    "speed_rpm": ("n_Mot", "1/min", 1),
    "torque_nm": ("Md", "Nm", 1),
    "reference_speed_rpm": ("n_Soll", "1/min", 1),
    "reference_torque_nm": ("Md_Soll", "Nm", 1),
    "air_kg_h": ("m_Luft", "kg/h", 1),
    "fuel_kg_h": ("m_Kr", "g/s", 1 / 3.6),
    "co_ppm": ("CO_tr", "ppm", 1),
    "thc_ppm": ("HC", "ppm", 1),
    "nox_ppm": ("NOx_tr", "ppm", 1),
    "co2_percent": ("CO2_tr", "%", 1),
    "nh3_ppm": ("NH3", "ppm", 1),
}
"""A German bench's name and unit for each channel, and the factor to that unit."""


def _reference(t: float, seconds: int) -> tuple[float, float]:
    """Speed and torque of a cycle that is lively like the WHTC, and is not the WHTC."""
    if not 6 < t < seconds - 10 or t % 300 > 270:
        return IDLE_RPM, 0
    rise = min(1, (t - 6) / 8, t % 300 / 8, (270 - t % 300) / 8, (seconds - 10 - t) / 8)
    speed = 600 + 280 * math.sin(t / 17) + 150 * math.sin(t / 5.3)
    torque = 520 + 560 * math.sin(t / 9.1) + 330 * math.sin(t / 2.3)
    return IDLE_RPM + rise * speed, max(rise * torque, -180)


def engine_samples(
    hz: int = 2, seconds: int = 1800, nox_ppm: float = 24, lag_s: float = 0, seed: int = 1
) -> Iterator[Sample]:
    """The engine cranks before the cycle, and is shut down after it. The reference is 0 then."""
    noise = Random(seed).gauss
    for k in range((ENGINE_STARTS_AT_S + seconds + _SECONDS_AFTER) * hz):
        t = k / hz - ENGINE_STARTS_AT_S
        n_ref, m_ref = _reference(t, seconds) if 0 <= t < seconds else (0, 0)
        n, m = _reference(t - lag_s, seconds) if -8 < t < seconds + 11 else (0, 0)
        fuel = (n / 500 + max(n * m, 0) / 48_000) if n else 0
        air = n / 4 + 16 * fuel
        yield {
            "time_s": k / hz,
            "speed_rpm": round(n + noise(0, 3)),
            "torque_nm": round(m + noise(0, 8), 1),
            "reference_speed_rpm": round(n_ref),
            "reference_torque_nm": round(m_ref, 1),
            "air_kg_h": round(air + noise(0, 1), 1),
            "fuel_kg_h": round(fuel + noise(0, 0.05), 2),
            "co_ppm": round(noise(12, 6), 1),
            "thc_ppm": round(noise(4, 2), 1),
            "nox_ppm": round(noise(nox_ppm, 5), 1),
            "co2_percent": round(222 * fuel / (air + fuel + 1) + noise(0, 0.02), 2),
            "nh3_ppm": round(noise(2, 1), 1),
        }


def car_samples(hz: int = 10, seed: int = 1) -> Iterator[Sample]:
    """A driver who stays close to the WLTC of class 3b."""
    target, phase = [tenths / 10 for tenths in target_of("3b", True).speeds], Random(seed).uniform(0, 6)
    steps = list(pairwise(target))
    for k in range(round((CAR_STARTS_AT_S + len(steps) + _SECONDS_AFTER) * hz)):
        t = k / hz - CAR_STARTS_AT_S
        before, after = steps[int(t)] if 0 <= t < len(steps) else (0, 0)
        speed = before + (after - before) * (t % 1)
        yield {"time_s": k / hz, "speed_km_h": round(speed + min(speed / 20, 0.5) * math.sin(t / 4 + phase), 2)}


def in_our_columns(samples: Iterator[Sample] | list[Sample]) -> str:
    rows = list(samples)
    return "".join(",".join(map(str, row)) + "\n" for row in (rows[0], *(row.values() for row in rows)))


def as_bench_7_writes(samples: Iterator[Sample] | list[Sample]) -> str:
    """With a preamble, a row of units, decimal commas, and columns that we do not need."""
    names, units, _ = zip(*BENCH_7.values(), strict=True)
    lines = ["Prüfstand;7", "Motor;E-204", "", ";".join((*names, "T_Oel")), ";".join((*units, "°C"))]
    for sample in samples:
        values = (round(sample[header] * factor, 4) for header, (_, _, factor) in BENCH_7.items())
        lines.append(";".join(map(str, (*values, 92.5))).replace(".", ","))
    return "\n".join(lines) + "\n"


BENCH_7_PROFILE = f"""\
[log]
start_s = {ENGINE_STARTS_AT_S}
shift_s = 1.5
idle_speed_rpm = {IDLE_RPM}
max_torque_nm = {MAX_TORQUE_NM}
max_power_kw = {MAX_POWER_KW}
dry = ["co", "nox", "co2"]
fuel_hydrogen_percent = 13.45

[log.channels]
""" + "".join(
    f'{header.rpartition("_")[0].removesuffix("_kg")} = "{name}"\n' for header, (name, _, _) in BENCH_7.items()
)

_ENGINE_RESULTS = """\
family_id,test_id,engine_id,tested_at,cold_log_file,hot_log_file,cold_log_intake_humidity_g_kg,\
hot_log_intake_humidity_g_kg,cold_pm_mg,hot_pm_mg,cold_pn,hot_pn
HD-LOG,E-3001,E-204,2026-03-09T08:00:00+01:00,cold.csv,hot.csv,8.4,8.1,95,82,3.1e12,2.4e12
"""
_NEUTRAL = {"kind": "multiplicative", "value": 1}
_FACTORS = (
    {"type": "engine_factors", "family_id": "HD-LOG", "standard": "euro_vi", "ignition": "compression"}
    | {"fuel": "diesel", "whtc": {"kr_up": {}, "df": "assigned"}},
    {"type": "wltp_factors", "family_id": "IP-LOG", "standard": "euro6", "category": "M", "ignition": "compression"}
    | {"fuel": "B7", "fcf": 1, "ki": {}, "df": dict.fromkeys(("co", "nox", "thc_nox", "pm", "pn"), _NEUTRAL)},
)
_ROAD_LOAD = {"test_mass_kg": 1620, "rotating_mass_kg": 45, "f0_n": 132, "f1_n_km_h": 0.7, "f2_n_km_h2": 0.031}
_PHASES = {"low": (164.2, 3.095), "medium": (127.9, 4.756), "high": (114.6, 7.162), "extra_high": (140.3, 8.254)}
_CAR_RESULT = {
    "type": "wltp",
    "family_id": "IP-LOG",
    "test_id": "T-3002",
    "vehicle_id": "V-88",
    "odometer_km": 31_000,
    "tested_at": "2026-03-09T10:00:00+01:00",
    "fuel_density_kg_l": 0.835,
    "combined": {"co_mg_km": 96.0, "thc_mg_km": 12.5, "nox_mg_km": 33.1, "pm_mg_km": 0.28, "pn_per_km": 1.9e10},
    "phases": {name: {"co2_as_driven_g_km": co2, "distance_km": km} for name, (co2, km) in _PHASES.items()},
    "drive": {
        "log": {"file": "dyno.csv", "start_s": CAR_STARTS_AT_S},
        "road_load": _ROAD_LOAD | {"rated_power_kw": 103},
    },
}


def write_all(folder: Path) -> None:
    files: Mapping[str, str] = {
        "factors.jsonl": "".join(json.dumps(factors) + "\n" for factors in _FACTORS),
        "cold.csv": as_bench_7_writes(engine_samples(nox_ppm=55, lag_s=1.5, seed=1)),
        "hot.csv": as_bench_7_writes(engine_samples(nox_ppm=24, lag_s=1.5, seed=2)),
        "bench-7.toml": BENCH_7_PROFILE,
        "engine.csv": _ENGINE_RESULTS,
        "dyno.csv": in_our_columns(car_samples()),
        "car.json": json.dumps(_CAR_RESULT, indent=1) + "\n",
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(text, "utf-8")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    write_all(Path(sys.argv[1]))
