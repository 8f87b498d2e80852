"""Three CoP cars within the limits. Their CO2 × 0.98 × 1.021 is 1.049 × the declared 132, with s = 0.006: a fail."""

from tests.slips.failing_input import FailingInput
from tests.slips.families import car_test, diesel, diesel_values

INPUT = FailingInput(
    factors=diesel(declared_co2_g_km=132),
    results=[
        car_test(number, series_id="S", odometer_km=30 + number, combined=diesel_values(co2_g_km=co2))
        for number, co2 in enumerate((138.42, 137.65, 139.21), 1)
    ],
    outcomes={"T1": "pass", "T2": "pass", "T3": "pass", "S": "fail co2"},
)
