"""An ISC car's bags. NOx is Σ(V × ppm) × 2.05 × 0.93 ÷ 23.264 = 1,091 × 0.08195 = 89.4, and 91.2 with Ki: over 80."""

from tests.slips.failing_input import FailingInput
from tests.slips.families import bags, car_test, diesel, phases
from tests.slips.layouts import row_per_phase
from tests.slips.unrevealed import Cause

READINGS = bags(
    nox=[{"sample_ppm": ppm, "background_ppm": 0.05} for ppm in (4.62, 2.85, 2.71, 6.71)],
    co=[{"sample_ppm": ppm} for ppm in (14.2, 2.1, 1.8, 2.4)],
    thc=[{"sample_ppm": ppm, "background_ppm": 2.2} for ppm in (6.1, 2.9, 2.7, 2.6)],
)

INPUT = FailingInput(
    factors=diesel(df=None),
    results=[
        car_test(odometer_km=61250, phases=phases(bags=READINGS), combined={"pm_mg_km": 0.31, "pn_per_km": 2.1e10})
    ],
    outcomes={"T1": "fail nox"},
    layouts=(row_per_phase,),
    unrevealed={
        Cause.SMALL_READING: {
            "T1 phases.{low,medium,high,extra_high}.bags.nox.sample_ppm": "/10, /1000, 0",
            "T1 phases.{medium,high,extra_high}.bags.nox.sample_ppm": "-1",
        },
        Cause.SWAPPED: {"T1 phases.extra_high.bags.nox": "swapped with T1 phases.extra_high.bags.co"},
    },
)
