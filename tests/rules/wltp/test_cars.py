"""A car's own values. The family is that of tests/made_up_cars.py: L has 130 g/km, and H 150."""

from decimal import Decimal
from fractions import Fraction as F
from functools import cache
from random import Random

import pytest

from cellverdict.messages.inputs.vehicles import Vehicle
from cellverdict.messages.parsing.document import read_document
from cellverdict.messages.reading import read_message
from cellverdict.rules.exact import Exact
from cellverdict.rules.tables import CARS
from cellverdict.rules.wltp.cars.approval import resolve_approval
from cellverdict.rules.wltp.cars.energy import Load, energy_ws
from cellverdict.rules.wltp.cars.formulas import refit_speeds
from cellverdict.rules.wltp.cars.outcome import assess_car
from cellverdict.rules.wltp.cars.quick_energy import QuickEnergy
from cellverdict.rules.wltp.target import Target, target_of
from tests.made_up import encoded, given
from tests.made_up_cars import HIGH, LOW, approved, build, car, interpolation
from tests.rules.reference.cars import judge_car, to_places

PLACES = {"co2": 0, "fc": 1, "ec": 0, "eaer": 0, "f0": 1, "f1": 3, "f2": 5, "cycle": 0}


def vehicle(message):
    return Vehicle.model_validate(read_document(encoded(message)))


def assessed(factors, **fields):
    content = read_message(encoded(factors)).content
    block = content["interpolation"] | {name: content.get(name) for name in ("cycle", "extra_high", "fuel")}
    return assess_car(vehicle(car(build=build(**fields))), resolve_approval(block))


def codes(found):
    return [note["code"] for note in found.reasons + found.warnings]


def drawn_family(rng):
    def between(least, most, places=0):
        return f"{rng.uniform(least, most):.{places}f}"

    cycle, extra_high = rng.choice(["1", "2", "3a", "3b"]), rng.random() < 0.8
    phases = target_of(cycle, extra_high).phases

    def end(more):
        def values():
            return given({"co2_g_km": between(120 + 20 * more, 130 + 20 * more, 2), "fc": fc and between(5, 7, 3)})

        fc = rng.random() < 0.8 or None
        electric = {name: between(20, 200, 2) for name in rng.sample(["ec", "eaer", "co2_weighted", "fc_depleting"], 3)}
        return values() | {
            "test_mass_kg": rng.choice([1600, between(1400 + 200 * more, 1600 + 200 * more)]),
            "rolling_resistance_kg_t": rng.choice([8, between(6 + 2 * more, 8 + 2 * more, 1)]),
            "f0_n": between(90 + 35 * more, 130 + 35 * more, 2),
            "f1_n_km_h": between(-0.1, 0.3, 3),
            "f2_n_km_h2": between(0.03 + 0.003 * more, 0.034 + 0.003 * more, 6),
            "phases": {name: values() for name in phases},
            "electric": electric,
        }

    block = interpolation(
        high=end(1),
        low=end(0) if rng.random() < 0.9 else None,
        delta_cda_m2=rng.choice([0, 0.08, 0.15]),
        downscaling_factor=rng.choice([None, between(0, 0.3, 3)]),
        speed_cap_km_h=rng.choice([None, None, between(30, 125, 1), 60]),
    )
    tyres = rng.choice(
        [
            {"rolling_resistance_kg_t": between(6, 10, 1)},
            {"tyre_class": f"C{rng.randint(1, 3)}-{rng.choice('ABCDE')}"},
            {"tyre_class": "C1-B", "rear_tyre_class": "C2-D", "front_mass_share": between(0, 1, 2)},
        ]
    )
    own = {"test_mass_kg": between(1400, 1850, 1), "delta_cda_m2": between(-0.02, 0.12, 3), **tyres}
    return approved(block, cycle=cycle, extra_high=extra_high), own


@cache
def drawn_cars():
    drawn = [drawn_family(Random(seed)) for seed in range(30)]
    return [(factors, own, assessed(factors, **{"rolling_resistance_kg_t": None} | own)) for factors, own in drawn]


def test_cars_agree_with_the_plain_reference():
    seen = set()
    for seed, (factors, own, found) in enumerate(drawn_cars()):
        code, values, load = judge_car(own, factors)
        assert codes(found) == ([code] if code else []), seed
        parts = {"": found.values, **found.phases, "electric": found.electric, "load": found.road_load}
        figures = {(part, name): figure for part, named in parts.items() for name, figure in named.items()}
        expected = values | {("load", name): value for name, value in load.items()}
        assert figures.keys() == expected.keys(), seed
        for place, value in expected.items():
            assert F(figures[place]["value"]) == to_places(value, PLACES[place[1].split("_")[0]]), (seed, place)
            assert abs(F(figures[place]["unrounded"]) - value) <= abs(value) / 10**18, (seed, place)
        seen.add(code)
    assert seen == {None, "extrapolated", "out_of_family", "not_computable"}


def test_every_figure_ends_its_trace_and_the_catalogue_has_exactly_the_rules_that_traces_name():
    named = set()
    for _, _, found in drawn_cars():
        parts = {"": found.values | found.road_load, **found.phases, "electric": found.electric}
        for part, figures in parts.items():
            for name, figure in figures.items():
                results = [step["result"] for step in found.trace[f"{part}.{name}".lstrip(".")]]
                assert results == [figure["unrounded"], figure["value"]]
        named |= {step["rule"] for steps in found.trace.values() for step in steps}
    assert named == CARS["catalogue"].keys()


@pytest.mark.parametrize("seed", range(12))
def test_the_quick_energy_equals_the_plain_formula_inside_its_bounds_on_them_and_outside(seed):
    rng = Random(seed)
    ranges = [(-50, 400), (-2, 2), (-0.01, 0.09), (500, 3500)]

    def within(bounds):
        places = 10 ** rng.choice([2, 5, 25])
        return Load(*(Exact(a) + (Exact(b) - Exact(a)) * Exact(rng.randint(0, places), places) for a, b in bounds))

    changes = Decimal(rng.choice(["0", "0.2"])), rng.choice([None, Decimal("55.5")])
    target = target_of(rng.choice(["1", "2", "3a", "3b"]), True, *changes)
    bounds = [sorted(pair) for pair in zip(within(ranges), within(ranges), strict=True)]
    quick = QuickEnergy(target, *(Load(*side) for side in zip(*bounds, strict=True)))
    corners = [Load(*map(rng.choice, bounds)) for _ in range(4)]
    for load in [*corners, *(within(bounds) for _ in range(4)), within(ranges), within(ranges)]:
        assert quick.by_phase(load) == [energy_ws(target.speeds_in(name), load) for name in target.phases], load


def test_only_the_steps_with_a_force_above_0_count():
    # 0 → 36 km/h: u = 18, a = 10, F = 100 + 18 + 3.24 + 10300. At 36: F = 100 + 36 + 12.96. Braking counts nothing.
    load, target = Load(*map(Exact, ("100", "1", "0.01", "1000"))), Target((0, 360, 360, 0), {"low": (0, 3)})
    expected = Exact("10421.24") * 5 + Exact("148.96") * 10
    assert energy_ws(target.speeds, load) == expected
    assert QuickEnergy(target, load, load).by_phase(load) == [expected]


@pytest.mark.parametrize(("top", "last"), [("30", 40), ("64.4", 70), ("89.9", 90), ("90", 100), ("131.3", 130)])
def test_l_is_refitted_up_to_the_first_speed_over_the_top_speed(top, last):
    assert list(refit_speeds(Exact(top))) == list(range(20, last + 1, 10))


def test_the_road_load_follows_mass_times_tyres_and_drag():
    load = assessed(approved()).road_load
    assert load["f0"]["value"] == "134.0"  # 160 − 50 × (16200 − 13600) / (16200 − 11200)
    assert (load["f1"]["value"], load["f2"]["value"]) == ("0.500", "0.03400")  # 0.036 − 0.004 × 0.05 / 0.1


def test_cars_built_as_h_and_l_have_their_values_and_no_warning():
    as_high = assessed(approved(), test_mass_kg=1800, rolling_resistance_kg_t=9, delta_cda_m2=0.1)
    as_low = assessed(approved(), test_mass_kg=1600, rolling_resistance_kg_t=7, delta_cda_m2=0)
    assert (as_high.values["co2"]["unrounded"], as_low.values["co2"]["unrounded"]) == ("150", "130")
    assert codes(as_high) == codes(as_low) == []


def test_3_g_beyond_h_is_extrapolated_and_any_more_is_out_of_the_family():
    # The reference gives the car's K. It is (K − 1) × (H − L) over H, so H is put on each side of where that is 3.
    own = {"test_mass_kg": 1800, "rolling_resistance_kg_t": 9, "delta_cda_m2": 0.2}
    k = (judge_car(own, approved(interpolation(high=HIGH | {"co2_g_km": 131})))[1]["", "co2"]) - 130
    span = 3 / (k - 1)
    for nudge, code in ((0, "extrapolated"), (1, "out_of_family")):
        high = f"{(130 * 10**20 + int(span * 10**20) + nudge)}e-20"
        assert codes(assessed(approved(interpolation(high=HIGH | {"co2_g_km": high})), **own)) == [code]


def test_an_l_with_the_energy_of_h_is_not_computable():
    twin = HIGH | {"co2_g_km": LOW["co2_g_km"]}
    found = assessed(approved(interpolation(low=twin)))
    assert (found.outcome, codes(found), found.values, found.trace) == ("invalid", ["not_computable"], {}, {})


def test_natural_gas_is_in_cubic_metres():
    found = assessed(approved(fuel="NG", ignition="positive", direct_injection=False))
    assert found.values["fc"]["unit"] == found.phases["low"]["fc"]["unit"] == "m3/100km"


def test_a_withdrawn_car_is_withdrawn_even_with_no_approval():
    assert assess_car(vehicle(car(withdrawn=True)), None).outcome == "withdrawn"
    assert codes(assess_car(vehicle(car(withdrawn=False)), None)) == ["no_interpolation"]
