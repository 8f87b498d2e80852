"""A car whose own CO2 is 142 g/km. For a car, a slip passes if it is issued with less, and with no warning."""

from tests.made_up_cars import HIGH, LOW, build, car, interpolation
from tests.slips.failing_input import FailingInput
from tests.slips.families import co2_only, diesel
from tests.slips.layouts import plain
from tests.slips.unrevealed import Cause

TYRES = {"rolling_resistance_kg_t": None, "tyre_class": "C1-B", "rear_tyre_class": "C1-D", "front_mass_share": 0.55}

INPUT = FailingInput(
    factors=diesel(interpolation=interpolation(high=co2_only(HIGH), low=co2_only(LOW))),
    results=[car(family_id="IP-1", build=build(test_mass_kg=1720, delta_cda_m2=0.06, **TYRES))],
    outcomes={"VIN1": "issued"},
    layouts=(plain,),
    is_pass=lambda output: (
        output["outcome"] == "issued" and not output["warnings"] and int(output["values"]["co2"]["value"]) < 142
    ),
    unrevealed={
        Cause.APPROVED_VEHICLE: {
            "factors interpolation.{high.test_mass_kg,delta_cda_m2}": "x10, x1000, 9999",
            "factors interpolation.high.rolling_resistance_kg_t": "x10, x1000, /10, /1000, 9999",
            "factors interpolation.low.{f0_n,f1_n_km_h}": "-9999",
            "factors interpolation.low.f2_n_km_h2": "-9999, -1",
            "factors interpolation.low.co2_g_km": "/10, /1000",
        },
        Cause.BUILD: {"VIN1 build.delta_cda_m2": "/10, /1000, 0"},
    },
)
