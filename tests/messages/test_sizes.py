"""The largest messages give outputs that fit Kafka's default record size."""

import json

import pytest

from cellverdict.messages.canonical import canonical
from tests.made_up import judged, result
from tests.messages.examples import FULL, at, changed, paths
from tests.rules.cases import PHASES

MESSAGE_LIMIT = 256 * 1024
# What is left of 1 MiB after the key (three percent-encoded ids at most) and the headers.
ROOM = 1024 * 1024 - 8 * 1024
LONG = "1." + "23456789" * 3 + "12345"
READINGS = {f"{name}_g_km": f"{LONG}e-30" for name in ("co", "thc", "nmhc", "nox", "pm", "ch4", "n2o", "nh3")}


def lengthened(message):
    """With long ids, and 30 digits in every number that has room for them."""
    for path in list(paths(message)):
        value = at(message, path)
        if path.endswith("_id"):
            message = changed(message, path, value.ljust(128, "€"))
        elif type(value) is int and path != "revision" and not path.startswith(("fcf", "odometer")):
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
    phases = {name: READINGS | {"pn_per_km": LONG, "co2_g_km": LONG, "distance_km": LONG} for name in PHASES}
    return test | {"combined": None, "phases": phases}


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
