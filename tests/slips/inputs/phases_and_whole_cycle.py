"""An ISC car that reports NOx for its phases and for the cycle. Both give 67.7, over 60."""

from tests.slips.failing_input import FailingInput
from tests.slips.families import car_test, petrol, petrol_values, phases
from tests.slips.layouts import row_per_phase

INPUT = FailingInput(
    factors=petrol(df=None),
    results=[
        car_test(
            odometer_km=48200,
            phases=phases(nox_mg_km=(212.4, 48.1, 35.6, 52.6)),
            combined=petrol_values(nox_mg_km=67.7, co2_g_km=141.8),
        )
    ],
    outcomes={"T1": "fail nox"},
    layouts=(row_per_phase,),
)
