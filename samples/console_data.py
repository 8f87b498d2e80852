"""Half a year of a made-up laboratory, with something for every page of the console. The figures are seeded."""

import json
from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from itertools import count
from pathlib import Path
from random import Random

from cellverdict.kafka.client.publishing import Outgoing
from cellverdict.ledger.refusals.sources import Source
from cellverdict.messages.canonical import Json
from cellverdict.messages.kinds import INPUTS

_DAYS = 180
_CELLS = ("cell-1", "cell-2", "cell-3")
_PHASES = {"low": (3.095, 1.25), "medium": (4.756, 0.97), "high": (7.162, 0.87), "extra_high": (8.254, 1.04)}
"""Each phase's distance in km, and its CO2 against the whole cycle's."""
_DIESEL = {"co_mg_km": 98, "thc_mg_km": 14, "nox_mg_km": 44, "pm_mg_km": 0.6, "pn_per_km": 4e10}
_PETROL = {"co_mg_km": 290, "thc_mg_km": 31, "nmhc_mg_km": 25, "nox_mg_km": 21, "pm_mg_km": 0.9, "pn_per_km": 2e11}


def _sent(message: Json, source: Source | None = None) -> Outgoing:
    channel = INPUTS[message["type"]].topic
    return Outgoing(channel, "demo", json.dumps(message).encode(), source.encoded() if source else None)


def _sample(file: str, family_id: str) -> Json:
    messages: Iterator[Json] = map(json.loads, Path(__file__).with_name(file).read_bytes().splitlines())
    return next(message for message in messages if message["family_id"] == family_id)


class MadeUpLab:
    def __init__(self, today: date) -> None:
        self._today = today
        self._random = Random(7)
        self._numbers = count(1001)

    def factors(self) -> list[Outgoing]:
        """IP-P10 has none, so its tests are held."""
        diesel, petrol, engine = (_sample("factors.jsonl", name) for name in ("IP-D20", "IP-P15", "EF-D13"))
        hybrid = {"family_id": "IP-H16", "powertrain": "ovc_hev", "utility_distance_km": 2200, "standard": "euro7"}
        return [_sent(factors) for factors in (diesel, petrol, petrol | hybrid, engine)]

    def results(self) -> list[Outgoing]:
        tests = [*self._diesels(), *self._petrols(), *self._plug_in_hybrids(), *self._engines(), *self._mishaps()]
        return [_sent(test) for test in sorted(tests, key=lambda test: test["tested_at"])]

    def afterthoughts(self) -> list[Outgoing]:
        """Corrections, one of which overturns verdicts, and messages that are refused."""
        first = self._car("IP-P15", 9, _PETROL | {"co_mg_km": 2900}, 141)
        retyped = first | {"combined": first["combined"] | {"co_mg_km": 291.4}}
        leaking = self._car("IP-D20", 12, _DIESEL, 131)
        withdrawal = {"type": "withdrawal", "revision": 1, "reason": "A leak was found in the sampling line."}
        misspelt = _sample("misspelt.jsonl", "IP-D20") | {"test_id": "T-0998"}
        return [
            _sent(_sample("correction.jsonl", "IP-D20")),
            *map(_sent, (first, retyped, retyped | {"revision": 2}, leaking)),
            _sent(withdrawal | {field: leaking[field] for field in ("family_id", "test_id")}),
            _sent(misspelt, Source(file="cell-2/results.jsonl", line=14)),
            Outgoing("results", "demo", b"T-0999;V-0999;41,3;0,31"),
        ]

    def next_result(self) -> Outgoing:
        """One more test, just run."""
        now = datetime.now(UTC).isoformat(timespec="seconds")
        return _sent(self._car("IP-P15", 0, _PETROL, 141) | {"tested_at": now})

    def _near(self, value: float, spread: float = 0.06) -> float:
        return float(f"{value * self._random.gauss(1, spread):.4g}")

    def _named(self, family_id: str, days_ago: int) -> Json:
        start = datetime.combine(self._today - timedelta(days_ago), time(self._random.randint(7, 16), 30), UTC)
        return {"family_id": family_id, "test_id": f"T-{next(self._numbers)}", "tested_at": start.isoformat()}

    def _car(self, family_id: str, days_ago: int, typical: Json, co2: float, **more: object) -> Json:
        test = self._named(family_id, days_ago)
        return {
            **test,
            "type": "wltp",
            "vehicle_id": test["test_id"].replace("T", "V"),
            "cell_id": self._random.choice(_CELLS),
            "odometer_km": self._random.randint(20, 90),
            "fuel_density_kg_l": 0.8345 if family_id == "IP-D20" else 0.7465,
            "combined": {name: self._near(value) for name, value in typical.items()},
            "phases": {name: {"co2_g_km": self._near(co2 * share, 0.012)} for name, (_, share) in _PHASES.items()},
            **more,
        }

    def _diesels(self) -> Iterator[Json]:
        """Production samples, a series a month. The NOx analyser of cell 3 drifts in the last ten weeks."""
        for number, days_ago in enumerate(range(_DAYS, 0, -2)):
            cell = _CELLS[number % 3]
            drift = max(0, 70 - days_ago) * 0.36 if cell == "cell-3" else 0
            test = self._car("IP-D20", days_ago, _DIESEL | {"nox_mg_km": 44 + drift}, 131, cell_id=cell)
            yield test | {"series_id": f"CoP-{test['tested_at'][:7]}"}

    def _petrols(self) -> Iterator[Json]:
        """A type approval, production samples, one of them from bags, and vehicles in service."""
        for days_ago, mileage in ((170, 3420), (169, 3451)):
            approval = {"purpose": "type_approval", "series_id": "TA-1", "vehicle_id": "V-55", "odometer_km": mileage}
            yield self._car("IP-P15", days_ago, _PETROL, 142) | approval
        for days_ago in range(150, 10, -5):
            yield self._car("IP-P15", days_ago, _PETROL, 141)
        yield self._car("IP-P15", 4, {"pm_mg_km": 0.9}, 141, phases={name: self._bags(name) for name in _PHASES})
        for days_ago, nox in ((41, 38), (27, 71), (13, 44), (6, 66)):
            mileage = self._random.randint(30_000, 90_000)
            yield self._car(
                "IP-P15", days_ago, _PETROL | {"nox_mg_km": nox}, 146, odometer_km=mileage, series_id="ISC-1"
            )

    def _bags(self, phase: str) -> Json:
        distance, share = _PHASES[phase]
        volume = distance * 14
        gases = {"co": (17, 0.4), "thc": (5.6, 2.3), "ch4": (2.5, 1.9), "nox": (0.85, 0.03)}
        bags = {gas: {"sample_ppm": self._near(ppm), "background_ppm": air} for gas, (ppm, air) in gases.items()}
        return {
            "distance_km": distance,
            "battery_change_wh": -4,
            "bags": {
                **bags,
                "volume_m3": round(volume, 2),
                "humidity_g_kg": 8.6,
                "co2": {"sample_percent": round(0.513 * share + 0.04, 4), "background_percent": 0.042},
                "pn": {"sample_per_cm3": self._near(140), "reduction_factor": 100},
            },
        }

    def _plug_in_hybrids(self) -> Iterator[Json]:
        """Two cycles on the battery, one in which it runs out, and one that confirms that."""
        for days_ago in (58, 44, 30, 16):
            cycles = [self._depleting_cycle(electric) for electric in (4, 4, 2, 0)]
            depleting = {
                "recharged_energy_wh": self._near(9900, 0.01),
                "cycle_energy_demand_wh": 3600,
                "cycles": cycles,
            }
            yield self._car("IP-H16", days_ago, _PETROL, 138, depleting=depleting, pn_cutoff_nm=10)

    def _depleting_cycle(self, electric_phases: int) -> Json:
        phases = {
            name: {"distance_km": km, "co2_g_km": 0, "battery_change_wh": -self._near(158 * km * share, 0.02)}
            if number < electric_phases
            else {"distance_km": km, "co2_g_km": self._near(138 * share, 0.02), "battery_change_wh": -12}
            for number, (name, (km, share)) in enumerate(_PHASES.items())
        }
        pollutants = {name: self._near(value * (4 - electric_phases) / 4) for name, value in _PETROL.items()}
        return {"phases": phases} | ({"combined": pollutants} if electric_phases < 4 else {})

    def _engines(self) -> Iterator[Json]:
        """One production series that passes, and one that is still open."""
        for number, nox in enumerate((8.1, 8.9, 8.4, 9.2, 8.6, 10.6, 11.4, 12.9, 10.9)):
            test = self._named("EF-D13", 135 - 16 * number)
            yield {
                **test,
                "type": "whtc",
                "purpose": "cop",
                "series_id": "CoP-A" if number < 5 else "CoP-B",
                "engine_id": test["test_id"].replace("T", "E"),
                "cell_id": f"bench-{number % 2 + 1}",
                "cold": self._run(nox * 1.5),
                "hot": self._run(nox * 0.92),
            }

    def _run(self, nox_g: float) -> Json:
        typical = {"co_g": 14, "thc_g": 1.4, "pm_mg": 118, "pn": 4.2e12}
        mass = {name: self._near(value) for name, value in typical.items()} | {"nox_g": round(nox_g, 2)}
        mass["co2_g"] = self._near(19_900, 0.008)
        return {"work_kwh": self._near(30.5, 0.005), "reference_work_kwh": 31, "nh3_ppm": self._near(2.6), "mass": mass}

    def _mishaps(self) -> Iterator[Json]:
        """Held for want of factors; a no-data marker; a cell that was too warm; a filter that was not weighed."""
        for days_ago in (3, 2):
            yield self._car("IP-P10", days_ago, _PETROL, 118, series_id="CoP-1")
        marker = self._car("IP-D20", 5, _DIESEL, 131)
        yield marker | {"combined": marker["combined"] | {"nox_mg_km": -9999}}
        yield self._car("IP-P15", 7, _PETROL, 141, conditions={"cell_temperature_c": 27.4, "soak_hours": 14})
        yield self._car("IP-P15", 2, {name: value for name, value in _PETROL.items() if name != "pm_mg_km"}, 141)
