import copy
import json
import re
import shutil
import subprocess
import sys

import pytest
import yaml
from jsonschema import Draft202012Validator

from cellverdict.ledger.judge import judge_all
from cellverdict.ledger.records import Record
from cellverdict.ledger.stores.store import MemoryLedger
from cellverdict.ledger.verify import faults_of
from cellverdict.messages.kinds import INPUTS
from cellverdict.messages.output_models import OUTPUT_MODELS
from cellverdict.messages.reading import MODELS, read_message
from tests.contracts.every_output import EXAMPLES, OUTPUTS
from tests.made_up import ROOT, encoded, result, values
from tests.made_up_cars import car

CONTRACTS = ROOT / "contracts"
TYPES = [*MODELS, *OUTPUT_MODELS, "refusal_status", "review"]
SCHEMAS = {
    name: Draft202012Validator(json.loads((CONTRACTS / f"schemas/{name}.schema.json").read_bytes())) for name in TYPES
}
ASYNCAPI = yaml.safe_load((CONTRACTS / "asyncapi.yaml").read_bytes())


def generate(folder, *flags):
    return subprocess.run([sys.executable, folder / "generate.py", *flags], capture_output=True, text=True)


def test_the_generated_files_are_current():
    check = generate(CONTRACTS, "--check")
    assert check.returncode == 0, check.stderr


def test_the_check_names_changed_missing_and_leftover_files_and_mends_none(tmp_path):
    folder = shutil.copytree(CONTRACTS, tmp_path / "contracts", ignore=shutil.ignore_patterns("node_modules"))
    (folder / "asyncapi.yaml").write_text("")
    (folder / "examples/wltp.json").unlink()
    (folder / "schemas/nedc.schema.json").write_text("{}")
    check = generate(folder, "--check")
    assert check.returncode == 1
    for name in ("asyncapi.yaml", "wltp.json", "nedc.schema.json"):
        assert f"{name} is stale" in check.stderr
    assert (folder / "asyncapi.yaml").read_text() == ""


@pytest.mark.parametrize("name", TYPES)
def test_each_type_has_a_sound_schema_and_an_example_that_fits_it(name):
    Draft202012Validator.check_schema(SCHEMAS[name].schema)
    SCHEMAS[name].validate(EXAMPLES[name])


@pytest.mark.parametrize("name", MODELS)
def test_an_input_example_is_accepted(name):
    assert read_message(encoded(EXAMPLES[name])).type == name


@pytest.mark.parametrize("name", ["verdict", "series_verdict"])
def test_an_example_verdict_verifies(name):
    assert faults_of(EXAMPLES[name]) == []


@pytest.mark.parametrize("name", OUTPUT_MODELS)
def test_real_outputs_fit_their_schema(name):
    for output in (output for output in OUTPUTS if output["type"] == name):
        SCHEMAS[name].validate(output)


def test_the_inputs_that_a_verdict_embeds_fit_their_own_schemas():
    holders = [holder for output in OUTPUTS for holder in (output, *output.get("members", ()))]
    embedded = [
        holder[field]
        for holder in holders
        for field in ("result", "factors", "withdrawal", "vehicle")
        if holder.get(field)
    ]
    assert {content["type"] for content in embedded} == MODELS.keys() - {"factor_withdrawal", "rejudge"}
    for content in {encoded(content): content for content in embedded}.values():
        SCHEMAS[content["type"]].validate(content)


@pytest.mark.parametrize("name", OUTPUT_MODELS)
def test_an_output_schema_allows_later_fields_in_every_object(name):
    schema = SCHEMAS[name].schema
    assert all(part["additionalProperties"] is True for part in (schema, *schema["$defs"].values()))
    SCHEMAS[name].validate(EXAMPLES[name] | {"added_later": 1})


def test_a_figure_given_as_a_json_number_does_not_fit():
    verdict = copy.deepcopy(EXAMPLES["verdict"])
    verdict["values"]["nox"]["value"] = 49.7
    assert not SCHEMAS["verdict"].is_valid(verdict)


@pytest.mark.parametrize(
    "fault",
    [{"combined": values(nox=1)}, {"combined": values(nox_mg_km="1,5")}, {"vehicle_id": None}, {"purpose": "x"}],
)
def test_an_input_schema_refuses_what_the_service_would(fault):
    assert SCHEMAS["wltp"].is_valid(result())
    assert not SCHEMAS["wltp"].is_valid(result(**fault))


def test_asyncapi_puts_each_type_on_its_topic():
    topics = {name: channel["address"] for channel in ASYNCAPI["channels"].values() for name in channel["messages"]}
    expected = {name: kind.topic for name, kind in INPUTS.items()}
    expected |= {"verdict": "verdicts", "series_verdict": "verdicts", "dead_letter": "dead-letters"}
    expected |= {"vehicle_values": "vehicle-values", "refusal_status": "refusals", "review": "reviews"}
    assert topics == {name: f"{{prefix}}.{topic}" for name, topic in expected.items()}


def test_real_keys_and_ids_are_as_asyncapi_describes_them():
    messages = [result(family_id="a/b ü", test_id="100 %", series_id="Q/1"), car(vehicle_id="V/1"), b"not JSON"]
    origin = {"topic": "emissions.results", "partition": 0, "offset": 7}
    outputs = list(judge_all((Record(encoded(message), origin) for message in messages), MemoryLedger()))
    assert {output.type for output in outputs} == OUTPUT_MODELS.keys()
    for output in outputs:
        described = ASYNCAPI["components"]["messages"][output.type]
        assert re.search(described["bindings"]["kafka"]["key"]["pattern"], output.key)
        assert re.search(described["headers"]["properties"]["ce_id"]["pattern"], output.id)
