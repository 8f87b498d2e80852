"""The largest messages give outputs that fit Kafka's default record size."""

import json

import pytest

from cellverdict.ledger.verify import faults_of
from cellverdict.messages.canonical import canonical
from tests.made_up import judged, result
from tests.messages.examples import FULL, PLUG_IN, RAW, at, changed, in_each_phase, paths
from tests.rules.cases import KM

MESSAGE_LIMIT = 256 * 1024
# What is left of 1 MiB after the key (three percent-encoded ids at most) and the headers.
ROOM = 1024 * 1024 - 8 * 1024
LONG = "1." + "23456789" * 3 + "12345"
READINGS = {f"{name}_g_km": f"{LONG}e-30" for name in ("co", "thc", "nmhc", "nox", "pm", "ch4", "n2o", "nh3")}
READINGS["co_g_km"] = f"{LONG}e-1"  # gases that are all near 0 are implausible
DISTANCES = {name: {"distance_km": f"{km}.0{LONG[2:-1]}"} for name, km in KM.items()}


def lengthened(message):
    """With long ids, and 30 digits in every number that has room for them."""
    for path in list(paths(message)):
        value = at(message, path)
        if path.endswith("_id"):
            message = changed(message, path, value.ljust(128, "€"))
        elif (
            type(value) is int
            and path != "revision"
            and not path.startswith(("fcf", "odometer", "pn_cutoff", "cop_plan"))
        ):
            message = changed(message, path, f"{value}.".ljust(30, "0") + "1")
    return message


def swollen(message):
    """Labels that grow most on the way out: a euro sign is one byte in Windows-1252, and three in UTF-8.

    The room that 64 labels of those leave is spent on control characters, which take six bytes either way.
    """

    def payload(escapes):
        text = ("\x01" * escapes).ljust(64 * 2046, "€")
        chunks = [text[start : start + 2046] for start in range(0, len(text), 2046)]
        labels = {f"{index:02}{chunk[:1022]}": chunk[1022:] for index, chunk in enumerate(chunks)}
        return json.dumps(message | {"labels": labels}, ensure_ascii=False, separators=(",", ":")).encode("cp1252")

    largest = payload((MESSAGE_LIMIT - len(payload(0))) // 5)
    assert MESSAGE_LIMIT - 5 < len(largest) <= MESSAGE_LIMIT
    return largest


def with_all_readings(test):
    phase = READINGS | {"pn_per_km": f"{LONG}e11", "co2_g_km": f"{LONG}e2"}
    return test | {"combined": None, "phases": in_each_phase(phase, **DISTANCES)}


@pytest.mark.parametrize(
    ("family", "test"),
    [(FULL["wltp_factors"], with_all_readings(FULL["wltp"])), (FULL["engine_factors"], FULL["whtc"])],
    ids=["vehicle", "engine"],
)
def test_a_verdict_on_the_largest_result_and_factor_set_fits(family, test):
    outputs = judged(swollen(lengthened(family) | {"source": "€" * 1024}), swollen(lengthened(test)))
    assert outputs[0]["values"]
    assert 900_000 < max(len(canonical(output)) for output in outputs) < ROOM


def test_the_longest_series_of_large_members_fits():
    family = lengthened(FULL["wltp_factors"]) | {"source": "\x01" * 1024, "ki": {}, "limits": {}}
    labels = {f"{index}": "€" * 300 for index in range(64)}
    # NOx at 1.05 × its limit keeps the series open to the end.
    test = with_all_readings(FULL["wltp"]) | {"purpose": "cop", "odometer_km": 1, "combined": {"nox_mg_km": 84}}
    tests = [lengthened(test | {"test_id": f"T{n}", "vehicle_id": f"V{n}", "labels": labels}) for n in range(16)]
    last = judged(family | {"labels": labels}, *tests)[-1]
    assert len(last["tests"]) == 16
    assert len(canonical(last)) < ROOM // 2


def thirty_cycles(**fields):
    """Each reading has its longest form, and THC comes from HC+NOx, which lengthens the trace."""
    readings = READINGS | {"thc_g_km": None, "thc_nox_g_km": f"{LONG}e-2", "pn_per_km": f"{LONG}e11"}

    def cycle(battery_change_wh):
        phase = readings | {"co2_g_km": LONG, "battery_change_wh": battery_change_wh}
        return {"phases": in_each_phase(phase, **DISTANCES)}

    return lengthened(changed(RAW, "depleting.cycles", [cycle(f"-{LONG}e3")] * 29 + [cycle(LONG)]) | fields)


def test_a_verdict_on_thirty_depleting_cycles_fits_beside_the_largest_factor_set():
    limits = {name: {"value": f"{LONG}e3", "unit": "mg/km"} for name in ("thc", "nmhc", "ch4", "n2o", "nh3")}
    family = swollen(lengthened(PLUG_IN) | {"source": "€" * 1024, "limits": limits})
    test = thirty_cycles(purpose="isc", run_in=None, odometer_km=20_000)
    room = MESSAGE_LIMIT - len(canonical(judged(test)[0]["result"]))
    labels = {f"{n:02}": "€" * ((room // 64 - 9) // 3) for n in range(64)}
    (verdict,) = judged(family, json.dumps(test | {"labels": labels}, ensure_ascii=False).encode("cp1252"))
    assert len(verdict["depleting_cycles"]) == 30
    assert len(canonical(verdict)) < ROOM
    assert (verdict["abridged"], faults_of(verdict)) == (True, [])


def test_thirty_cycles_keep_every_step_beside_ordinary_labels():
    (verdict,) = judged(lengthened(PLUG_IN), thirty_cycles(labels={f"{n}": "x" * 1024 for n in range(64)}))
    assert ("abridged" in verdict, verdict["trace"]["depleting.30.nox"][-1]["result"]) == (False, "pass")


def test_a_depleting_test_whose_content_would_leave_no_room_is_refused():
    (letter,) = judged(swollen(thirty_cycles()))
    assert (letter["code"], "shorten its labels" in letter["message"]) == ("too_large", True)


def test_a_sample_of_such_tests_leaves_out_their_cycles_and_still_verifies():
    # NOx at 1.05 × its limit keeps the series open to the end.
    common = {"series_id": "S", "declared_co2_g_km": 190, "combined": {"nox_mg_km": 84}}
    tests = [thirty_cycles(test_id=f"T{n}", vehicle_id=f"V{n}", **common) for n in range(11)]
    series = [output for output in judged(lengthened(PLUG_IN), *tests) if output["type"] == "series_verdict"]
    assert (series[0].get("abridged"), "depleting" in series[0]["members"][0]["result"]) == (None, True)
    assert (series[-1]["abridged"], len(series[-1]["tests"]), faults_of(series[-1])) == (True, 11, [])
    assert max(len(canonical(verdict)) for verdict in series) < ROOM


@pytest.mark.parametrize(
    "message",
    [
        b"\xff" * 2_000_000,
        result(**{"\U000e0001" * 900 + str(index): 1 for index in range(22)}),
        result(odometer_km="+" * 260_000 + "nan"),
    ],
    ids=["binary", "long names", "long value"],
)
def test_a_dead_letter_is_little_more_than_the_bytes_that_it_keeps(message):
    (letter,) = judged(message)
    assert len(canonical(letter)) < MESSAGE_LIMIT * 4 // 3 + 32 * 1024
