"""Three CoP cars whose own CO2 is 140 g/km. Each emits 146 × 0.98 × 1.021 = 146.1, which H's 150 would allow."""

from tests.made_up_cars import HIGH, LOW, build, interpolation
from tests.slips.failing_input import FailingInput
from tests.slips.families import car_test, co2_only, diesel, diesel_values
from tests.slips.unrevealed import Cause

INPUT = FailingInput(
    factors=diesel(declared_co2_g_km=150, interpolation=interpolation(high=co2_only(HIGH), low=co2_only(LOW))),
    results=[
        car_test(
            number, odometer_km=30, purpose="cop", series_id="S", build=build(), combined=diesel_values(co2_g_km=146)
        )
        for number in (1, 2, 3)
    ],
    outcomes={"T1": "pass", "T2": "pass", "T3": "pass", "S": "fail co2"},
    unrevealed={
        Cause.APPROVED_VEHICLE: {
            "factors interpolation{,.low}": "emptied",
            "factors interpolation.low.test_mass_kg": (
                "/10, /1000, swapped with factors interpolation.low.rolling_resistance_kg_t"
            ),
            "factors interpolation.low.rolling_resistance_kg_t": "x10, swapped with factors interpolation.low.f0_n",
        },
    },
)
