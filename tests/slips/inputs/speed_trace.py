"""A test that is invalid, because the driver left the band for 1.5 s. With a good drive it would pass."""

from tests.made_up_drives import driven, its_target, mostly_text, off
from tests.slips.failing_input import FailingInput
from tests.slips.families import car_test, petrol
from tests.slips.unrevealed import Cause

_SPEEDS = off(driven(its_target(extra_high=False), wobble=0), 1250, 15, -6)

INPUT = FailingInput(
    factors=petrol(extra_high=False, direct_injection=False),
    results=[
        car_test(
            odometer_km=42,
            # As text, which the sweep leaves alone: other inputs cover these readings.
            combined={"co2_g_km": "138", "co_mg_km": "284", "thc_mg_km": "27", "nmhc_mg_km": "22", "nox_mg_km": "19"},
            drive={"speeds_km_h": mostly_text(_SPEEDS), "full_throttle_s": [[1190, 1205]]},
        )
    ],
    outcomes={"T1": "invalid drive_out_of_tolerance"},
    unrevealed={Cause.LEFT_OUT: {"T1 drive": "emptied"}},
)
