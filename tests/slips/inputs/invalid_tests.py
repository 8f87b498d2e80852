"""Two tests with good readings that must not count: the cell voided one, and the other ran at 31 °C, over 26."""

from tests.slips.failing_input import FailingInput
from tests.slips.families import car_test, diesel, diesel_values
from tests.slips.layouts import plain
from tests.slips.unrevealed import Cause

INPUT = FailingInput(
    factors=diesel(df=None),
    results=[
        car_test(1, valid=False, conditions={"cell_temperature_c": 23.1}, odometer_km=61250, combined=diesel_values()),
        car_test(2, valid=True, conditions={"cell_temperature_c": 31}, odometer_km=61280, combined=diesel_values()),
    ],
    outcomes={"T1": "invalid voided_by_cell", "T2": "invalid conditions_out_of_range"},
    layouts=(plain,),
    unrevealed={
        Cause.LEFT_OUT: {
            "T1 valid": "emptied",
            "T2 conditions": "emptied",
            "T2 conditions.cell_temperature_c": "emptied, n/a",
        },
        Cause.MEANINGLESS_HEADER: {"header {valid,conditions cell temperature c}": "unknown name"},
        Cause.SWAPPED: {
            "T1 valid": "swapped with T2 valid",
            "T1 conditions.cell_temperature_c": "swapped with T2 conditions.cell_temperature_c",
        },
    },
)
