"""A type approval that needs a second test, since the car ran on its battery.

CO2 is 137.7 before the correction, and 137.7 + 0.865 × 122 ÷ 23.27 = 142.2 after it. With the FCF that is 145.2, and
one test is enough up to 0.99 × 144 = 142.6.
"""

from tests.slips.failing_input import FailingInput
from tests.slips.families import car_test, diesel, diesel_values, phases
from tests.slips.layouts import row_per_phase
from tests.slips.unrevealed import Cause

INPUT = FailingInput(
    factors=diesel(declared_co2_g_km=144),
    results=[
        car_test(
            purpose="type_approval",
            series_id="S",
            odometer_km=4120,
            fuel_density_kg_l=0.835,
            phases=phases(co2_before_rcb_g_km=(168.2, 133.4, 119.6, 144.3), battery_change_wh=(-58, -27, -21, -16)),
            combined=diesel_values(co2_g_km=None),
        )
    ],
    outcomes={"T1": "pass", "S": "continue co2"},
    layouts=(row_per_phase,),
    unrevealed={
        Cause.BATTERY_CHANGE: {"T1 phases.{low,medium,high,extra_high}.battery_change_wh": "9999"},
        Cause.MEANINGLESS_HEADER: {"header battery change [Wh]": "unknown name"},
    },
)
