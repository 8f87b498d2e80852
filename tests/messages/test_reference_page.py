"""docs/integration/messages.md names every field that a message can have."""

import re

from tests.made_up import ROOT, judged
from tests.messages.examples import FULL, PLUG_IN, RAW, content, paths

NAMED = set(re.findall(r"`(\w+)`", (ROOT / "docs/integration/messages.md").read_text("utf-8")))


def test_every_field_of_every_input_is_named():
    unlabelled = (content(message) | {"labels": {}} for message in (*FULL.values(), RAW, PLUG_IN))
    fields = {path.rpartition(".")[2] for message in unlabelled for path in paths(message)}
    readings = {field for field in fields if re.fullmatch(r"(?!mass)([a-z0-9]+|thc_nox)_m?g(_km)?", field)}
    assert (fields - readings) | {re.sub(r"_m?g(_km)?", "", field) for field in readings} <= NAMED


def test_every_field_of_every_output_is_named():
    outputs = judged(FULL["wltp_factors"], FULL["wltp"], b"") + judged(PLUG_IN, RAW)
    assert {output["type"] for output in outputs} == {"verdict", "series_verdict", "dead_letter"}
    assert {field for output in outputs for field in output} <= NAMED
