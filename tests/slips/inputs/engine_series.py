"""Three engines pass the WHTC. In the WHSC all have NOx over 400 ÷ 1.15 = 348 mg/kWh, which fails plan 3."""

from tests.slips.failing_input import FailingInput
from tests.slips.families import diesel_engine, engine_test
from tests.slips.unrevealed import SMALLER, Cause

BLOCK = {"kr_up": {}, "df": "assigned"}


def run(work_kwh, nox_g):
    mass = {"co_g": 6.2, "thc_g": 0.8, "nox_g": nox_g, "pm_mg": 96, "pn": 2.7e12}
    return {"work_kwh": work_kwh, "nh3_ppm": 2.1, "mass": mass}


def member(cycle, number, engine_id, **runs):
    return engine_test(cycle, number, engine_id=engine_id, purpose="cop", series_id="S", **runs)


INPUT = FailingInput(
    factors=diesel_engine(cop_plan=3, whtc=BLOCK, whsc=BLOCK),
    results=[
        member("whtc", 1, "E1", cold=run(29.6, 18.4), hot=run(30.1, 7.3)),
        member("whtc", 2, "E2", cold=run(29.8, 17.1), hot=run(30.2, 7.9)),
        member("whtc", 3, "E3", cold=run(29.5, 19.0), hot=run(29.9, 6.8)),
        member("whsc", 4, "E1", run=run(41.2, 15.6)),
        member("whsc", 5, "E2", run=run(41.0, 16.3)),
        member("whsc", 6, "E3", run=run(41.5, 15.1)),
    ],
    outcomes={"T1": "pass", "T2": "pass", "T3": "pass"} | dict.fromkeys(("T4", "T5", "T6", "S"), "fail nox"),
    unrevealed={
        Cause.SMALL_READING: {"T{4,5,6} run.mass.nox_g": f"{SMALLER}, other unit"},
    },
)
