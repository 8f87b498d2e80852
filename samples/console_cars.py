"""A made-up factory for `make console`: one approved family, the cars built in two months, and a few CoP tests."""

import json
from datetime import date, timedelta
from random import Random

from cellverdict.kafka.client.publishing import Outgoing
from cellverdict.messages.canonical import Json
from cellverdict.messages.kinds import INPUTS

_FAMILY = "IP-P20"
_CARS, _DAYS = 400, 60
_TESTED_EVERY = 50
_SHARES = {"low": 1.25, "medium": 0.97, "high": 0.87, "extra_high": 1.04}
"""Each phase's CO2 against the whole cycle's."""
_POLLUTANTS = {"co_mg_km": 270, "thc_mg_km": 29, "nmhc_mg_km": 24, "nox_mg_km": 19, "pm_mg_km": 0.8, "pn_per_km": 2e11}


def _sent(message: Json) -> Outgoing:
    return Outgoing(INPUTS[message["type"]].topic, "demo", json.dumps(message | {"family_id": _FAMILY}).encode())


def _approved(mass: int, tyres: float, f0: float, f2: float, co2: int) -> Json:
    def figures(share: float) -> Json:
        return {"co2_g_km": round(co2 * share, 1), "fc": round(co2 * share / 22.7, 2)}

    load = {"f0_n": f0, "f1_n_km_h": 0.48, "f2_n_km_h2": f2}
    phases = {name: figures(share) for name, share in _SHARES.items()}
    return {"test_mass_kg": mass, "rolling_resistance_kg_t": tyres, **load, **figures(1), "phases": phases}


def factory_messages(today: date) -> list[Outgoing]:
    """The factor set comes first."""
    high, low = _approved(1760, 8.4, 151, 0.0352, 154), _approved(1540, 5.9, 98, 0.0316, 132)
    engine = {"standard": "euro6", "category": "M", "ignition": "positive", "direct_injection": True, "fuel": "E10"}
    factors = {"type": "wltp_factors", **engine, "fcf": 1, "ki": {}, "df": "assigned", "source": "made-up sample"}
    messages: list[Json] = [factors | {"interpolation": {"high": high, "low": low, "delta_cda_m2": 0.08}}]
    random = Random(7)
    for number in range(_CARS):
        options = random.betavariate(2, 3)  # how far the car's equipment takes it from L to H
        build = {
            "test_mass_kg": round(1540 + 220 * options),
            "delta_cda_m2": round(0.08 * options, 3),
            "tyre_class": "C1-A" if options < 0.25 else "C1-B" if options < 0.6 else "C1-C",
        }
        day = today - timedelta(_DAYS - number * _DAYS // _CARS)
        car = {"vehicle_id": f"XCV1P20A0T0{104_001 + number}", "build": build}
        messages.append({"type": "vehicle", **car, "built_on": day.isoformat()})
        if number % _TESTED_EVERY == 0:
            test = {"test_id": f"T-{4001 + number // _TESTED_EVERY}", "tested_at": f"{day}T09:30:00Z"}
            measured = {name: float(f"{usual * random.gauss(1, 0.06):.3g}") for name, usual in _POLLUTANTS.items()}
            measured["co2_g_km"] = round(133 + 24 * options + random.gauss(0, 1), 1)
            messages.append(
                {"type": "wltp", **test, **car, "cell_id": "cell-1", "odometer_km": 30, "combined": measured}
            )
    return list(map(_sent, messages))
