"""Two CoP cars. The first has NOx of (74.6 + 1.8) × 1.1 = 84.0, over 80, in its row's last cell."""

from tests.slips.failing_input import FailingInput
from tests.slips.families import car_test, diesel, diesel_values
from tests.slips.layouts import plain, table_under_a_profile, transposed
from tests.slips.unrevealed import SMALLER, Cause

INPUT = FailingInput(
    factors=diesel(),
    results=[
        car_test(1, odometer_km=42, combined=diesel_values(nox_mg_km=74.6)),
        car_test(2, odometer_km=37, combined=diesel_values(co2_g_km=140.17, co_mg_km=98.3, thc_mg_km=12.9)),
    ],
    outcomes={"T1": "fail nox", "T2": "pass"},
    layouts=(plain, transposed, table_under_a_profile),
    factor_layouts=(plain, transposed),
    unrevealed={
        Cause.SMALL_READING: {"T1 combined.nox_mg_km": SMALLER},
        Cause.MILEAGE: {"T1 odometer_km": "x1000"},
        Cause.SWAPPED: {
            "T1 test_id": "swapped with T2 test_id",
            "T1 combined.nox_mg_km": "swapped with T2 combined.nox_mg_km",
        },
        Cause.LAST_CELL_CUT: {"T1 combined.nox_mg_km": "row cut, file cut", "factors df.nox.value": "row cut"},
    },
)
