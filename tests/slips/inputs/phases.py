"""An ISC car with a bad cold start. Its phases' NOx, weighted by distance, is 1,575 ÷ 23.264 = 67.7, over 60."""

from tests.slips.failing_input import FailingInput
from tests.slips.families import car_test, petrol, petrol_values, phases
from tests.slips.layouts import plain, row_per_phase
from tests.slips.unrevealed import SMALLER, Cause

INPUT = FailingInput(
    factors=petrol(df=None),
    results=[
        car_test(
            odometer_km=48200,
            phases=phases(nox_mg_km=(212.4, 48.1, 35.6, 52.6), co2_g_km=(171.3, 138.2, 124.9, 147.5)),
            combined=petrol_values(nox_mg_km=None),
        )
    ],
    outcomes={"T1": "fail nox"},
    layouts=(plain, row_per_phase),
    unrevealed={
        Cause.SMALL_READING: {"T1 phases.{low,medium,high,extra_high}.nox_mg_km": SMALLER},
    },
)
