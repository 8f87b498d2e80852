"""A WHTC given per kWh. NOx is (0.14 × 29.6 × 892 + 0.86 × 30.1 × 342) ÷ 30.03 × 1.15 = 480.6, over 460."""

from tests.slips.failing_input import FailingInput
from tests.slips.families import diesel_engine, engine_test
from tests.slips.layouts import row_per_phase
from tests.slips.unrevealed import SMALLER, Cause

COLD = {"co_mg_kwh": 720, "thc_mg_kwh": 64, "nox_mg_kwh": 892, "pm_mg_kwh": 4.1, "pn_per_kwh": 1.4e11, "co2_g_kwh": 688}
HOT = {"co_mg_kwh": 206, "thc_mg_kwh": 27, "nox_mg_kwh": 342, "pm_mg_kwh": 3.2, "pn_per_kwh": 9e10, "co2_g_kwh": 660}

INPUT = FailingInput(
    factors=diesel_engine(whtc={"kr_up": {}, "df": "assigned"}),
    results=[
        engine_test(
            "whtc",
            cold={"work_kwh": 29.6, "nh3_ppm": 2.1, "specific": COLD},
            hot={"work_kwh": 30.1, "nh3_ppm": 3.4, "specific": HOT},
        )
    ],
    outcomes={"T1": "fail nox"},
    layouts=(row_per_phase,),
    unrevealed={
        Cause.SMALL_READING: {"T1 {cold,hot}.specific.nox_mg_kwh": SMALLER},
    },
)
