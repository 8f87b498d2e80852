"""A WHSC from its log, at 1,200 rpm and 600 Nm, with 480 kg/h of exhaust and 42 ppm of dry NOx.

That is 39.7 kWh, and NOx is 1.586 × 42 × 1.008 (drift) × 0.935 (wet) × 252.7 × 0.964 ÷ 39.7 × 1.15 = 443, over 400.
"""

from tests.slips.failing_input import FailingInput
from tests.slips.families import diesel_engine, engine_test
from tests.slips.sheet import Cell, Sheet
from tests.slips.unrevealed import Cause

SAMPLE = {"speed [rpm]": 1200, "torque [Nm]": 600, "exhaust [kg/h]": 480, "fuel [kg/h]": 15, "nox [ppm]": 42}
SECONDS = range(1905)
LOG = Sheet(
    [
        [Cell(name, f"header {name}", is_header=True) for name in ("time [s]", *SAMPLE)],
        *([Cell(value, f"{name} at {t}") for name, value in ({"time": t} | SAMPLE).items()] for t in SECONDS),
    ],
    ["header of the log", *(f"row {t}" for t in SECONDS)],
    name="bench.csv",
)
SETTINGS = {
    "file": LOG.name,
    "start_s": 2,
    "shift_s": 0.5,
    "delays_s": {"nox": 3},
    "intake_humidity_g_kg": 8.4,
    "dry": ["nox"],
    "fuel_hydrogen_percent": 13.45,
    "drift": {"nox": {"span_gas": 190, "zero_before": 0.1, "zero_after": 0.2, "span_before": 189, "span_after": 187}},
}
MASS = {"co_g": "2", "thc_g": "0.5", "pm_mg": "90", "pn": "3e12"}

INPUT = FailingInput(
    factors=diesel_engine(whsc={"kr_up": {}, "df": "assigned"}),
    results=[engine_test("whsc", run={"nh3_ppm": "2", "mass": MASS, "log": SETTINGS})],
    outcomes={"T1": "fail nox"},
    logs=(LOG,),
    unrevealed={
        Cause.SAMPLING_FIGURE: {"T1 run.log.intake_humidity_g_kg": "/10, /1000, 0"},
        Cause.SWAPPED: {
            "header exhaust [kg/h]": "swapped with header fuel [kg/h]",
            "header fuel [kg/h]": "swapped with header nox [ppm]",
        },
    },
)
