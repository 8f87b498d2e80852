"""A hybrid's type approval that needs a second test.

CO2 is 105.7 before the battery's correction, and 105.7 + 0.62 × 178 ÷ 23.264 = 110.5 after it. With the FCF that is
111.8, and one test is enough up to 0.99 × 111 = 109.9.
"""

from tests.slips.failing_input import FailingInput
from tests.slips.families import car_test, petrol, petrol_values, phases
from tests.slips.layouts import plain
from tests.slips.unrevealed import SMALLER, Cause

INPUT = FailingInput(
    factors=petrol(powertrain="novc_hev", k_co2=0.62, declared_co2_g_km=111),
    results=[
        car_test(
            purpose="type_approval",
            series_id="S",
            odometer_km=4120,
            fuel_density_kg_l=0.748,
            phases=phases(co2_before_rcb_g_km=(74.3, 88.8, 98.4, 133.6), battery_change_wh=(-142, -48, 25, -13)),
            combined=petrol_values(),
        )
    ],
    outcomes={"T1": "pass", "S": "continue co2"},
    factor_layouts=(plain,),
    unrevealed={
        Cause.FACTOR: {"factors k_co2": "/10, /1000"},
        Cause.HYBRID_CO2: {
            "T1 phases.{low,medium}.co2_before_rcb_g_km": "/10, /1000, 0",
            "T1 phases.high.co2_before_rcb_g_km": "/10",
        },
        Cause.BATTERY_CHANGE: {
            "T1 phases.{low,medium,high,extra_high}.battery_change_wh": "9999",
            "T1 phases.low.battery_change_wh": SMALLER,
            "T1 phases.high.battery_change_wh": "x10, x1000",
        },
        Cause.SWAPPED: {"T1 phases.high.co2_before_rcb_g_km": "swapped with T1 phases.high.battery_change_wh"},
    },
)
