"""The sums on arrays of whole numbers are exactly those of the plainly written formulas."""

from random import Random

import numpy as np
import pytest
from gmpy2 import mpq as F
from hypothesis import given, settings
from hypothesis import strategies as st

from cellverdict.rules.wltp.drive import samples
from cellverdict.rules.wltp.drive.power import Load, PhasePower
from tests.made_up import factors
from tests.made_up_drives import driven, its_target, off, traced
from tests.rules.cases import verdict
from tests.rules.reference import drive as plain

SEEDED = settings(derandomize=True, max_examples=100, deadline=None, database=None)
speed = st.integers(-1000, 200_000) | st.integers(100, 116) | st.sampled_from([-1000, 0, 200_000])
"""In thousandths of km/h: any, near the standstill's 0.108, and the extremes."""
any_size = st.builds(lambda digits, power: F(digits) * F(10) ** power, st.integers(-9999, 9999), st.integers(-30, 26))
usual = st.builds(F, st.integers(-100, 300_000), st.just(100))


def in_km_h(thousandths):
    return [F(value, 1000) for value in thousandths]


def assert_same_indices(v, w):
    ours, theirs = [samples.smoothed(np.array(x)) for x in (v, w)], [plain.smoothed(in_km_h(x)) for x in (v, w)]
    assert samples.inertial_work(ours[0]) == plain.inertial_work(theirs[0])
    assert samples.squared_error(*ours) == plain.squared_error(*theirs)
    assert samples.distance_km(np.array(v)) == plain.distance_km(in_km_h(v))


@SEEDED
@given(st.lists(st.tuples(speed, speed), min_size=5, max_size=30))
def test_the_indices_of_any_speeds(pairs):
    assert_same_indices(*zip(*pairs, strict=True))


@SEEDED
@given(
    st.lists(speed, min_size=2, max_size=30), st.tuples(*[usual | any_size] * 4), usual | any_size, st.integers(0, 99)
)
def test_the_mean_power_of_any_speeds_and_load(v, load, overrun, step):
    powers, phase = plain.powers(in_km_h(v), *load), PhasePower(Load(*load), np.array(v))
    own, hair = powers[step % len(powers)], F(1, 10**60)
    # No float can tell the last three apart, and none can hold the first.
    for x in (F(10) ** 400, overrun, own, own + hair, own - hair):
        assert phase.mean(x) == plain.mean_power(powers, x)


def test_no_sum_overflows_in_the_longest_cycle_at_the_highest_speeds():
    count = len(its_target(speed_cap_km_h=30).speeds) * 10
    assert count < 35_000
    flat_out, jumping = [200_000] * count, [200_000 * (sample // 6 % 2) for sample in range(count)]
    assert_same_indices(flat_out, [0] * count)
    assert samples.inertial_work(samples.smoothed(np.array(jumping))) == plain.inertial_work(
        plain.smoothed(in_km_h(jumping))
    )
    # 1 N/(km/h)² × (200 km/h)³ ÷ 3600
    assert PhasePower(Load(F(0), F(0), F(1), F(1500)), np.array(flat_out)).mean(F(0)) == F(200**3, 3600)


def test_every_speed_that_a_message_can_hold_is_read_exactly():
    every = range(-1000, 200_001)
    assert samples.from_texts([f"{value / 1000:.3f}" for value in every]).tolist() == list(every)


def assert_close(figure, value):
    assert abs(F(figure["unrounded"]) - value) <= abs(value) / 10**18


@pytest.mark.parametrize(
    ("seed", "cycle", "changes"),
    [
        (1, {}, {}),
        (2, {"cycle": "1"}, {"downscaling_factor": 0.2, "speed_cap_km_h": 55.5}),
        (3, {"cycle": "2", "extra_high": False}, {}),
    ],
)
def test_a_whole_verdict(seed, cycle, changes):
    rng, target = Random(seed), its_target(**cycle, **changes)
    speeds = [round(v + rng.uniform(-0.02, 0.02), 3) for v in driven(target, rng.uniform(0.2, 0.5))]
    speeds = off(off(speeds, 60, rng.randint(1, 10), 9), 700, 40, -6)
    spans = [[699.95, 702], [701, 704.04]]
    co2 = {
        name: round(rng.uniform(0.98, 1.02) * usual, 2)
        for name, usual in zip(target.phases, (160, 140, 135, 150), strict=False)
    }
    if "low_2" in co2:
        co2["low_2"] = 158
    result = traced(
        speeds, target=target, co2=co2, drive=changes | {"full_throttle_s": spans}, phase={"battery_change_wh": -30}
    )
    found = verdict(factors(**cycle, evc={"co2": 1}), result)

    v, w = [*map(plain.exact, speeds)], plain.at_10_hz(target.speeds)
    checked = plain.with_full_throttle(v, w, spans)
    assert found["drive"]["excursions"]["value"] == str(len(plain.excursions(checked, w))) == "1"
    smooth_v, smooth_w = plain.smoothed(checked), plain.smoothed(w)
    assert_close(found["drive"]["iwr"], 100 * (plain.inertial_work(smooth_v) / plain.inertial_work(smooth_w) - 1))
    mean_square = plain.squared_error(smooth_v, smooth_w) / len(v)
    assert abs(F(found["drive"]["rmsse"]["unrounded"]) ** 2 - mean_square) < F(1, 10**18)

    # With no density, c counts as over its threshold, so the discharge is corrected too.
    k = F("0.0036") * 161 / F("0.67")
    at_target, km = plain.co2_at_target(result, v, w, target.phases, k)
    final = {name: at_target[name] + k * 30 / km[name] for name in km}
    for name, value in final.items():
        assert_close(found["phases"][name]["co2"], value)
    assert_close(found["values"]["co2"], sum(final[name] * km[name] for name in km) / sum(km.values()))
