"""A car whose first test is enough for approval, and whose second has NOx of (74.6 + 1.8) × 1.1 = 84.0, over 80."""

from tests.slips.failing_input import FailingInput
from tests.slips.families import car_test, diesel, diesel_values
from tests.slips.layouts import plain
from tests.slips.unrevealed import SMALLER, Cause

SERIES = {"vehicle_id": "V1", "purpose": "type_approval", "series_id": "S"}

INPUT = FailingInput(
    factors=diesel(declared_co2_g_km=144),
    results=[
        car_test(1, **SERIES, odometer_km=4120, combined=diesel_values()),
        car_test(2, **SERIES, odometer_km=4165, combined=diesel_values(nox_mg_km=74.6)),
    ],
    outcomes={"T1": "pass", "T2": "fail nox", "S": "fail nox"},
    layouts=(plain,),
    unrevealed={
        Cause.SMALL_READING: {"T2 combined.nox_mg_km": SMALLER},
        Cause.SWAPPED: {
            "header test id": "swapped with header vehicle id",
            "T1 test_id": "swapped with T2 test_id",
            "T1 combined.nox_mg_km": "swapped with T2 combined.nox_mg_km",
        },
        Cause.LAST_CELL_CUT: {"T2 combined.nox_mg_km": "row cut, file cut"},
        Cause.LOST_MEMBER: {
            "T2": "row lost",
            "T2 series_id": "emptied",
            "T2 family_id": "swapped with T2 test_id",
            "T1 combined.nox_mg_km": "file cut",
        },
        Cause.REFUSED_MEMBER: {"T2": "refused, invalid"},
    },
)
