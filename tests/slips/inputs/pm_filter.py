"""An ISC car's filter. PM is (270.2 + 0.92) × 0.412 ÷ 0.92 ÷ 23.264 = 5.22, over 4.5."""

from tests.slips.failing_input import FailingInput
from tests.slips.families import bags, car_test, diesel, diesel_values, phases
from tests.slips.layouts import plain
from tests.slips.unrevealed import Cause

INPUT = FailingInput(
    factors=diesel(df=None),
    results=[
        car_test(
            odometer_km=61250,
            pm_filter={"mass_mg": 0.412, "volume_m3": 0.92, "returned": False},
            phases=phases(bags=bags()),
            combined=diesel_values(pm_mg_km=None, co2_g_km=None),
        )
    ],
    outcomes={"T1": "fail pm"},
    layouts=(plain,),
    unrevealed={
        Cause.SMALL_READING: {"T1 pm_filter.mass_mg": "/10, /1000, 0"},
        Cause.SAMPLING_FIGURE: {"T1 pm_filter.volume_m3": "x10, x1000, 9999"},
    },
)
