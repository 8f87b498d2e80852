"""Figures that must agree, and regeneration factors that cannot be true, on both sides of each bound."""

import pytest

from cellverdict.messages.reading import read_message
from cellverdict.rules.outcome import assess, resolve
from cellverdict.rules.versions import VERSION_1, VERSION_2
from tests.made_up import encoded, factors, plus, result, times, values
from tests.rules.cases import KM, PHASES, codes, engine_factors, rounded, run, vehicle, verdict, whsc, whtc

HYBRID = factors(powertrain="novc_hev")
PLUG_IN = factors(powertrain="ovc_hev", utility_distance_km=800)
NO_QUANTITY = ["implausible_reading"]


def reasons(test, family=None):
    return codes(verdict(family or (factors() if test["type"] == "wltp" else engine_factors()), test)["reasons"])


def with_phases(combined=None, every=None, **own):
    """`combined` changes the usual values, `every` goes into all phases, and the rest into the phase that it names."""
    return result(combined=values(**combined or {}), phases={p: (every or {}) | own.get(p, {}) for p in PHASES})


def depleting(low=None, combined=None, unused=None):
    """An electric cycle with these changes, the confirmation cycle, and one that is not used."""

    def cycle(co2, wh, changes):
        phases = {name: {"co2_g_km": co2, "distance_km": km, "battery_change_wh": wh} for name, km in KM.items()}
        return {"phases": phases | {"low": phases["low"] | (changes or {})}}

    burning = {"combined": values(co2_g_km=None)}
    cycles = [cycle(0, -900, low) | {"combined": combined}, cycle(140, 0, None) | burning, cycle(140, 0, unused)]
    return result(depleting={"recharged_energy_wh": 4000, "cycle_energy_demand_wh": 3000, "cycles": cycles})


# 11140.3 / 3600 = 3.094528 km, of which 85 % is 2.630349 and 115 % is 3.558707.
@pytest.mark.parametrize(("km", "fits"), [("2.6303", False), ("2.6304", True), ("3.5587", True), ("3.5588", False)])
def test_a_distance_is_85_to_115_percent_of_the_phases(km, fits):
    expected = [] if fits else NO_QUANTITY
    assert reasons(with_phases(low={"distance_km": km})) == expected
    assert reasons(depleting(low={"distance_km": km}), PLUG_IN) == expected
    assert reasons(depleting(unused={"distance_km": km}), PLUG_IN) == []


@pytest.mark.parametrize(("km", "fits"), [("5.949", False), ("5.95", True), ("8.05", True), ("8.051", False)])
def test_a_target_distance_moves_those_bounds(km, fits):
    assert reasons(with_phases(extra_high={"distance_km": km, "target_distance_km": 7})) == (
        [] if fits else NO_QUANTITY
    )


# 0.85 × 11140.3 / 3600 = 2.63034861 with the 1 repeating, and 1.15 × that distance is 3.55870694 with the 4 repeating.
@pytest.mark.parametrize(
    ("km", "fits"),
    [
        ("2.63034861111111111111111111111", False),
        ("2.63034861111111111111111111112", True),
        ("3.55870694444444444444444444444", True),
        ("3.55870694444444444444444444445", False),
    ],
)
def test_the_bounds_of_a_distance_hold_to_the_last_digit_that_a_message_can_have(km, fits):
    assert reasons(with_phases(low={"distance_km": km})) == ([] if fits else NO_QUANTITY)


def test_the_reason_names_each_figure_that_is_out():
    (reason,) = verdict(factors(), with_phases(low={"distance_km": "30.94"}, high={"distance_km": "0.716"}))["reasons"]
    assert reason["message"] == (
        "phases.low.distance_km is 30.94, outside 85 % to 115 % of the phase's theoretical 3.09 km; "
        "phases.high.distance_km is 0.716, outside 85 % to 115 % of the phase's theoretical 7.16 km. "
        "Check these figures and their units, and send the true ones in a higher revision."
    )


# 2 and 50 m3/min, over 589, 433, 455 and 323 seconds.
@pytest.mark.parametrize(
    ("phase", "inside", "outside"),
    [
        ("low", ("19.64", "490.83"), ("19.63", "490.84")),
        ("medium", ("14.44", "360.83"), ("14.43", "360.84")),
        ("high", ("15.17", "379.16"), ("15.16", "379.17")),
        ("extra_high", ("10.77", "269.16"), ("10.76", "269.17")),
    ],
)
def test_a_bags_flow_is_2_to_50_m3_a_minute(phase, inside, outside):
    def with_volume(m3):
        phases = {name: {"distance_km": km, "co2_before_rcb_g_km": 140} for name, km in KM.items()}
        phases[phase]["bags"] = {"volume_m3": m3, "humidity_g_kg": 8, "co2": {"sample_percent": "0.6"}}
        return result(combined=values(co2_g_km=None), phases=phases)

    assert [reasons(with_volume(m3)) for m3 in (*inside, *outside)] == [[], [], NO_QUANTITY, NO_QUANTITY]


# With these targets the low phase has 1/8 of the weight. Beside 150, 70 is half of the mean, (70 + 7 × 150) / 8 = 140.
# Beside 110, 350 is 2.5 times the mean, (350 + 7 × 110) / 8 = 140.
@pytest.mark.parametrize(
    ("low", "others", "fits"), [("69.999", 150, False), (70, 150, True), (350, 110, True), ("350.001", 110, False)]
)
def test_a_phases_co2_is_half_to_2_and_a_half_times_the_mean_unless_in_a_hybrid(low, others, fits):
    targets = {"low": "2.75", "medium": "4.25", "high": 7, "extra_high": 8}
    own = {
        name: {"co2_g_km": low if name == "low" else others, "target_distance_km": km} for name, km in targets.items()
    }
    for combined in (140, None):
        test = with_phases({"co2_g_km": combined}, **own)
        assert (reasons(test), reasons(test, HYBRID)) == ([] if fits else ["implausible_reading co2"], [])


# Combined, NOx is 40, THC 20 and CO2 140. The limit of NOx is 80, and THC takes the 170 of HC+NOx.
@pytest.mark.parametrize(
    ("field", "most", "too_much"),
    [("nox_mg_km", 48, "48.001"), ("thc_mg_km", 37, "37.001"), ("co2_g_km", 147, "147.001")],
)
def test_a_combined_value_may_not_lie_far_under_its_phases(field, most, too_much):
    assert reasons(with_phases(every={field: most})) == reasons(with_phases(every={field: 1})) == []
    assert reasons(with_phases(every={field: too_much})) == [f"implausible_reading {field.partition('_')[0]}"]


# THC and NOx add up to 60, and 10 % of the NOx limit is 8.
@pytest.mark.parametrize(("stated", "expected"), [(6, []), (68, []), ("68.001", ["implausible_reading thc_nox"])])
def test_hc_nox_may_not_lie_far_over_its_parts(stated, expected):
    parts, both = {"thc_mg_km": 20, "nox_mg_km": 40}, {"thc_nox_mg_km": stated}
    assert reasons(vehicle("cop", **both)) == expected
    assert reasons(with_phases(high=parts | both)) == expected
    assert reasons(with_phases(dict.fromkeys(parts) | both, every=parts)) == expected
    assert reasons(depleting(combined=parts | both), PLUG_IN) == expected
    assert reasons(depleting(low=parts | both), PLUG_IN) == expected


def test_hc_nox_alone_does_not_vanish_in_a_cycle_with_no_co2():
    assert reasons(depleting(combined={"thc_nox_mg_km": 250}), PLUG_IN) == ["implausible_reading thc_nox"]


def test_a_thc_of_0_beside_hc_nox_and_nox_was_not_measured():
    found = verdict(factors(), vehicle("isc", thc_mg_km=0, thc_nox_mg_km=171))
    assert (rounded(found["values"])["thc"], found["warnings"]) == ("131.0", [])  # NOx is 40
    assert codes(found["reasons"]) == ["limit_exceeded thc_nox"]


@pytest.mark.parametrize(("thc", "most", "too_much"), [(20, 26, "26.001"), (-5, 2, "2.001")])
def test_nmhc_is_at_most_a_fifth_and_2_mg_over_thc(thc, most, too_much):
    assert reasons(vehicle("cop", thc_mg_km=thc, nmhc_mg_km=most)) == []
    assert reasons(vehicle("cop", thc_mg_km=thc, nmhc_mg_km=too_much)) == ["implausible_reading nmhc"]


@pytest.mark.parametrize(("purpose", "is_checked"), [("cop", True), ("type_approval", True), ("isc", False)])
def test_co2_is_at_least_70_percent_of_the_declared_value_that_counts(purpose, is_checked):
    too_low = ["implausible_reading co2"] if is_checked else []
    test = vehicle(purpose)  # 140 is 70 % of 200
    assert reasons(test | {"declared_co2_g_km": 200}) == []
    assert reasons(test | {"declared_co2_g_km": "200.001"}) == too_low
    assert reasons(test | {"declared_co2_g_km": 140}, factors(declared_co2_g_km=1400)) == too_low
    assert reasons(test | {"declared_co2_g_km": 1400}, factors(declared_co2_g_km=140)) == []


def test_an_engines_work_is_at_most_150_kwh():
    assert (reasons(whsc(run(150))), reasons(whsc(run("150.001")))) == ([], NO_QUANTITY)


@pytest.mark.parametrize(("work", "expected"), [(16, []), ("15.999", NO_QUANTITY)])
def test_a_whtcs_smaller_work_is_at_least_80_percent_of_its_larger(work, expected):
    assert reasons(whtc(run(work), run(20))) == reasons(whtc(run(20), run(work))) == expected


@pytest.mark.parametrize(
    ("grams", "fits"), [(0, False), ("2999.9", False), (3000, True), (20_000, True), (20_001, False)]
)
def test_an_engine_runs_co2_is_300_to_2000_g_a_kwh(grams, fits):
    assert reasons(whtc(cold=run(10, co2_g=grams))) == ([] if fits else ["implausible_reading co2"])


@pytest.mark.parametrize(
    ("quantity", "least", "too_low"),
    [
        ("nox", times("0.5"), times("0.499")),
        ("n2o", times("0.5"), times("0.499")),  # neither measured nor limited
        ("co2", times("0.9"), times("0.899")),
        ("nox", plus(-40), plus("-0.040001", "g/km")),
        ("thc", plus(-85), plus("-85.001")),  # half the limit of HC+NOx
    ],
)
def test_a_ki_that_takes_most_of_a_value_away_holds_every_test(quantity, least, too_low):
    in_additional_lifetime = result(odometer_km=170_000)
    for test in (result(), in_additional_lifetime):
        assert reasons(test, factors(standard="euro7", ki={quantity: least})) == []
        assert reasons(test, factors(standard="euro7", ki={quantity: too_low})) == ["implausible_factor"]


@pytest.mark.parametrize(
    ("least", "too_low"), [(times("0.5"), times("0.499")), (plus(-200, "mg/kWh"), plus("-200.001", "mg/kWh"))]
)
def test_so_does_a_kr_up_in_its_own_block_even_in_a_test_with_a_regeneration(least, too_low):
    def family(kr_up):
        return engine_factors() | {"whsc": engine_factors(kr_up={"nox": kr_up}, kr_down={"nox": times("0.1")})["whsc"]}

    for regenerated in (False, True):
        test = whsc(regeneration_occurred=regenerated)
        assert (reasons(test, family(least)), reasons(test, family(too_low))) == ([], ["implausible_factor"])
    assert reasons(whtc(), family(too_low)) == []


@pytest.mark.parametrize("rules", [VERSION_1, VERSION_2])
@pytest.mark.parametrize(
    ("family", "test"),
    [
        (factors(), with_phases(low={"distance_km": "30.94"})),
        (PLUG_IN, depleting(low={"distance_km": "30.94"})),
        (factors(ki={"nox": times("0.12")}), result()),
        (factors(), vehicle("isc", thc_mg_km=0, thc_nox_mg_km=171)),
        (engine_factors(kr_up={"nox": times("0.12")}), whsc()),
        (engine_factors(), whsc(run(151))),
    ],
)
def test_older_rules_still_pass_what_they_passed(rules, family, test):
    found = assess(read_message(encoded(test)), resolve(read_message(encoded(family))), rules=rules)
    assert (found.outcome, "work_unchecked" in codes(found.warnings)) == ("pass", False)
    assert verdict(family, test)["outcome"] != "pass"
