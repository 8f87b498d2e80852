"""Conformity of production for engines: EvC, and the three plans."""

from decimal import Decimal
from fractions import Fraction
from random import Random
from statistics import NormalDist

import pytest

from cellverdict.rules.exact import Exact
from cellverdict.rules.series import production
from tests.rules.cases import ENGINE_NEUTRAL_DF, codes, engine_factors, run, series_verdict, verdict, whsc, whtc
from tests.rules.reference import production as reference_production

DEVIATIONS = dict.fromkeys(ENGINE_NEUTRAL_DF, "0.1")


def engine(index, nox=200, make=whsc, **fields):
    """NOx in mg/kWh. A WHSC's limit is 400."""
    names = {"test_id": f"T{index}", "engine_id": f"E{index}", "tested_at": f"2026-03-02T09:{index:02}:00Z"}
    return make(run(nox_g=str(Decimal(nox) / 100)), purpose="cop", series_id="S", **names | fields)


def sample(plan, *nox):
    family = engine_factors(log_deviation=DEVIATIONS) | {"cop_plan": plan}
    found = series_verdict(family, *(engine(index, value) for index, value in enumerate(nox, 1)))
    return found["outcome"], len(found["tests"])


@pytest.mark.parametrize(
    ("fields", "nox"), [({"purpose": "cop"}, "180.0"), ({"purpose": "cop", "run_in": True}, "200.0"), ({}, "200.0")]
)
def test_only_a_production_engine_that_is_not_run_in_takes_its_evc(fields, nox):
    assert verdict(engine_factors(evc={"nox": "0.9"}), whsc(**fields))["values"]["nox"]["value"] == nox


@pytest.mark.parametrize(
    ("nox", "outcome"), [("358.0", "pass"), ("358.1", "continue"), ("468.2", "continue"), ("468.3", "fail")]
)
def test_plan_1_on_both_sides_of_each_line(nox, outcome):
    # T = −3 ln(NOx / 400) / 0.1 is 3.327 at 400 × e^−0.1109 = 358.01, and −4.724 at 400 × e^0.157467 = 468.22.
    assert sample(1, nox, nox, nox) == (outcome, 3)


@pytest.mark.parametrize(("nox", "outcome"), [(400, "pass"), ("400.1", "fail")])
def test_plan_2_passes_a_sample_with_no_spread_up_to_the_limit(nox, outcome):
    assert sample(2, nox, nox, nox) == (outcome, 3)


def test_plan_3_counts_the_engines_over_the_limit():
    assert sample(3, 400, 400, 400) == ("continue", 3)
    assert sample(3, 400, 400, 400, 400, 999) == ("pass", 4)
    assert sample(3, "400.1", "400.1", "400.1") == ("fail", 3)
    assert sample(3, 401, 200, 200, 200, 200, 200) == ("pass", 6)


def test_a_reading_of_0_has_a_logarithm():
    assert sample(2, 0, 0, 0) == ("pass", 3)


def test_an_engine_counts_once_in_each_cycle_and_a_missing_deviation_holds_the_sample():
    again = engine(2, engine_id="E1")
    assert series_verdict(engine_factors(), engine(1), again)["tests"] == ["T1"]
    mixed = series_verdict(engine_factors(), engine(1), engine(2, make=whtc, engine_id="E1"))
    assert (mixed["outcome"], mixed["tests"]) == ("continue", ["T1", "T2"])
    lacking = series_verdict(engine_factors(log_deviation={"nox": "0.1"}) | {"cop_plan": 1}, engine(1))
    assert (codes(lacking["reasons"]), lacking["tests"]) == (["waiting_for_test"], [])


def decision(plan, d):
    """`d` are the logarithms of value ÷ limit, in a lot whose own deviation is 1."""
    if plan == 1:
        return production.by_known_deviation(d, Exact(1))[0]
    return (production.by_own_deviation(d) if plan == 2 else production.by_count([1 + each for each in d]))[0]


@pytest.mark.parametrize(("plan", "over_limit", "rate"), [(1, 0.4, 0.95), (2, 0.4, 0.95), (3, 0.3, 0.90)])
def test_a_simulated_lot_passes_as_often_as_its_plan_was_designed_for(plan, over_limit, rate):
    rng, lots, passed = Random(plan), 2000, 0  # the standard error of a rate is under 0.007
    centre = NormalDist().inv_cdf(over_limit)
    for _ in range(lots):
        d, found = [], "continue"
        while found == "continue":
            d.append(Exact(round(rng.gauss(centre, 1) * 10**6), 10**6))
            found = decision(plan, d)
        assert 3 <= len(d) <= (19 if plan == 3 else 32)
        passed += found == "pass"
    assert abs(passed / lots - rate) < 0.02


@pytest.mark.parametrize("plan", [1, 2, 3])
def test_every_row_of_a_plan_equals_the_reference(plan):
    rng = Random(plan)
    for n in range(3, 20 if plan == 3 else 33):
        for _ in range(25):
            centre = rng.randint(950, 1080)
            ratios = [Fraction(centre + rng.randint(-100, 100), 1000) for _ in range(n)]
            ours = [Exact(ratio.numerator, ratio.denominator) for ratio in ratios]
            d = list(map(production.logarithm, ours))
            found = {
                1: production.by_known_deviation(d, Exact("0.1")),
                2: production.by_own_deviation(d),
                3: production.by_count(ours),
            }
            assert found[plan][0] == reference_production.PLANS[plan](ratios, Fraction("0.1")), ratios
