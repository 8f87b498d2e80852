"""A car's log, in which the driver leaves the band for 1.5 s. With a good drive the test would pass."""

from tests.made_up_drives import driven, its_target, off
from tests.slips.failing_input import FailingInput
from tests.slips.families import car_test, petrol
from tests.slips.sheet import Cell, Sheet
from tests.slips.unrevealed import Cause

# The log starts 2 s early. Its cells are text, which the sweep empties and swaps, and does not scale.
_SPEEDS = [0] * 20 + off(driven(its_target(extra_high=False), wobble=0), 1250, 15, -6) + [0] * 20
LOG = Sheet(
    [
        [Cell(name, f"header {name}", is_header=True) for name in ("time [s]", "speed [km/h]")],
        *([Cell(str(k / 10), f"time {k}"), Cell(str(speed), f"speed {k}")] for k, speed in enumerate(_SPEEDS)),
    ],
    ["header of the log", *(f"row {k}" for k in range(len(_SPEEDS)))],
    name="dyno.csv",
)
_READINGS = {"co2_g_km": "138", "co_mg_km": "284", "thc_mg_km": "27", "nmhc_mg_km": "22", "nox_mg_km": "19"}
_DRIVE = {"log": {"file": LOG.name, "start_s": 2, "extra_high": False}}

INPUT = FailingInput(
    factors=petrol(extra_high=False, direct_injection=False),
    results=[car_test(odometer_km="42", combined=_READINGS, drive=_DRIVE)],
    outcomes={"T1": "invalid drive_out_of_tolerance"},
    logs=(LOG,),
    unrevealed={Cause.LEFT_OUT: {"T1 drive": "emptied"}},
)
