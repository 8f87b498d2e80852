import json
import logging
from datetime import UTC, datetime

from cellverdict.telemetry.logs import open_log


def test_a_json_line_begins_with_its_time_in_utc_its_level_and_its_event(capsys, monkeypatch):
    monkeypatch.setattr(logging, "basicConfig", lambda **_: None)
    log, before = open_log("json"), datetime.now(UTC)
    log.warning("dead_letter", code="invalid")
    try:
        raise OSError("disk")
    except OSError:
        log.exception("defect")
    refusal, defect = map(json.loads, capsys.readouterr().out.splitlines())
    assert list(refusal.items())[1:] == [("level", "warning"), ("event", "dead_letter"), ("code", "invalid")]
    assert refusal["timestamp"].endswith("Z")
    assert before <= datetime.fromisoformat(refusal["timestamp"]) <= datetime.now(UTC)
    assert (defect["level"], defect["exception"].splitlines()[-1]) == ("error", "OSError: disk")
