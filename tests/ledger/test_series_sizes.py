"""The largest series, two parts of 32 engines, fits a Kafka record."""

from cellverdict.ledger.verdicts import abridge
from cellverdict.ledger.verify import faults_of
from cellverdict.messages.canonical import canonical
from tests.made_up import judged, times
from tests.rules.cases import ENGINE_NEUTRAL_DF, engine_factors, run, whsc, whtc

ROOM = 1024 * 1024 - 8 * 1024
NEARLY_1 = "1." + "0" * 28 + "1"


def engines(id_length, **block):
    """Plan 1 stays open to the 32nd engine, as so wide a deviation keeps every T near 0."""
    tests = []
    for n in range(32):
        for make in (whtc, whsc):
            ids = {name: f"{make.__name__}{n:02}".ljust(id_length, "\U0001f697") for name in ("test_id", "engine_id")}
            tests.append(make(run(), purpose="cop", series_id="S", **ids))
    family = engine_factors(log_deviation=dict.fromkeys(ENGINE_NEUTRAL_DF, 1000), **block) | {"cop_plan": 1}
    series = judged(*tests, family | {"source": "\x01" * 1024})[-1]
    assert (series["outcome"], len(series["tests"])) == ("pass", 64)
    assert len(canonical(series)) < ROOM
    return series


LONG_FACTORS = {name: dict.fromkeys(ENGINE_NEUTRAL_DF, times(NEARLY_1)) for name in ("df", "kr_up", "kr_down")}


def test_with_ordinary_ids_nothing_is_left_out():
    series = engines(10)
    assert ("abridged" in series, faults_of(series)) == (False, [])


def test_with_long_ids_and_factors_it_is_abridged_and_still_verifies():
    series = engines(128, **LONG_FACTORS)
    assert (series["abridged"], len(series["trace"]["decision.whsc.nox"]), faults_of(series)) == (True, 32, [])


def leave_room_for(size, monkeypatch):
    for module in ("series", "verdicts"):
        monkeypatch.setattr(f"cellverdict.ledger.{module}.LARGEST_SERIES", size)


def test_if_that_is_not_enough_the_trace_keeps_each_last_step(monkeypatch):
    whole = engines(10)
    abridge(whole)
    leave_room_for(len(canonical(whole)) - 1000, monkeypatch)
    series = engines(10)
    assert (series["trace"]["decision.whsc.nox"], faults_of(series)) == (whole["trace"]["decision.whsc.nox"][-1:], [])


def test_as_a_last_resort_the_members_are_only_named_and_verify_says_so(monkeypatch):
    leave_room_for(100_000, monkeypatch)
    series = engines(10)
    assert (series["members_only_named"], series["members"][0]["result"]["revision"]) == (True, 1)
    assert len(canonical(series)) < 100_000
    assert faults_of(series) == [
        "it cannot be recomputed: its members were too large to embed; verify the verdicts of its tests"
    ]
