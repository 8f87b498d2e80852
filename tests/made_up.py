"""Made-up messages for tests, and the shortest way to judge them. A field set to None is left out."""

import json
from pathlib import Path

from cellverdict.ledger.judge import judge_all
from cellverdict.ledger.records import Record
from cellverdict.ledger.stores.store import MemoryLedger
from cellverdict.messages import kinds

ROOT = Path(__file__).parent.parent
SAMPLES = [
    ROOT / "samples" / f"{name}.jsonl" for name in ("factors", "results", "late-factors", "correction", "misspelt")
]


def given(fields):
    return {name: value for name, value in fields.items() if value is not None}


def times(value):
    return {"kind": "multiplicative", "value": value}


def plus(value, unit="mg/km"):
    return {"kind": "additive", "value": value, "unit": unit}


NEUTRAL_DF = {name: times(1) for name in ("co", "thc", "nmhc", "nox", "thc_nox", "pm", "pn")}


def factors(**fields):
    """A Euro 6 diesel car whose factors change nothing. Limits: CO 500, NOx 80, HC+NOx 170, PM 4.5, PN 6e11."""
    base = {"type": "wltp_factors", "family_id": "F", "standard": "euro6", "category": "M", "ignition": "compression"}
    return given(base | {"fuel": "B7", "fcf": 1, "ki": {}, "df": NEUTRAL_DF} | fields)


def values(**fields):
    base = {"co_mg_km": 100, "thc_mg_km": 20, "nmhc_mg_km": 15, "nox_mg_km": 40, "pm_mg_km": 1, "pn_per_km": "1e11"}
    return given(base | {"co2_g_km": 140} | fields)


def result(**fields):
    """A CoP test that passes."""
    base = {"type": "wltp", "family_id": "F", "test_id": "T1", "vehicle_id": "V1", "odometer_km": 50}
    return given(base | {"tested_at": "2026-03-02T09:30:00+01:00", "combined": values()} | fields)


def withdrawal(**fields):
    return given({"type": "withdrawal", "family_id": "F", "test_id": "T1", "revision": 1, "reason": "leak"} | fields)


def factor_withdrawal(**fields):
    return given({"type": "factor_withdrawal", "family_id": "F", "revision": 1, "reason": "typo"} | fields)


def encoded(message):
    return message if isinstance(message, bytes) else json.dumps(message).encode()


def judged(*messages, ledger=None):
    """Every output of these messages (dicts, or bytes as they stand), in order."""
    records = (Record(encoded(message), {"file": "test", "line": line}) for line, message in enumerate(messages, 1))
    return [json.loads(output.payload) for output in judge_all(records, ledger or MemoryLedger())]


def newest(outputs):
    """The newest verdict of each test and series, without what may depend on the order of arrival."""
    chain = ("revision", "supersedes", "previous_outcome", "verdict_id")
    found = {name_of(o): {k: v for k, v in o.items() if k not in chain} for o in outputs if o["type"] != "dead_letter"}
    # A series that has lost all of its members may or may not have been issued.
    return {name: verdict for name, verdict in found.items() if verdict.get("members") != []}


def name_of(verdict):
    return kinds.name_of(verdict).parts
