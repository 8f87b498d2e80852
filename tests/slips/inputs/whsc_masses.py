"""A small engine's WHSC, with no CO2 or reference work. PM is 128 ÷ 14.2 × 1.12 × 1.05 = 10.6, over 10."""

from tests.made_up import times
from tests.slips.failing_input import FailingInput
from tests.slips.families import diesel_engine, engine_test
from tests.slips.layouts import form_under_a_profile, plain, transposed
from tests.slips.unrevealed import SMALLER, Cause

MASS = {"co_g": 1.1, "thc_g": 0.3, "nox_g": 2.9, "pm_mg": 128, "pn": 2.2e12}

INPUT = FailingInput(
    factors=diesel_engine(whsc={"kr_up": {"pm": times(1.12)}, "kr_down": {"pm": times(0.64)}, "df": "assigned"}),
    results=[engine_test("whsc", regeneration_occurred=False, run={"work_kwh": 14.2, "nh3_ppm": 2.6, "mass": MASS})],
    outcomes={"T1": "fail pm"},
    layouts=(plain, transposed, form_under_a_profile),
    factor_layouts=(transposed,),
    unrevealed={
        Cause.SMALL_READING: {"T1 run.mass.pm_mg": SMALLER},
        Cause.SMALL_ENGINE_WORK: {"T1 run.work_kwh": "x10"},
        Cause.SWAPPED: {
            "factors whsc.kr_up": "swapped with factors whsc.kr_down",
            "factors whsc.kr_up.pm.value": "swapped with factors whsc.kr_down.pm.value",
            "header whsc kr up pm times": "swapped with header whsc kr down pm times",
        },
        Cause.LAST_CELL_CUT: {"T1 run.mass.pm_mg": "row cut", "factors whsc.kr_up.pm.value": "row cut"},
    },
)
