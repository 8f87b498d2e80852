"""Three bi-fuel cars pass on petrol. On LPG, two have NOx of at least 1.3 × 60 = 78, which fails the sample."""

from tests.slips.failing_input import FailingInput
from tests.slips.families import car_test, petrol, petrol_values
from tests.slips.unrevealed import SMALLER, Cause


def isc_test(number, vehicle_id, fuel, nox):
    values = petrol_values(nox_mg_km=nox, co2_g_km=141.8, pm_mg_km=None, pn_per_km=None)
    return car_test(number, vehicle_id=vehicle_id, series_id="S", fuel=fuel, odometer_km=48200, combined=values)


INPUT = FailingInput(
    factors=petrol(direct_injection=False, df=None),
    results=[
        isc_test(1, "V1", "E10", 31.2),
        isc_test(2, "V2", "E10", 28.4),
        isc_test(3, "V3", "E10", 35.9),
        isc_test(4, "V1", "LPG", 84.3),
        isc_test(5, "V2", "LPG", 91.7),
    ],
    outcomes={"T1": "pass", "T2": "pass", "T3": "pass", "T4": "fail nox", "T5": "fail nox", "S": "fail nox"},
    unrevealed={
        Cause.SMALL_READING: {"T{4,5} combined.nox_mg_km": SMALLER},
    },
)
