"""A WHTC whose NOx comes from dilution readings.

The runs have 0.001588 × 2,310 × 0.958 × 7.5 = 26.4 g and, from 2.9 ppm, 10.2 g. Weighted, that is 415 mg/kWh, and
477 with the DF: over 460.
"""

from tests.slips.failing_input import FailingInput
from tests.slips.families import diesel_engine, engine_test
from tests.slips.unrevealed import SMALLER, Cause


def run(work_kwh, nox_ppm, co2_percent):
    cvs = {"diluted_mass_kg": 2310, "intake_humidity_g_kg": 8.0, "hydrogen_carbon_ratio": 1.86}
    cvs |= {"co2": {"sample_percent": co2_percent, "basis": "wet"}, "nox": {"sample_ppm": nox_ppm, "basis": "wet"}}
    mass = {"co_g": 6.2, "thc_g": 0.8, "pm_mg": 96, "pn": 2.7e12}
    return {"work_kwh": work_kwh, "nh3_ppm": 2.1, "mass": mass, "cvs": cvs}


INPUT = FailingInput(
    factors=diesel_engine(whtc={"kr_up": {}, "df": "assigned"}),
    results=[engine_test("whtc", cold=run(29.6, 7.5, 0.58), hot=run(30.1, 2.9, 0.57))],
    outcomes={"T1": "fail nox"},
    unrevealed={
        Cause.SMALL_READING: {"T1 {cold,hot}.cvs.nox.sample_ppm": SMALLER},
        Cause.SAMPLING_FIGURE: {
            "T1 {cold,hot}.cvs.intake_humidity_g_kg": "/1000, 0",
            "T1 hot.cvs.intake_humidity_g_kg": "/10",
        },
    },
)
