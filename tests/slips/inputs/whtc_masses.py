"""A WHTC from masses. NOx is ((0.14 × 26.4 + 0.86 × 10.3) ÷ 30.03 × 1000 + 12) × 1.15 = 494.6, over 460."""

from tests.made_up import plus
from tests.slips.failing_input import FailingInput
from tests.slips.families import diesel_engine, engine_test
from tests.slips.layouts import plain, row_per_phase
from tests.slips.unrevealed import SMALLER, Cause

COLD = {"co_g": 21.3, "thc_g": 1.9, "nox_g": 26.4, "pm_mg": 118, "pn": 4.1e12, "co2_g": 20350}
HOT = {"co_g": 6.2, "thc_g": 0.8, "nox_g": 10.3, "pm_mg": 96, "pn": 2.7e12, "co2_g": 19870}

INPUT = FailingInput(
    factors=diesel_engine(whtc={"kr_up": {"nox": plus(12, "mg/kWh")}, "df": "assigned"}),
    results=[
        engine_test(
            "whtc",
            cold={"work_kwh": 29.6, "reference_work_kwh": 30.4, "nh3_ppm": 2.1, "mass": COLD},
            hot={"work_kwh": 30.1, "reference_work_kwh": 30.4, "nh3_ppm": 3.4, "mass": HOT},
        )
    ],
    outcomes={"T1": "fail nox"},
    layouts=(plain, row_per_phase),
    factor_layouts=(plain,),
    unrevealed={
        Cause.SMALL_READING: {
            "T1 {cold,hot}.mass.nox_g": f"{SMALLER}, other unit",
            "header {cold nox,hot nox,nox} [g]": "other unit",
        },
    },
)
