import doctest
import json
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from cellverdict import api
from cellverdict.api import Refused, evaluate, judge
from cellverdict.messages.kinds import INPUTS
from tests.made_up import ROOT, encoded, factors, judged, result, values, withdrawal
from tests.made_up_cars import approved, build, car

DOC = ROOT / "docs/integration/python-api.md"


def test_the_examples_in_the_docs_run(monkeypatch):
    monkeypatch.chdir(ROOT)
    text = DOC.read_text("utf-8").replace("```", "")
    outcome = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, {}, DOC.name, str(DOC), 0))
    assert outcome.attempted > 0
    assert outcome.failed == 0


def test_every_public_name_is_documented():
    assert [name for name in api.__all__ if f"`{name}" not in DOC.read_text("utf-8")] == []


@pytest.mark.parametrize("form", [dict, json.dumps, encoded, lambda message: json.dumps(message).encode("utf-16")])
def test_a_dict_text_and_bytes_give_the_verdict_that_the_service_gives(form):
    (expected,) = judged(factors(), result())
    assert json.loads(judge(form(result()), form(factors())).to_json()) == expected


@pytest.mark.parametrize("nox", [80.05, Decimal("80.05"), "80.05"])
def test_a_float_is_read_by_its_shortest_repr(nox):
    # The binary float is 80.04999…, which would round to 80.0 and pass.
    figure = judge(result(combined=values(nox_mg_km=nox)), factors()).values["nox"]
    assert (figure.unrounded, figure.value, figure.outcome) == ("80.05", "80.1", "fail")


def test_a_decimal_keeps_digits_that_a_float_would_lose():
    nox = Decimal("80.049999999999999999999")
    assert judge(result(combined=values(nox_mg_km=nox)), factors()).values["nox"].value == "80.0"


def test_dates_and_datetimes_are_read():
    test = result(tested_at=datetime(2026, 3, 2, 9, 30, tzinfo=UTC))
    assert judge(test, factors(valid_from=date(2026, 3, 2))).outcome == "pass"
    assert judge(test, factors(valid_from=date(2026, 3, 3))).outcome == "held"


def test_another_familys_factors_hold_the_test():
    assert judge(result(), factors(family_id="G")).reasons[0].code == "no_factor_set"


def test_a_refusal_names_the_argument_and_every_faulty_field():
    with pytest.raises(Refused, match=r"^factors: ki: is required.*\(and 1 more\)") as caught:
        judge(result(), factors(ki=None, fcf=2))
    assert (caught.value.code, list(caught.value.errors)) == ("invalid", ["ki", "fcf"])
    assert caught.value.__notes__ == ["fcf: must be from 0.8 to 1.25, not 2"]


@pytest.mark.parametrize(
    ("message", "says"),
    [
        (factors(), "wltp_factors is not a result; the call is judge"),
        (result(combined=values(nox_mg_km=float("nan"))), "combined.nox_mg_km: NaN is not a finite number"),
        (result(labels={"driver": "\ud800"}), "labels.driver: has a lone surrogate"),
        ("results.json", "not JSON"),
    ],
)
def test_a_faulty_result_is_refused_with_its_cause(message, says):
    with pytest.raises(Refused, match=f"^result: .*{says}"):
        judge(message, factors())


def test_a_dict_that_holds_itself_is_too_large():
    message = result()
    message["labels"] = message
    with pytest.raises(Refused, match="nested more than 16 deep"):
        judge(message, factors())


def test_what_json_cannot_hold_is_a_type_error_that_names_the_place():
    with pytest.raises(TypeError, match=r"result: combined\.nox_mg_km: must be .* not set"):
        judge(result(combined=values(nox_mg_km={40})), factors())
    with pytest.raises(TypeError, match="factors must be a dict, JSON text or bytes, not NoneType"):
        judge(result(), None)


def test_evaluate_keeps_the_newest_verdict_of_each_test_and_series():
    second = result(test_id="T2", vehicle_id="V2", series_id="S")
    evaluation = evaluate([result(series_id="S"), second, "\n", factors(declared_co2_g_km=150), withdrawal()])
    assert {name: v.outcome for name, v in evaluation.verdicts.items()} == {
        ("F", "T1"): "withdrawn",
        ("F", "T2"): "pass",
    }
    assert evaluation.series["F", "cop", "S"].tests == ["T2"]


def test_evaluate_refuses_a_conflict_by_its_number():
    with pytest.raises(Refused, match=r"^message 3: .*higher revision") as caught:
        evaluate([result(), result(), result(odometer_km=51)])
    assert caught.value.code == "conflict"


@pytest.mark.parametrize("one", [result(), "results.jsonl", b"{}"])
def test_evaluate_says_that_it_takes_a_list(one):
    with pytest.raises(TypeError, match="takes a list of messages"):
        evaluate(one)


def test_nothing_is_kept_between_calls():
    evaluate([factors()])
    assert evaluate([result()]).verdicts["F", "T1"].outcome == "held"


def test_a_configurator_gets_one_cars_values():
    as_l = car(build=build(test_mass_kg=1600, rolling_resistance_kg_t=7, delta_cda_m2=0))
    found = api.vehicle_values(as_l, approved())
    assert (found.outcome, found.values["co2"].value, found.phases["low"]["fc"].value) == ("issued", "130", "6.4")
    assert api.vehicle_values(as_l, factors()).reasons[0].code == "no_interpolation"
    with pytest.raises(api.Refused, match=r"the call is vehicle_values\(vehicle, factors\)"):
        api.vehicle_values(approved(), as_l)


def test_a_list_in_a_field_that_takes_none_is_a_type_error():
    with pytest.raises(TypeError, match=r"odometer_km: must be a dict, text, number.* not list"):
        judge(result() | {"odometer_km": [42]}, factors())


def test_the_api_knows_every_field_that_takes_a_list():
    def is_list(schema):
        return schema.get("type") == "array" or any(map(is_list, schema.get("anyOf", ())))

    schemas = [kind.model.model_json_schema() for kind in INPUTS.values()]
    objects = [inner for schema in schemas for inner in (schema, *schema.get("$defs", {}).values())]
    lists = {name for one in objects for name, field in one.get("properties", {}).items() if is_list(field)}
    assert "speeds_km_h" in lists
    assert {name for name in lists if not api._takes_a_list((name,))} == set()


def test_a_field_that_takes_a_list_is_known_whatever_its_case_and_spaces():
    # No TypeError: the list reaches the reader, which refuses it for being empty.
    with pytest.raises(Refused):
        judge(result() | {"depleting": {" Cycles ": []}}, factors())
