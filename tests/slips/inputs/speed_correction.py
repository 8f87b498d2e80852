"""A type approval that needs a second test, since its driver kept 0.9 % under the target's speed.

One test is enough up to 0.99 × 134.85 = 133.50. CO2 is 133.37 as driven, and about 133.8 at the target's speed.
"""

from tests.made_up_drives import at_10_hz, its_target, mostly_text, traced
from tests.slips.failing_input import FailingInput
from tests.slips.families import car_test, petrol
from tests.slips.unrevealed import Cause

_TARGET = its_target(extra_high=False)
_TRACED = traced([round(speed * 0.991, 3) for speed in at_10_hz(_TARGET)], target=_TARGET)

INPUT = FailingInput(
    factors=petrol(extra_high=False, direct_injection=False, fcf=1, declared_co2_g_km="134.85"),
    results=[
        car_test(
            purpose="type_approval",
            series_id="S",
            odometer_km="4120",
            # As text, which the sweep leaves alone: other inputs cover these readings.
            combined={"co_mg_km": "284", "thc_mg_km": "27", "nmhc_mg_km": "22", "nox_mg_km": "19"},
            phases=_TRACED["phases"],
            drive=_TRACED["drive"] | {"speeds_km_h": mostly_text(_TRACED["drive"]["speeds_km_h"])},
        )
    ],
    outcomes={"T1": "pass", "S": "continue co2"},
    unrevealed={
        Cause.ROAD_LOAD: {
            "T1 drive.road_load.test_mass_kg": "/10, /1000",
            "T1 drive.road_load.{f0_n,f1_n_km_h,f2_n_km_h2}": "x10, x1000, 9999",
            "T1 drive.road_load.f0_n": "swapped with T1 drive.road_load.f1_n_km_h",
            "T1 drive.road_load.f1_n_km_h": "swapped with T1 drive.road_load.f2_n_km_h2",
            "T1 drive.road_load.f2_n_km_h2": "swapped with T1 drive.road_load.rated_power_kw",
        },
        Cause.LOST_SAMPLE: {
            "T1 drive.speeds_km_h.1": "swapped with T1 drive.speeds_km_h.7385",
            "T1 drive.speeds_km_h.7385": "0, -1, swapped with T1 drive.speeds_km_h.14770",
        },
        Cause.LEFT_OUT: {"T1 drive{,.road_load}": "emptied"},
    },
)
