"""Tests with a speed trace: in a series, in a conflict, and through the Python API."""

import json
import subprocess
import sys
from hashlib import sha256
from unittest.mock import MagicMock

import numpy as np
import pytest

from cellverdict import api
from cellverdict.ledger import entries
from cellverdict.ledger.stores.store import MemoryLedger
from cellverdict.messages.canonical import canonical
from cellverdict.workflows.reading.verdicts import VerdictFiles
from cellverdict.workflows.reading.verify import verify_all
from tests.made_up import encoded, factors, judged, result, values
from tests.made_up_drives import driven, off, traced
from tests.messages.test_sizes import ROOM, swollen

FAMILY = factors(declared_co2_g_km=150)
SPEEDS = driven()


def member(n, **fields):
    """NOx has X = 1 and V = 0.72 ÷ (N − 1), which keeps the sample open until the sixteenth."""
    readings = values(co2_g_km=None, nox_mg_km={1: 32, 2: 128}.get(n, 80))
    names = {"test_id": f"T{n:02}", "vehicle_id": f"V{n}", "series_id": "S"}
    return traced(off(SPEEDS, 200, 5, n / 100), combined=readings, **names | fields)


@pytest.fixture(scope="module")
def sixteen():
    ledger = MemoryLedger()
    return ledger, judged(FAMILY, *map(member, range(1, 17)), ledger=ledger)


def test_sixteen_traces_are_named_by_their_hashes_and_fit_a_record(sixteen):
    *_, test, series = sixteen[1]
    assert len(series["tests"]) == 16
    assert "abridged" not in series
    assert len(json.dumps(series)) < 100_000
    speeds = json.dumps(test["result"]["drive"]["speeds_km_h"], separators=(",", ":"))
    assert series["members"][-1]["result"]["drive"] == {
        "road_load": test["result"]["drive"]["road_load"],
        "speeds_sha256": sha256(speeds.encode()).hexdigest(),
    }


def test_a_series_judges_only_the_member_that_changed(sixteen, monkeypatch):
    assess, assessed = entries.assess, []
    monkeypatch.setattr(
        entries, "assess", lambda result, *rest: assessed.append(result.test_id) or assess(result, *rest)
    )
    _, series = judged(member(3, revision=2, cell_id="other"), ledger=sixteen[0])
    assert series["members"][2]["result"]["cell_id"] == "other"
    assert set(assessed) == {"T03"}


def test_a_kept_member_follows_its_factor_set():
    *_, series = judged(FAMILY, *map(member, (1, 2, 3)), factors(declared_co2_g_km=150, revision=2, fcf=1.2))
    assert (series["type"], series["decisions"]["co2"]) == ("series_verdict", "fail")  # about 137 × 0.98 × 1.2 = 161


def findings(outputs, folder):
    path, found = folder / "verdicts.jsonl", []
    path.write_text("".join(json.dumps(output) + "\n" for output in outputs))
    assert verify_all(VerdictFiles([path], MagicMock()), None, found.append).checked == len(outputs)
    return [fault for finding in found for fault in finding.faults]


def test_verify_takes_the_speeds_from_the_tests_in_any_order_and_says_if_it_has_none(sixteen, tmp_path):
    first, _, second, series = sixteen[1][:4]
    assert findings([first, second, series], tmp_path) == findings([series, second, first], tmp_path) == []
    (fault,) = findings([first, series], tmp_path)
    assert "the speeds of test T02 by their hash, and no verdict of that test" in fault


def test_a_conflict_names_a_changed_trace_once():
    *_, letter = judged(FAMILY, traced([0] * 200), traced(off([0] * 200, 1.5, 120, 0.5)))
    assert letter["errors"][1:2] == [
        {
            "field": "drive.speeds_km_h",
            "message": "was 200 values with 0 as item 15, and is now 200 values with 0.5 as item 15 "
            "(120 items differ, up to item 134)",
        }
    ]


@pytest.mark.parametrize("shape", [list, tuple, np.array, lambda speeds: np.array(speeds, np.float32)])
def test_the_python_api_takes_speeds_as_any_sequence(shape):
    message = traced(SPEEDS, drive={"full_throttle_s": [(1570, 1580.5)]})
    (expected,) = judged(FAMILY, message)
    message["drive"]["speeds_km_h"] = shape(SPEEDS)
    verdict = api.judge(message, FAMILY)
    assert (verdict.verdict_id, verdict.drive["excursions"].value) == (expected["verdict_id"], "0")


def test_a_result_with_no_trace_does_not_load_numpy(tmp_path):
    (file := tmp_path / "plain.jsonl").write_bytes(encoded(FAMILY) + b"\n" + encoded(result(series_id="S")))
    command = [sys.executable, "-X", "importtime", "-m", "cellverdict", "evaluate", file]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "cellverdict.rules.wltp.outcome" in imports
    assert "numpy" not in imports


def test_lists_that_outgrow_their_message_are_refused_or_fit_a_record():
    def with_spans(count):  # each takes 12 bytes in the message, and 70 in its content
        message = traced(SPEEDS, drive={"full_throttle_s": [[1e30, 1e30]] * count}, phase={"battery_change_wh": -30})
        return json.dumps(message, separators=(",", ":")).replace("e+30", "e30").encode()

    large_set = swollen(FAMILY | {"source": "€" * 1024})
    (test,) = judged(large_set, with_spans(3400))
    assert (test["outcome"], len(canonical(test["result"])) > 380_000) == ("pass", True)
    assert len(canonical(test)) < ROOM
    (letter,) = judged(with_spans(10_000))
    assert (letter["code"], "a result with a drive may take" in letter["message"]) == ("too_large", True)
