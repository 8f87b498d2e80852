"""Each folder holds the topics as a release left them after the samples, in one partition."""

import json

import pytest

from tests.made_up import SAMPLES
from tests.stored.saved import HERE, restore, stored

FOLDERS = sorted(HERE.glob("format-?"))
pytestmark = pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)


def test_the_service_goes_on_from_old_topics(folder, broker, labs):
    lab = labs(broker.address, partitions=1).create_topics()
    for topic in ("journal", "state", "verdicts"):
        restore(lab, topic, stored(folder, topic))
    old = len(lab.outputs())

    factors, results, _, correction, _ = ([json.loads(m) for m in path.read_bytes().splitlines()] for path in SAMPLES)
    lab.send(*factors, *results, *correction)  # all are repeats
    lab.send({"type": "factor_withdrawal", "family_id": "IP-D20", "revision": 2, "reason": "typo"})
    lab.serve()
    new = lab.settled().outputs()[old:]

    # Without the corrected Ki, T-1003 has (66.9 + 2.4) × 1.12 = 77.6 mg/km again.
    assert [(v.get("test_id"), v["previous_outcome"], v["outcome"]) for v in new] == [
        ("T-1001", "pass", "pass"),
        ("T-1002", "fail", "fail"),
        ("T-1003", "fail", "pass"),
        (None, "pass", "pass"),
    ]
    assert new[2]["values"]["nox"]["value"] == "77.6"
    assert not lab.outputs("dead-letters")
    assert "every figure, id and chain holds" in lab.run("verify").stdout
