"""The table of kinds, the typed dicts and the models describe the same messages."""

import json
from typing import Annotated, NotRequired, get_args, get_origin, get_type_hints, is_typeddict

import pytest
from pydantic import BaseModel

from cellverdict.messages import contents, kinds, output_models, outputs
from cellverdict.messages.canonical import canonical
from cellverdict.messages.output_reading import UnknownType, UnknownTypes, read_output
from tests.contracts.every_output import OUTPUTS
from tests.made_up import factors, judged, result

CHAINED = [output for output in OUTPUTS if output["type"] in kinds.CHAINED]


def by_type(union):
    return {get_args(get_type_hints(member)["type"])[0]: member for member in get_args(union)}


def shape(annotation):
    """A type in a form that compares a typed dict with a model. Embedded content is any object."""
    if is_typeddict(annotation):
        if annotation.__module__ == contents.__name__:
            return shape(output_models.Content)
        hints = get_type_hints(annotation)
        return frozenset((name, name in annotation.__required_keys__, shape(hint)) for name, hint in hints.items())
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        # A model gives None for a field that is absent.
        return frozenset(
            (name, field.is_required(), shape(field.annotation) if field.is_required() else given(field.annotation))
            for name, field in annotation.model_fields.items()
        )
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin in (Annotated, NotRequired):
        return shape(arguments[0])
    if origin is dict:
        return "map", shape(arguments[1])
    if isinstance(origin, type) and issubclass(list, origin):
        return "list", shape(arguments[0])
    return any_of(arguments) if arguments else annotation


def any_of(choices):
    shapes = frozenset(map(shape, choices))
    return next(iter(shapes)) if len(shapes) == 1 else shapes


def given(optional):
    return any_of(choice for choice in get_args(optional) if choice is not type(None))


def test_every_type_is_in_the_table():
    assert {name: kind.model for name, kind in kinds.INPUTS.items()} == by_type(kinds.AnyMessage)
    assert set(kinds.RESULTS) == set(by_type(kinds.AnyResult)) == set(get_args(outputs.TestType))
    assert set(kinds.RESULTS) == set(by_type(contents.ResultContent))
    assert set(kinds.CHAINED) == set(by_type(outputs.Chained)) == set(get_args(kinds.ChainedType))
    assert set(kinds.CHAINED) == set(by_type(outputs.Body))
    assert set(kinds.OUTPUTS) == set(by_type(outputs.AnyOutput)) == set(output_models.OUTPUT_MODELS)


@pytest.mark.parametrize("name", kinds.OUTPUTS)
def test_an_outputs_typed_dict_and_its_model_have_the_same_fields_and_types(name):
    assert shape(by_type(outputs.AnyOutput)[name]) == shape(output_models.OUTPUT_MODELS[name])


@pytest.mark.parametrize(("name", "content"), by_type(contents.Content).items())
def test_a_content_has_the_fields_of_its_model_and_requires_those_that_are_always_filled_in(name, content):
    fields = kinds.INPUTS[name].model.model_fields
    assert set(get_type_hints(content)) == set(fields)
    assert content.__required_keys__ == {key for key, field in fields.items() if field.default is not None} - {"labels"}


def test_a_chain_is_named_by_the_id_fields_of_its_kind():
    for output in CHAINED:
        name = kinds.name_of(output)
        assert [part for part in name[1:] if part] == [output[field] for field in name.kind.id_fields]
        assert output["outcome"] in name.kind.outcomes


def test_a_key_has_each_id_percent_encoded():
    assert kinds.ChainName("verdict", "F/1", "", "T é").key == "F%2F1/T%20%C3%A9"
    assert kinds.ChainName("series_verdict", "F", "cop", "S/1").key == "F/series/cop/S%2F1"


def test_every_output_is_read_back_in_any_encoding():
    for output in OUTPUTS:
        assert read_output(canonical(output)) == output == read_output(json.dumps(output).encode("utf-16"))


@pytest.mark.parametrize("payload", [b"", b"{", b"[]", b"{}", b'{"type": []}', b'{"type": "WLTP"}', b"\xff\xfe{"])
def test_broken_json_or_an_input_is_no_output(payload):
    assert read_output(payload) is None


def test_a_verdict_whose_type_is_damaged_is_not_skipped_as_unknown():
    (verdict,) = judged(factors(), result())
    assert read_output(canonical(verdict | {"type": "verdicu"})) is None


def test_each_unknown_type_is_named_once():
    said = []
    skipped = UnknownTypes(said.append)
    for name in ("forecast", "forecast", "audit\x1b"):
        unknown = read_output(canonical({"type": name, "verdict_id": "0" * 64}))
        assert isinstance(unknown, UnknownType)
        skipped.skip(unknown)
    assert [notice.split("'")[1] for notice in said] == ["forecast", "audit\\x1b"]
