"""A made-up message of each input type, and what the judge makes of them."""

import json
from typing import Any

from cellverdict.ledger.judge import judge, judge_all
from cellverdict.ledger.records import Record
from cellverdict.ledger.stores.store import MemoryLedger


def _times(value: float) -> dict[str, object]:
    return {"kind": "multiplicative", "value": value}


def _plus(value: float, unit: str) -> dict[str, object]:
    return {"kind": "additive", "value": value, "unit": unit}


def _run(work_kwh: float, nox_g: float) -> dict[str, object]:
    mass = {"co_g": 14.2, "thc_g": 1.1, "nox_g": nox_g, "pm_mg": 96, "pn": "3.9e12"}
    return {"work_kwh": work_kwh, "reference_work_kwh": 31, "nh3_ppm": 2.4, "mass": mass}


def _end(mass: int, tyres: int, f0: int, f2: float, co2: int, *by_phase: int) -> dict[str, object]:
    phases = {
        name: {"co2_g_km": each} for name, each in zip(("low", "medium", "high", "extra_high"), by_phase, strict=True)
    }
    load = {"f0_n": f0, "f1_n_km_h": 0.5, "f2_n_km_h2": f2}
    return {"test_mass_kg": mass, "rolling_resistance_kg_t": tyres, **load, "co2_g_km": co2, "phases": phases}


_ENGINE = {"family_id": "EF-D13", "engine_id": "E-7", "tested_at": "2026-03-04T13:00:00+01:00"}
_INPUTS: list[dict[str, Any]] = [
    {
        "type": "wltp_factors",
        "family_id": "IP-D20",
        "revision": 1,
        "valid_from": "2026-01-01",
        "source": "made-up example",
        "standard": "euro6",
        "category": "M",
        "ignition": "compression",
        "fuel": "B7",
        "fcf": 1.02,
        "ki": {"nox": _plus(2, "mg/km"), "co2": _times(1.01)},
        "df": {"co": _times(1.2), "nox": _times(1.1), "thc_nox": _plus(6, "mg/km"), "pm": _times(1), "pn": _times(1)},
        "declared_co2_g_km": 142,
    },
    {
        "type": "engine_factors",
        "family_id": "EF-D13",
        "revision": 1,
        "source": "made-up example",
        "standard": "euro_vi",
        "ignition": "compression",
        "fuel": "diesel",
        "whtc": {"kr_up": {"nox": _plus(12, "mg/kWh")}, "df": "assigned"},
        "whsc": {"kr_up": {}, "df": "assigned"},
    },
    {
        "type": "wltp",
        "family_id": "IP-D20",
        "test_id": "T-1001",
        "vehicle_id": "V-17",
        "cell_id": "cell-3",
        "series_id": "Q1",
        "tested_at": "2026-03-02T09:30:00+01:00",
        "odometer_km": 42,
        "combined": {
            "co_mg_km": 105.5,
            "thc_mg_km": 13.6,
            "nox_mg_km": 43.2,
            "pm_mg_km": 0.35,
            "pn_per_km": "2.4e10",
            "co2_g_km": 137.15,
        },
        "labels": {"shift": "early"},
    },
    {"type": "whtc", **_ENGINE, "test_id": "T-4001", "cold": _run(30.4, 19.5), "hot": _run(30.7, 7.2)},
    {"type": "whsc", **_ENGINE, "test_id": "T-4002", "run": _run(30.9, 6.1)},
    {"type": "withdrawal", "family_id": "IP-D20", "test_id": "T-1001", "revision": 1, "reason": "a sample line leaked"},
    {"type": "factor_withdrawal", "family_id": "EF-D13", "revision": 1, "reason": "entered for the wrong family"},
    {"type": "rejudge", "family_id": "IP-D20", "rules_version": 2, "reason": "the service was upgraded"},
    {
        "type": "vehicle",
        "family_id": "IP-D21",
        "vehicle_id": "VIN-000417",
        "built_on": "2026-04-14",
        "build": {"test_mass_kg": 1685, "tyre_class": "C1-C", "delta_cda_m2": 0.04},
    },
]
_APPROVED = _INPUTS[0] | {
    "family_id": "IP-D21",
    "interpolation": {
        "high": _end(1800, 9, 160, 0.036, 150, 180, 145, 130, 160),
        "low": _end(1600, 7, 110, 0.032, 130, 160, 125, 112, 138),
        "delta_cda_m2": 0.1,
    },
}
_MISSPELT = _INPUTS[2] | {"test_id": "T-1002", "combined": {"nox_mgkm": 43.2, "co2_g_km": 137.15}}
_REVIEW = {
    "type": "review",
    "decision": "released",
    "by": "reviewer-1",
    "at": "2026-03-02T14:05:00+01:00",
    "note": "checked against the cell's log",
}


def examples() -> dict[str, dict[str, Any]]:
    """By type: each input, and the first output of each type."""
    found = {message["type"]: message for message in _INPUTS}
    records = [Record(json.dumps(message).encode(), {}) for message in (_APPROVED, *_INPUTS)]
    records.append(Record(json.dumps(_MISSPELT).encode(), {"topic": "emissions.results", "partition": 0, "offset": 41}))
    for output in judge_all(records, MemoryLedger()):
        found.setdefault(output.type, json.loads(output.payload))
    refused = Record(json.dumps(_MISSPELT).encode(), records[-1].origin, "results")
    found["refusal_status"] = judge(refused, MemoryLedger()).statuses[0].model_dump()
    found["review"] = _REVIEW | {"subject": found["verdict"]["verdict_id"]}
    return found
