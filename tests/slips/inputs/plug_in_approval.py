"""A plug-in hybrid whose sustaining test is enough for approval, but that has had no depleting test."""

from tests.slips.failing_input import FailingInput
from tests.slips.families import car_test, petrol, petrol_values
from tests.slips.layouts import plain

INPUT = FailingInput(
    factors=petrol(powertrain="ovc_hev", utility_distance_km=2200, declared_co2_g_km=131),
    results=[
        car_test(purpose="type_approval", series_id="S", odometer_km=4120, combined=petrol_values(co2_g_km=126.4))
    ],
    outcomes={"T1": "pass", "S": "continue more_tests_needed"},
    factor_layouts=(plain,),
)
