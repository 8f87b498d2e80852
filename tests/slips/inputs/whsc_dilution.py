"""A WHSC from dilution readings. NOx is 0.001588 × 4.11 × 2,480 × 0.958 ÷ 41.2 × 1000 × 1.15 = 433, over 400."""

from tests.slips.failing_input import FailingInput
from tests.slips.families import diesel_engine, engine_test
from tests.slips.layouts import plain
from tests.slips.unrevealed import SMALLER, Cause

CVS = {
    "diluted_mass_kg": 2480,
    "intake_humidity_g_kg": 8.0,
    "hydrogen_carbon_ratio": 1.86,
    "co2": {"sample_percent": 0.74, "background_percent": 0.04, "basis": "wet"},
    "co": {"sample_ppm": 1.9, "background_ppm": 0.6, "basis": "dry"},
    "thc": {"sample_ppm": 2.9, "background_ppm": 2.3, "basis": "wet"},
    "nox": {"sample_ppm": 4.2, "background_ppm": 0.1, "basis": "wet"},
}
RUN = {"work_kwh": 41.2, "nh3_ppm": 2.6, "mass": {"pm_mg": 131, "pn": 6.3e12}, "cvs": CVS}

INPUT = FailingInput(
    factors=diesel_engine(whsc={"kr_up": {}, "df": "assigned"}),
    results=[engine_test("whsc", run=RUN)],
    outcomes={"T1": "fail nox"},
    layouts=(plain,),
    unrevealed={
        Cause.SMALL_READING: {"T1 run.cvs.nox.sample_ppm": SMALLER},
        Cause.SAMPLING_FIGURE: {
            "T1 run.cvs.intake_humidity_g_kg": "/10, /1000, 0",
            "T1 run.cvs.nox.background_ppm": "x10",
        },
    },
)
