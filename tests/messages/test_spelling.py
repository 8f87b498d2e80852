"""Names in any case; unknown and repeated fields."""

import pytest

from tests.made_up import result, times
from tests.messages.examples import FULL, at, changed, content, errors, refusal, with_json


def shouted(message):
    return {
        f" {field.upper().replace('_', ' ')}": shouted(value)
        if isinstance(value, dict) and field != "labels"
        else value
        for field, value in message.items()
    }


@pytest.mark.parametrize("kind", FULL)
def test_field_names_are_read_whatever_their_case_and_spaces(kind):
    assert content(shouted(FULL[kind])) == content(FULL[kind])


@pytest.mark.parametrize(
    ("kind", "path", "written", "read"),
    [
        ("wltp", "type", " WLTP ", "wltp"),
        ("wltp", "purpose", "CoP", "cop"),
        ("wltp", "purpose", "Type Approval", "type_approval"),
        ("wltp_factors", "type", "WLTP factors", "wltp_factors"),
        ("wltp_factors", "standard", "Euro 6", "euro6"),
        ("wltp_factors", "category", "n1 iii", "N1-III"),
        ("wltp_factors", "cycle", "3A", "3a"),
        ("wltp_factors", "cycle", 2, "2"),
        ("wltp_factors", "cycle", 2.0, "2"),
        ("wltp_factors", "extra_high", "FALSE", False),
        ("wltp_factors", "ki.nox.unit", "MG / KM", "mg/km"),
        ("engine_factors", "standard", "Euro VI", "euro_vi"),
        ("engine_factors", "whtc.df", "Assigned", "assigned"),
        ("whsc", "regeneration_occurred", "true", True),
        ("whsc", "run.cvs.nox.basis", "Wet", "wet"),
    ],
)
def test_enumerated_values_are_read_whatever_their_case_and_spaces(kind, path, written, read):
    assert at(content(changed(kind, path, written)), path) == read


@pytest.mark.parametrize(
    ("kind", "path", "written", "allowed"),
    [
        (
            "wltp",
            "type",
            "nedc",
            "wltp, whtc, whsc, withdrawal, wltp_factors, engine_factors, factor_withdrawal, rejudge, vehicle",
        ),
        ("wltp", "purpose", "audit", "type_approval, cop, isc"),
        ("wltp_factors", "standard", "euro5", "euro6, euro7"),
        ("wltp_factors", "category", "N1", "M, N1-I, N1-II, N1-III, N2"),
        ("wltp_factors", "ignition", "spark", "positive, compression"),
        ("wltp_factors", "fuel", "diesel", "E10, B7, E85, LPG, NG"),
        ("wltp_factors", "cycle", 3, "1, 2, 3a, 3b"),
        ("wltp_factors", "cycle", 2.5, "1, 2, 3a, 3b"),
        ("wltp_factors", "cop_co2_rule", "eu", "r154, eu2017"),
        ("wltp_factors", "ki.nox.kind", "plus", "additive, multiplicative"),
        ("wltp_factors", "ki.nox.unit", "µg/km", "mg/km, g/km, #/km, mg/kWh, g/kWh, #/kWh, ppm"),
        ("engine_factors", "standard", "euro6", "euro_vi"),
        ("engine_factors", "fuel", "B7", "diesel, ED95, NG, LPG, E10, E85"),
        ("whsc", "run.cvs.co2.basis", "damp", "dry, wet"),
    ],
)
def test_a_refused_value_lists_those_allowed(kind, path, written, allowed):
    assert errors(changed(kind, path, written)) == [f"{path}: must be one of {allowed}, not '{written}'"]


@pytest.mark.parametrize(
    ("kind", "path", "nearest"),
    [
        ("wltp", "odometer", "odometer_km"),
        ("wltp", "combined.nxo_mg_km", "nox_mg_km"),
        ("wltp", "combined.NOx", "nox_mg_km or nox_g_km"),
        ("wltp", "combined.co", "co_mg_km or co_g_km"),
        ("wltp", "combined.co2", "co2_g_km"),
        ("wltp", "phases.extrahigh", "extra_high"),
        ("wltp_factors", "df.hc_nox", "thc_nox"),
        ("wltp_factors", "evc.c02", "co2"),
        ("wltp_factors", "ki.thc_nox", "thc"),
        ("whtc", "cold.mass.nox", "nox_g or nox_mg"),
        ("engine_factors", "whsc.limits.co2", "co"),
    ],
)
def test_an_unknown_field_is_refused_with_the_nearest_known_one(kind, path, nearest):
    assert errors(changed(kind, path, times(1))) == [f"{path}: is not a known field; the nearest is {nearest}"]


@pytest.mark.parametrize("path", ["[key]", "ki.[key]", "ki.nox.[key]", "labels.[key]"])
def test_a_field_named_as_pydantic_marks_keys_is_refused_like_any_other(path):
    assert [error.field for error in refusal(changed("wltp_factors", path, 1)).errors] == [path]


@pytest.mark.parametrize(
    ("kind", "path"),
    [
        ("wltp", "type"),
        ("wltp", "test_id"),
        ("wltp", "combined"),
        ("wltp", "combined.nox_mg_km"),
        ("wltp", "phases.low"),
        ("wltp_factors", "df"),
        ("wltp_factors", "ki.nox"),
        ("whsc", "run.cvs.intake_humidity_g_kg"),
    ],
)
def test_a_field_given_twice_is_refused_in_any_spelling(kind, path):
    field = path.rpartition(".")[2]
    for again in (field, field.upper()):
        assert errors(with_json(kind, path, f'null, "{again}": "wltp"')) == [f"{path}: is given twice; keep one"]


def test_a_label_given_twice_is_refused():
    assert errors(with_json("wltp", "labels", '{"a": "1", "a": "1"}')) == ["labels.a: is given twice; keep one"]


def test_10_000_unknown_fields_give_20_errors_and_a_count():
    refused = refusal(result(**{f"x{index}": 1 for index in range(10_000)}))
    assert len(refused.errors) == 20
    assert refused.message.endswith("(and 9999 more)")
