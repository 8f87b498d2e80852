"""A WHSC that is invalid, since the SEE of its torque is over 2 % of 2,000 Nm. Otherwise it would pass."""

from tests.slips.failing_input import FailingInput
from tests.slips.families import diesel_engine, engine_test
from tests.slips.layouts import plain
from tests.slips.unrevealed import Cause

# Numbers that are written as text are left alone by the sweep.
GOOD = {"slope": "1.001", "intercept": "0.3", "see": "2.5", "r2": "0.999"}
ENGINE = {"idle_speed_rpm": 600, "max_speed_rpm": 1674, "max_torque_nm": 2000, "max_power_kw": 330}
LINES = {"speed": GOOD, "torque": {"slope": 0.993, "intercept": 7.5, "see": 61.2, "r2": 0.981}, "power": GOOD}
MASS = {"co_g": "2", "thc_g": "0.5", "nox_g": "9", "pm_mg": "90", "pn": "3e12"}

INPUT = FailingInput(
    factors=diesel_engine(whsc={"kr_up": {}, "df": "assigned"}),
    results=[engine_test("whsc", run={"work_kwh": "37", "nh3_ppm": "2", "mass": MASS, "validation": ENGINE | LINES})],
    outcomes={"T1": "invalid cycle_not_followed"},
    layouts=(plain,),
    unrevealed={
        Cause.VALIDATION: {
            "T1 run.validation.max_torque_nm": "x10, x1000, 9999",
            "T1 run.validation.torque.see": "/10, /1000, 0",
        },
        Cause.LEFT_OUT: {"T1 run.validation": "emptied"},
    },
)
