"""A plug-in hybrid whose engine starts cold in the second depleting cycle. That cycle's NOx is 71.4, over 60."""

from tests.slips.failing_input import FailingInput
from tests.slips.families import car_test, petrol, petrol_values, phases
from tests.slips.layouts import row_per_phase
from tests.slips.unrevealed import SMALLER, Cause

GASES = {"pm_mg_km": None, "pn_per_km": None}
CYCLES = [
    {"phases": phases(co2_g_km=(0, 0, 0, 0), battery_change_wh=(-452, -671, -1068, -1702))},
    {
        "phases": phases(co2_g_km=(0, 0, 9.6, 121.7), battery_change_wh=(-428, -660, -1012, -395)),
        "combined": petrol_values(nox_mg_km=71.4, co_mg_km=403.6, **GASES),
    },
    {
        "phases": phases(co2_g_km=(101.2, 111.9, 115.8, 150.4), battery_change_wh=(-48, 12, 20, -6)),
        "combined": petrol_values(nox_mg_km=7.7, co_mg_km=96.5, **GASES),
    },
]

INPUT = FailingInput(
    factors=petrol(direct_injection=False, df=None, powertrain="ovc_hev", utility_distance_km=2200),
    results=[
        car_test(
            odometer_km=31400,
            combined=petrol_values(co2_g_km=126.4, **GASES),
            depleting={"recharged_energy_wh": 7350, "cycle_energy_demand_wh": 3620, "cycles": CYCLES},
        )
    ],
    outcomes={"T1": "fail nox"},
    layouts=(row_per_phase,),
    unrevealed={
        Cause.SMALL_READING: {"T1 depleting.cycles.1.combined.nox_mg_km": SMALLER},
        Cause.LEFT_OUT: {"T1 depleting": "emptied"},
        Cause.LOST_CYCLE: {"T1 depleting.cycles.1": "emptied"},
        Cause.SWAPPED: {"T1 depleting.cycles.1": "swapped with T1 depleting.cycles.2"},
    },
)
