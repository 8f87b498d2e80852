"""What holds for any input."""

import decimal
from decimal import Decimal
from fractions import Fraction
from random import Random

import pytest

from tests.made_up import factors, judged, result, values
from tests.rules import drawn, drawn_series
from tests.rules.cases import engine_factors, member, run, series_verdict, verdict, whsc, whtc
from tests.rules.reference.vehicles import distances, weighted


def unrounded(figure):
    return Fraction(Decimal(figure["unrounded"]))


@pytest.mark.parametrize(
    ("field", "quantity", "low", "high"),
    [("declared_co2_g_km", "co2", 200, 207), ("declared_fc_l_100km", "fc", 4, 9), ("declared_fc_km_l", "fe", 11, 25)],
)
def test_adjusted_phases_weight_back_to_the_declared_value(field, quantity, low, high):
    for seed in range(40):
        rng = Random(seed)
        declared = drawn.number(rng, low, high)
        family = factors(cycle=rng.choice(["1", "2", "3a", "3b"]), extra_high=rng.random() < 0.7, fcf="1.03")
        family |= {"declared_co2_g_km": 200, field: declared}
        weights = distances(family)
        tests = [
            member("type_approval", index, nox_mg_km=rng.choice([40, 75]), co2_g_km=None)
            | {"phases": {name: {"co2_g_km": drawn.number(rng, 145, 190)} for name in weights}}
            | {"fuel_density_kg_l": drawn.number(rng, 0.7, 0.9)}
            for index in (1, 2)
        ]
        phases = {name: unrounded(f[quantity]) for name, f in series_verdict(family, *tests)["phases"].items()}
        # Distance per litre weights harmonically.
        power = -1 if quantity == "fe" else 1
        together = weighted({name: value**power for name, value in phases.items()}, weights) ** power
        assert abs(together / Fraction(declared) - 1) < Fraction(1, 10**17), seed


def test_a_whtc_result_lies_between_its_two_runs():
    compared = 0
    for seed in range(80):
        rng = Random(seed)
        found = verdict(engine_factors(), whtc(drawn.run(rng), drawn.run(rng)))
        for quantity, figure in found["values"].items():
            lower, upper = sorted(unrounded(figures[quantity]) for figures in found["runs"].values())
            assert lower <= unrounded(figure) <= upper, (seed, quantity)
            compared += 1
    assert compared > 200


def histories():
    for seed in range(12):
        rng = Random(seed)
        family = drawn.vehicle_factors(rng)
        yield [family, drawn.vehicle_result(rng, family)]
        yield [drawn.engine_factors(rng), drawn.engine_result(rng)]
        sets, tests = drawn_series.series(rng, ("cop", "isc", "type_approval")[seed % 3])
        yield [*sets, *(test for test, _ in tests[:5])]
    yield [factors(), result(combined=values(nox_mg_km="1.5e-9", co_mg_km="0.0000002", pn_per_km="1e30"))]
    yield [result(purpose="isc", odometer_km="1e-9"), whsc(run("1e-9", reference_work_kwh="1e-8"), test_id="T2")]
    yield [result(odometer_km="-1e-9"), result(odometer_km="1e99999999999999999999"), result(revision="1.5")]


@pytest.mark.parametrize("traps", [[], list(decimal.Context().traps)], ids=["no traps", "all traps"])
def test_the_callers_decimal_context_changes_no_byte(traps):
    hostile = decimal.Context(prec=2, rounding=decimal.ROUND_DOWN, Emin=-2, Emax=2, capitals=0, clamp=1, traps=traps)
    for messages in list(histories()):
        with decimal.localcontext(hostile):
            outputs = judged(*messages)
        assert outputs == judged(*messages)
