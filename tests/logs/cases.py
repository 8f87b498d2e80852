"""Small logs whose sums can be worked out by hand, and the shortest way to read one."""

import orjson

from cellverdict.ledger.judge import judge_all
from cellverdict.ledger.stores.store import MemoryLedger
from cellverdict.sheets.choices import Choices
from cellverdict.sheets.files import read_file
from cellverdict.sheets.logs.folder import LogFolder
from cellverdict.sheets.profiles.profile import parse_profile
from samples.made_up_logs import ENGINE_STARTS_AT_S
from tests.made_up import encoded, given
from tests.rules.cases import whsc

ENGINE = {"idle_speed_rpm": 600, "max_torque_nm": 2000, "max_power_kw": 330}
NOX_DRIFT = {"span_gas": 190, "zero_before": 0, "zero_after": 0.4, "span_before": 190.1, "span_after": 188.2}
GASES = {
    "intake_humidity_g_kg": 8.4,
    "dry": ["co", "co2", "nox"],
    "fuel_hydrogen_percent": 13.45,
    "drift": {"nox": NOX_DRIFT},
}
STEADY_WORK = "99.169608"
"""Of `steady`: 1,894 steps at 2π × 1,200 × 1,500 ÷ 60,000 = 60π kW are 1,894π ÷ 60 kWh."""


def engine_log(file, **fields):
    """For one of `samples.made_up_logs.engine_samples`."""
    return given({"file": file, "start_s": ENGINE_STARTS_AT_S} | ENGINE | fields)


def steady(header="time_s,speed_rpm,torque_nm", row="{t},1200,1500", seconds=range(1895), changes=()):
    """A WHSC at one load. `changes` has other rows by their second; None leaves one out."""
    changes = dict(changes)
    rows = (changes.get(t, row) for t in seconds)
    return (
        header + "\n" + "".join(f"{row.format(t=t)}\n" for t, row in zip(seconds, rows, strict=True) if row is not None)
    )


def read(folder, message, name="result.json", profile=None):
    """The records of a file of results in this folder, and its notices."""
    choices = Choices(profile=profile and parse_profile("cell.toml", profile))
    data = message.encode() if isinstance(message, str) else encoded(message)
    return read_file(name, data, choices, LogFolder(folder))


def outputs(records):
    return [orjson.loads(output.payload) for output in judge_all(records, MemoryLedger())]


def _of_a_log(folder, text, log):
    if text is not None:
        (folder / "log.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    [record], _ = read(folder, whsc({"log": {"file": "log.csv"} | log}))
    return record


def run_from(folder, text, **log):
    """The run that a WHSC's log gives."""
    record = _of_a_log(folder, text, log)
    assert record.refusal is None
    return orjson.loads(record.payload)["run"]


def refusal_of(folder, text, **log):
    return _of_a_log(folder, text, log).refusal
