"""The rules agree with the plain reference, on random families and tests."""

from decimal import Decimal
from fractions import Fraction
from random import Random

from cellverdict.ledger.verify import faults_of
from tests.rules import drawn
from tests.rules.cases import verdict
from tests.rules.reference.arithmetic import rounded
from tests.rules.reference.engines import judge_engine
from tests.rules.reference.vehicles import judge_vehicle, purpose_of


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
    # The reference leaves open which quantity a meaningless formula is put down to.
    reasons = {(n["code"], None if n["code"] == "not_computable" else n.get("quantity")) for n in found["reasons"]}
    assert reasons == expected.reasons, seed
    assert {note["code"] for note in found["warnings"]} == expected.warnings, seed
    assert not faults_of(found), seed
    return {found["outcome"], *(note["code"] for note in found["reasons"] + found["warnings"])}


def compare_vehicle(seed):
    rng = Random(seed)
    family = drawn.vehicle_factors(rng)
    result = drawn.vehicle_result(rng, family)
    found, expected = verdict(family, result), judge_vehicle(result, family)
    seen = assert_verdict(found, "phases", expected, seed)
    assert found["purpose"] == purpose_of(result)[0], seed
    assert_figures(found.get("electric", {}), expected.electric, expected, seed)
    assert len(found.get("depleting_cycles", {})) == len(expected.cycles), seed
    for number, values in enumerate(expected.cycles, 1):
        assert_figures(found["depleting_cycles"][str(number)], values, expected, (seed, number))
    return seen | expected.electric.keys()


def compare_engine(seed):
    rng = Random(seed)
    family, result = drawn.engine_factors(rng), drawn.engine_result(rng)
    return assert_verdict(verdict(family, result), "runs", judge_engine(result, family), seed)


def test_vehicle_verdicts_equal_the_reference():
    seen = set().union(*map(compare_vehicle, range(600)))
    assert seen >= {"pass", "fail", "incomplete", "missing_factor", "missing_fuel", "implausible_reading"}
    assert seen >= {"wrong_cycle", "wrong_fuel", "wrong_pn_cutoff", "wrong_powertrain", "conditions_out_of_range"}
    assert seen >= {"not_computable", "no_break_off", "fc_weighted", "no_battery_balance", "no_speed_correction"}
    assert seen >= {"declared_ignored", "negative_set_to_zero", "combined_differs_from_phases", "limit_relaxed"}
    assert seen >= {"zero_reading", "sum_differs", "density_ignored", "pn_cutoff_unstated"}
    assert seen >= {"high_mileage", "age_out_of_range", "additional_lifetime"}
    assert seen >= {"voided_by_cell", "implausible_factor", "no_background"}


def test_engine_verdicts_equal_the_reference():
    seen = set().union(*map(compare_engine, range(400)))
    assert seen >= {"pass", "fail", "incomplete", "missing_factor", "no_limits", "work_out_of_range"}
    assert seen >= {"not_computable", "implausible_reading", "negative_set_to_zero", "no_regeneration_factor"}
    assert seen >= {"voided_by_cell", "implausible_factor", "work_unchecked", "analyser_drift"}
