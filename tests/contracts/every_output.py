"""Real outputs of every type, outcome, purpose and dead-letter code that input can cause."""

import json

from tests.made_up import ROOT, SAMPLES, factors, judged, result, values, withdrawal
from tests.made_up_cars import approved, build, car
from tests.messages.examples import PLUG_IN, RAW

EXAMPLES = {path.stem: json.loads(path.read_bytes()) for path in (ROOT / "contracts/examples").glob("*.json")}


def _series(purpose, odometer_km, *nox_mg_km):
    name = f"{purpose} {nox_mg_km[0]}"
    common = {"purpose": purpose, "series_id": name, "odometer_km": odometer_km}
    return [
        result(test_id=f"{name}/{n}", vehicle_id=n, combined=values(nox_mg_km=nox), **common)
        for n, nox in enumerate(nox_mg_km)
    ]


OUTPUTS = [
    *judged(*(line for path in SAMPLES for line in path.read_bytes().splitlines())),
    *judged(*(EXAMPLES[name] for name in ("engine_factors", "whtc", "whsc", "factor_withdrawal"))),
    *judged(PLUG_IN, RAW),
    *judged(car(), approved(), car(revision=2, build=build(test_mass_kg=3000)), car(revision=3, withdrawn=True)),
    *judged(EXAMPLES["engine_factors"], EXAMPLES["whsc"] | {"purpose": "cop", "series_id": "S"}),
    *judged(
        result(series_id="Prüfstand ①", labels={"driver": 'Zoë "Z" \\ \n \x1f \u2028 🚗'}),
        factors(declared_co2_g_km=150),
        withdrawal(),
        result(test_id="no purpose", odometer_km=9000),
        result(test_id="no NOx", combined=values(nox_mg_km=None)),
        result(test_id="extremes", tested_at="2026-03-02", combined=values(nox_mg_km=-1, pn_per_km=0, co_mg_km="1e30")),
        result(test_id="tiny", combined=values(nox_mg_km="1e-30")),
        *_series("type_approval", 4000, 40),
        *_series("type_approval", 4000, 90),
        *_series("cop", 50, 40, 41, 42),
        *_series("cop", 50, 200, 201, 202),
        *_series("isc", 40000, 40, 41, 42),
        *_series("isc", 40000, 300, 301, 302),
        b"\x81 not JSON",
        b"[" * 17,
        b"x" * (256 * 1024 + 1),
        result(odometer_km=51),
        result(**{f"unknown_{n}": 1 for n in range(30)}),
    ),
]
