"""An ISC car's counter. PN is Σ(V × count) × 10⁶ × 110 × 1.08 ÷ 23.264 = 6.38e11, over 6e11."""

from tests.slips.failing_input import FailingInput
from tests.slips.families import bags, car_test, petrol, petrol_values, phases
from tests.slips.unrevealed import SMALLER, Cause

COUNTS = [{"sample_per_cm3": n, "reduction_factor": 110, "calibration_factor": 1.08} for n in (905, 246, 178, 348)]

INPUT = FailingInput(
    factors=petrol(df=None),
    results=[car_test(odometer_km=48200, phases=phases(bags=bags(pn=COUNTS)), combined=petrol_values(pn_per_km=None))],
    outcomes={"T1": "fail pn"},
    unrevealed={
        Cause.SMALL_READING: {"T1 phases.{low,medium,high,extra_high}.bags.pn.sample_per_cm3": SMALLER},
        Cause.SAMPLING_FIGURE: {
            "T1 phases.{low,medium,high,extra_high}.bags.pn.reduction_factor": "/10",
            "T1 phases.{low,medium,high,extra_high}.bags.pn.calibration_factor": "/10, /1000",
        },
    },
)
