"""A CoP car that fails only with all of its factors: NOx is (66 + 4.8) × 1.05 + 7.5 = 81.8, over 80."""

from tests.made_up import plus, times
from tests.slips.failing_input import FailingInput
from tests.slips.families import (
    car_test,
    diesel,
    diesel_values,
)
from tests.slips.layouts import plain, table_under_a_profile, transposed
from tests.slips.unrevealed import SMALLER, Cause

KI = {"nox": plus(4.8), "co2": times(1.012)}
DF = diesel()["df"] | {"nox": plus(7.5)}

INPUT = FailingInput(
    factors=diesel(valid_from="2026-01-01", ki=KI, df=DF, evc={"nox": 1.05}),
    results=[car_test(purpose="cop", odometer_km=42, combined=diesel_values(nox_mg_km=66))],
    outcomes={"T1": "fail nox"},
    factor_layouts=(plain, transposed, table_under_a_profile),
    unrevealed={
        Cause.SMALL_READING: {"T1 combined.nox_mg_km": SMALLER},
        Cause.FACTOR: {"factors ki.nox.value": SMALLER, "factors df.nox.value": "/10, /1000, 0"},
        Cause.LEFT_OUT: {
            "factors df.pn.value": "file cut",  # the row of the EvC goes with it
            "factors {ki.nox,ki.nox.value,evc,evc.nox}": "emptied",
            "header {ki nox plus [mg/km],evc nox}": "row lost",
        },
        Cause.SWAPPED: {
            "factors ki.nox": "swapped with factors ki.co2",
            "factors ki.nox.value": "swapped with factors ki.co2.value",
            "header ki nox plus [mg/km]": "swapped with header ki co2 times",
        },
        Cause.LAST_CELL_CUT: {"factors evc.nox": "row cut, file cut"},
    },
)
