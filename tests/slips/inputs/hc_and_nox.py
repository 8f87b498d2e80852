"""An ISC car that reports THC, NOx and their sum. HC+NOx is 104.3 + 71.2 + 1.8 = 177.3, over 170."""

from tests.slips.failing_input import FailingInput
from tests.slips.families import car_test, diesel, diesel_values
from tests.slips.layouts import form_under_a_profile, plain

VALUES = {"thc_mg_km": 104.3, "nox_mg_km": 71.2, "thc_nox_mg_km": 175.5}

INPUT = FailingInput(
    factors=diesel(df=None),
    results=[car_test(odometer_km=61250, combined=VALUES | diesel_values(thc_mg_km=None, nox_mg_km=None))],
    outcomes={"T1": "fail thc_nox"},
    layouts=(plain, form_under_a_profile),
)
