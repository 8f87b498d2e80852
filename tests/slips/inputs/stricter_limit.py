"""An ISC car whose NOx of 41.3 + 1.8 = 43.1 is within the standard's 80, and over its family's own limit of 40."""

from tests.slips.failing_input import FailingInput
from tests.slips.families import car_test, diesel, diesel_values
from tests.slips.unrevealed import SMALLER, Cause

INPUT = FailingInput(
    factors=diesel(df=None, limits={"nox": {"value": 40, "unit": "mg/km"}}),
    results=[car_test(odometer_km=61250, combined=diesel_values())],
    outcomes={"T1": "fail nox"},
    unrevealed={
        Cause.SMALL_READING: {"T1 combined.nox_mg_km": SMALLER},
        Cause.FACTOR: {"factors limits.nox.value": "x10, x1000, 9999"},
        Cause.LEFT_OUT: {"factors {limits,limits.nox}": "emptied"},
    },
)
