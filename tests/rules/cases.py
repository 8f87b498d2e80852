"""Made-up engines and series, and short ways to read a verdict."""

from tests.made_up import factors, given, judged, result, times, values

ENGINE_NEUTRAL_DF = {name: times(1) for name in ("co", "thc", "nmhc", "ch4", "nox", "nh3", "pm", "pn")}
MILEAGE = {"cop": 50, "type_approval": 5000, "isc": 50_000}
PHASES = ("low", "medium", "high", "extra_high")
KM = {"low": 3, "medium": 5, "high": 8, "extra_high": 9}
"""Round distances that are within 15 % of those of class 3, and 25 km in all."""


def engine_factors(ignition="compression", fuel="diesel", **block):
    """An engine family whose factors change nothing. `block` goes into both cycles."""
    block = given({"kr_up": {}, "df": ENGINE_NEUTRAL_DF} | block)
    names = {"type": "engine_factors", "family_id": "F", "standard": "euro_vi"}
    return names | {"ignition": ignition, "fuel": fuel, "whtc": block, "whsc": block}


def run(work_kwh=10, nh3_ppm=2, reference_work_kwh=None, cvs=None, **mass):
    """At 10 kWh: CO 500, THC and NMHC 50, CH4 100, NOx 200 and PM 3 mg/kWh, and 1e11 particles per kWh."""
    mass = {"co_g": 5, "thc_mg": 500, "nmhc_mg": 500, "ch4_g": 1, "nox_g": 2, "pm_mg": 30, "pn": "1e12"} | mass
    fields = {"work_kwh": work_kwh, "reference_work_kwh": reference_work_kwh, "nh3_ppm": nh3_ppm, "cvs": cvs}
    return given(fields | {"mass": given(mass)})


def _engine_test(fields):
    return given({"family_id": "F", "test_id": "T1", "engine_id": "E1", "tested_at": "2026-03-02T09:30:00Z"} | fields)


def whsc(only=None, **fields):
    return _engine_test({"type": "whsc", "run": only or run()} | fields)


def whtc(cold=None, hot=None, **fields):
    return _engine_test({"type": "whtc", "cold": cold or run(), "hot": hot or run()} | fields)


def vehicle(purpose, **readings):
    return result(purpose=purpose, odometer_km=MILEAGE[purpose], combined=values(**readings))


def verdict(*messages):
    """The newest verdict of a test, where no message is refused."""
    return _last("verdict", messages)


def series_verdict(*messages):
    return _last("series_verdict", messages)


def _last(kind, messages):
    outputs = judged(*messages)
    assert [output["message"] for output in outputs if output["type"] == "dead_letter"] == []
    return [output for output in outputs if output["type"] == kind][-1]


def member(purpose, index, **readings):
    """The series' test of this rank, on a vehicle of its own unless it is a type approval."""
    vehicle_id = "V" if purpose == "type_approval" else f"V{index}"
    place = {"test_id": f"T{index}", "vehicle_id": vehicle_id, "tested_at": f"2026-03-02T09:{index:02}:00Z"}
    return vehicle(purpose, **readings) | place | {"series_id": "S"}


def series_of(purpose, field, readings, **family):
    """The verdict of a series whose members differ in one reading. CO2 is 140 and declared as 150, unless given."""
    members = [member(purpose, index, **{field: reading}) for index, reading in enumerate(readings, 1)]
    return series_verdict(factors(**{"declared_co2_g_km": 150, "evc": {"co2": 1}} | family), *members)


def codes(notes):
    """Each note's code, followed by its quantity where it has one."""
    return sorted(f"{note['code']} {note.get('quantity', '')}".strip() for note in notes)


def rounded(figures):
    return {quantity: figure["value"] for quantity, figure in figures.items()}
