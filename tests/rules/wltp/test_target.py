import re
from decimal import Decimal
from fractions import Fraction
from importlib.resources import files

import pytest

from cellverdict.rules.wltp.target import capped, target_of

# The regulation's checksums, in tenths of km/h.
SUMS = {
    "3b": {"low": 111403, "medium": 171212, "high": 257822, "extra_high": 297149},
    "3a": {"low": 111403, "medium": 169957, "high": 256460, "extra_high": 297149},
    "2": {"low": 111622, "medium": 170543, "high": 244506, "extra_high": 288698},
    "1": {"low": 119884, "medium": 171628, "low_2": 119884},
}


@pytest.mark.parametrize("wltc_class", SUMS)
def test_each_phase_sums_to_the_regulations_checksum_and_ends_at_rest(wltc_class):
    target = target_of(wltc_class, True)
    assert {name: sum(target.speeds_in(name)) for name in target.phases} == SUMS[wltc_class]
    ends = [last for _, last in target.phases.values()]
    assert ends == ([589, 1022, 1611] if wltc_class == "1" else [589, 1022, 1477, 1800])
    assert len(target.speeds) == ends[-1] + 1
    assert {target.speeds[t] for t in [0, *ends]} == {0}
    assert target.distance_km("low") == Fraction(SUMS[wltc_class]["low"], 36000)


def test_every_speed_in_the_table_has_one_place():
    rows = files("cellverdict.rules.tables").joinpath("wltc.csv").read_text().splitlines()[1:]
    assert all(re.fullmatch(rf"{t},(\d+\.\d)?(,\d+\.\d){{3}}", row) for t, row in enumerate(rows))


def test_a_cycle_without_extra_high_ends_after_high():
    assert target_of("3b", False).speeds == target_of("3b", True).speeds[:1478]


def test_a_factor_of_0_010_changes_nothing_and_one_just_over_it_does():
    plain = target_of("3b", True).speeds
    assert target_of("3b", True, Decimal("0.010")).speeds == plain
    assert target_of("3b", True, Decimal("0.011")).speeds != plain


def test_downscaling_shrinks_the_rise_and_the_fall():
    plain, speeds = target_of("3b", True).speeds, target_of("3b", True, Decimal("0.1")).speeds
    assert (plain[1533], plain[1724], plain[1762], plain[1763]) == (600, 1313, 832, 826)
    assert speeds[1724] == 1242  # 60 + 0.9 × 71.3 = 124.17
    assert speeds[1762] == 831  # 82.6 + 0.6 × (124.17 − 82.6) / (131.3 − 82.6) = 83.11
    assert speeds[:1534] == plain[:1534]
    assert speeds[1763:] == plain[1763:]


def test_the_seconds_that_make_up_for_a_cap_follow_the_last_one_at_the_cap():
    # 30 + 20 are cut off, and 50 / 100 is a tie, which goes up.
    assert capped([40, 130, 90, 120, 80, 100, 0], 100) == [40, 100, 90, 100, 80, 100, 100, 0]
    assert capped([40, 149, 0], 100) == [40, 100, 0]


def test_a_cap_lengthens_only_the_phases_that_it_cuts_and_keeps_their_distance():
    plain, target = target_of("3b", True), target_of("3b", True, None, Decimal(90))
    assert max(target.speeds) == 900
    assert [target.seconds(name) > plain.seconds(name) for name in plain.phases] == [False, False, True, True]
    assert all(abs(sum(target.speeds_in(name)) - total) <= 450 for name, total in SUMS["3b"].items())
