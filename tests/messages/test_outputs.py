import json
import subprocess
import sys
from typing import get_args

import pytest
from pydantic import BaseModel

from cellverdict.ledger.verify import faults_of
from cellverdict.messages import output_models, outputs
from cellverdict.messages.output_models import OUTPUT_MODELS, Verdict
from cellverdict.messages.refusal import Code
from cellverdict.rules import assessment
from tests.contracts.every_output import OUTPUTS
from tests.made_up import factors, judged, result


def seen(message_type, field):
    return {output[field] for output in OUTPUTS if output["type"] == message_type}


def undeclared(value):
    if isinstance(value, BaseModel):
        return [*value.model_extra, *undeclared(vars(value))]
    inner = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return [name for item in inner for name in undeclared(item)]


def test_the_outputs_under_test_are_of_every_kind():
    assert seen("verdict", "outcome") == set(get_args(outputs.Outcome)) == set(get_args(assessment.Outcome))
    assert seen("verdict", "test_type") == {"wltp", "whtc", "whsc"}
    assert seen("verdict", "purpose") == {"type_approval", "cop", "isc", None}
    assert seen("series_verdict", "outcome") == set(get_args(outputs.SeriesOutcome))
    assert seen("series_verdict", "purpose") == {"type_approval", "cop", "isc"}
    assert seen("dead_letter", "code") == set(get_args(Code)) - {"internal_error"}


@pytest.mark.parametrize("message_type", OUTPUT_MODELS)
def test_a_model_declares_every_field_that_is_emitted_and_gives_it_back_unchanged(message_type):
    for output in (output for output in OUTPUTS if output["type"] == message_type):
        model = OUTPUT_MODELS[message_type].model_validate(output)
        assert undeclared(model) == []
        assert json.loads(model.to_json()) == output


def test_a_verdict_still_verifies_after_a_trip_through_its_model():
    (verdict,) = judged(factors(), result())
    assert faults_of(json.loads(Verdict.model_validate(verdict).to_json())) == []


def test_a_field_from_a_later_release_is_kept():
    (verdict,) = judged(factors(), result())
    verdict["values"]["nox"]["margin"] = "40"
    model = Verdict.model_validate(verdict)
    assert undeclared(model) == ["margin"]
    assert json.loads(model.to_json()) == verdict


def test_the_judge_does_not_load_the_output_models():
    code = f"import sys, cellverdict.ledger.judge; sys.exit({output_models.__name__!r} in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
