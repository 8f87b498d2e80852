"""The rules agree with the plain reference, on random families, tests and series."""

from decimal import Decimal
from fractions import Fraction
from random import Random

import pytest

from tests.made_up import judged
from tests.rules import drawn
from tests.rules.cases import verdict
from tests.rules.reference_arithmetic import rounded
from tests.rules.reference_engines import judge_engine
from tests.rules.reference_series import judge_series
from tests.rules.reference_vehicles import judge_vehicle, purpose_of


def exact(text):
    return Fraction(Decimal(text))


def assert_close(text, value, where):
    assert abs(exact(text) - value) <= abs(value) / 10**15, where


def assert_figures(figures, values, expected, where):
    assert figures.keys() == values.keys(), where
    for quantity, value in values.items():
        assert exact(figures[quantity]["value"]) == rounded(quantity, value, expected.engine), (where, quantity)
        assert_close(figures[quantity]["unrounded"], value, (where, quantity))


def assert_all_figures(found, parts, expected, seed):
    assert found["outcome"] == expected.outcome, seed
    assert_figures(found["values"], expected.values, expected, seed)
    assert found[parts].keys() == expected.parts.keys(), seed
    for name, values in expected.parts.items():
        assert_figures(found[parts][name], values, expected, (seed, name))
    limits = {quantity: exact(figure["limit"]) for quantity, figure in found["values"].items() if "limit" in figure}
    assert limits == {quantity: limit for quantity, limit in expected.limits.items() if quantity in expected.values}


def assert_verdict(found, parts, expected, seed):
    assert_all_figures(found, parts, expected, seed)
    assert {(note["code"], note.get("quantity")) for note in found["reasons"]} == expected.reasons, seed
    assert {note["code"] for note in found["warnings"]} == expected.warnings, seed
    return {found["outcome"], *(note["code"] for note in found["reasons"] + found["warnings"])}


def test_vehicle_verdicts_equal_the_reference():
    seen = set()
    for seed in range(600):
        rng = Random(seed)
        family = drawn.vehicle_factors(rng)
        result = drawn.vehicle_result(rng, family)
        found = verdict(family, result)
        assert found["purpose"] == purpose_of(result)[0], seed
        seen |= assert_verdict(found, "phases", judge_vehicle(result, family), seed)
    assert seen >= {"pass", "fail", "incomplete", "missing_factor", "wrong_cycle", "implausible_reading"}
    assert seen >= {"declared_ignored", "negative_set_to_zero", "combined_differs_from_phases", "limit_relaxed"}


def test_engine_verdicts_equal_the_reference():
    seen = set()
    for seed in range(400):
        rng = Random(seed)
        family, result = drawn.engine_factors(rng), drawn.engine_result(rng)
        seen |= assert_verdict(verdict(family, result), "runs", judge_engine(result, family), seed)
    assert seen >= {"pass", "fail", "incomplete", "missing_factor", "no_limits", "work_out_of_range"}
    assert seen >= {"not_computable", "implausible_reading", "negative_set_to_zero", "no_regeneration_factor"}


@pytest.mark.parametrize(("purpose", "count"), [("type_approval", 200), ("cop", 50), ("isc", 50)])
def test_series_verdicts_equal_the_reference(purpose, count):
    seen = set()
    for seed in range(count):
        sets, tests = drawn.series(Random(seed), purpose)
        expected = judge_series(purpose, tests)
        issued = [o for o in judged(*sets, *(result for result, _ in tests)) if o["type"] != "verdict"]
        if not issued:
            assert (expected.outcome, expected.tests) == ("continue", []), seed
            continue
        found = issued[-1]
        assert_all_figures(found, "phases", expected, seed)
        assert (found["tests"], found["decisions"]) == (expected.tests, expected.decisions), seed
        assert found["declared_co2_accepted"] == expected.accepted, seed
        assert found["adjustment_factors"].keys() == expected.adjustment.keys(), seed
        for name, factor in expected.adjustment.items():
            assert_close(found["adjustment_factors"][name], factor, seed)
        seen.add(found["outcome"])
    assert seen == {"pass", "fail", "continue", "held"}
