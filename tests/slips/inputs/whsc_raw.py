"""A WHSC from raw exhaust. NOx is 1.586 × 36.5 × 250 × 0.964 ÷ 37.1 × 1.15 = 432, over 400."""

from tests.slips.failing_input import FailingInput
from tests.slips.families import diesel_engine, engine_test
from tests.slips.layouts import plain
from tests.slips.unrevealed import Cause

RAW = {
    "exhaust_mass_kg": 250,
    "intake_humidity_g_kg": 8.4,
    "mean_ppm": {"co": 8.4, "thc": 4.0, "nox": 36.5, "co2": 67_900},
    "before_drift_ppm": {"nox": 36.2},
}

INPUT = FailingInput(
    factors=diesel_engine(whsc={"kr_up": {}, "df": "assigned"}),
    results=[
        engine_test("whsc", run={"work_kwh": 37.1, "nh3_ppm": "2", "mass": {"pm_mg": "90", "pn": "3e12"}, "raw": RAW})
    ],
    outcomes={"T1": "fail nox"},
    layouts=(plain,),
    unrevealed={Cause.SAMPLING_FIGURE: {"T1 run.raw.intake_humidity_g_kg": "/10, /1000, 0"}},
)
