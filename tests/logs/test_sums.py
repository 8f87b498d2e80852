"""The sums of a log equal those of a second implementation in exact fractions."""

from decimal import ROUND_DOWN, Decimal, localcontext
from fractions import Fraction as F
from itertools import accumulate
from random import Random

import pytest

from cellverdict.messages.inputs.logs import EngineLog
from cellverdict.rules.logs.digits import kept
from cellverdict.rules.logs.engine_run import run_fields
from cellverdict.rules.logs.sampling import SECOND, Instants, interpolated, to_three_places, used
from tests.logs.cases import ENGINE
from tests.rules.reference import logs as reference


def number(rng, low, high, places=1):
    return Decimal(rng.randint(low * 10**places, high * 10**places)).scaleb(-places)


def drawn_sample(rng):
    """Often on one of the bounds that leave a point out. δ is 40 Nm."""
    n_ref = rng.choice([600, 606, 607, 1000, number(rng, 600, 2000)])
    m_ref = rng.choice([0, 0, 500, number(rng, -200, 1800), number(rng, 0, 1800)])
    return {
        "reference_speed": n_ref,
        "reference_torque": m_ref,
        "speed": n_ref * Decimal(rng.choice(["1", "1.02", "0.98", "1.021", "0.979", "1.004", "0.997"])),
        "torque": m_ref + rng.choice([0, 40, -40, 41, -41, number(rng, -60, 60)]),
        "demand": rng.choice([0, 100, -1, 101, 1, 50, 50, 99]),
        "exhaust": number(rng, -5, 900),
        "air": rng.choice([0, -3, *[number(rng, 100, 900)] * 6]),
        "fuel": number(rng, -3, 50, 2),
        "nox": number(rng, -20, 400),
        "co2": number(rng, -1, 14, 3),
        "nh3": number(rng, -2, 9, 4),
    }


def as_fractions(value):
    if isinstance(value, dict):
        return {name: inner if name == "dry" else as_fractions(inner) for name, inner in value.items()}
    return [F(item) for item in value] if isinstance(value, list) else F(value)


@pytest.mark.parametrize("seed", range(60))
def test_every_figure_equals_exact_arithmetic_whatever_the_callers_decimal_settings(seed):
    rng = Random(seed)
    f, lacking = rng.choice([1, 2, 3]), {rng.choice(["exhaust", "air", ""]), rng.choice(["demand", "", ""])}
    rows = [drawn_sample(rng) for _ in range(40 * f)]
    samples = {name: [Decimal(row[name]) for row in rows] for name in rows[0].keys() - lacking}
    check = {"span_gas": number(rng, 9, 12), "zero_before": number(rng, -1, 1), "zero_after": number(rng, -1, 1)}
    log = ENGINE | {
        "intake_humidity_g_kg": number(rng, 0, 50),
        "fuel_hydrogen_percent": number(rng, 12, 25),
        "fuel_oxygen_percent": number(rng, 0, 35),
        "dry": rng.sample(["nox", "co2"], rng.randint(0, 2)),
        "drift": {rng.choice(["nox", "co2"]): check | {"span_before": 10, "span_after": number(rng, 9, 12)}},
    }
    settings = EngineLog.model_validate(log | {"file": "log.csv"})
    with localcontext(prec=3, rounding=ROUND_DOWN):
        found = run_fields(samples, f, settings)
    assert as_fractions(found) == reference.run(as_fractions(samples), f, as_fractions(log))


@pytest.mark.parametrize("seed", range(40))
def test_interpolation_equals_exact_arithmetic_on_uneven_times(seed):
    rng = Random(seed)
    times = list(accumulate(rng.choice([100_000, 100_000, rng.randint(1, 400_000)]) for _ in range(80)))
    values = [number(rng, -50, 900, 3) for _ in times]
    instants = Instants(rng.choice([times[0], rng.randint(times[0], times[9])]), rng.choice([3, 7, 10]), 12)
    part = used(times, instants)
    for k, found in enumerate(interpolated(times[part], values[part], instants)):
        exact = reference.at(times, list(map(F, values)), instants.start + F(k * SECOND, instants.f))
        assert abs(F(found) - exact) < F(1, 10**30)


def test_an_engine_that_follows_exactly_has_an_error_of_exactly_0():
    n, m = [Decimal(700 + 13 * k) for k in range(9)], [Decimal(100 + k * k) for k in range(9)]
    samples = {"speed": n, "reference_speed": n, "torque": [x * Decimal("0.99") for x in m], "reference_torque": m}
    power = run_fields(samples, 1, EngineLog.model_validate(ENGINE | {"file": "a"}))["validation"]["power"]
    assert power == {"slope": "0.99", "intercept": "0", "see": "0", "r2": "1"}


def test_ties_go_to_even_for_an_engine_and_up_for_a_vehicle():
    assert [kept(Decimal(x)) for x in ("1.00000005", "1.00000015", "123456785")] == ["1", "1.0000002", "123456780"]
    assert to_three_places([Decimal("1.0005"), Decimal("-0.0004"), Decimal("20")]) == ["1.001", "0", "20"]
