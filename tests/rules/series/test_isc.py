"""In-service conformity: the table of counts, and outliers. The NOx limit is 80."""

import pytest

from tests.made_up import factors
from tests.rules.cases import codes, member, series_of, series_verdict

PASS_UP_TO = {3: 0, 4: 1, 5: 1, 6: 1, 7: 2, 8: 2, 9: 3, 10: 5}
FAIL_FROM = {3: 3, 4: 3, 5: 4, 6: 5, 7: 5, 8: 6, 9: 6, 10: 6}
WITHIN, OVER = "80.049", "80.05"


def test_every_count_that_a_series_can_reach_is_decided_as_the_table_says():
    still_open = {0: [WITHIN, WITHIN], 1: [OVER, WITHIN], 2: [OVER, OVER]}
    for n in range(3, 11):
        reached = {f + (last == OVER): [*path, last] for f, path in still_open.items() for last in (WITHIN, OVER)}
        still_open = {}
        for f, path in reached.items():
            outcome = "pass" if f <= PASS_UP_TO[n] else "fail" if f >= FAIL_FROM[n] else "continue"
            found = series_of("isc", "nox_mg_km", path)
            assert (found["outcome"], found["decisions"]["nox"], len(found["tests"])) == (outcome, outcome, n)
            if outcome == "continue":
                still_open[f] = path
        assert bool(still_open) == (n < 10)


# 1.3 × 80 = 104, and 2.5 × 80 = 200.
@pytest.mark.parametrize(
    ("readings", "decision"),
    [
        (["199.9"], "continue"),
        (["199.95"], "fail"),
        (["104", "103.9"], "continue"),
        (["104", "104"], "fail"),
        ([104, 40, 40, 40], "pass"),
        ([40, 40, 81, 200], "fail"),
    ],
)
def test_two_intermediate_outliers_or_one_extreme_fail_at_any_size(readings, decision):
    assert (
        series_of("isc", "nox_mg_km", readings, limits={"thc_nox": {"value": 1, "unit": "g/km"}})["outcome"] == decision
    )


@pytest.mark.parametrize(("co", "reasons"), [("1249.9", []), ("1250", ["sample_failed co"])])
def test_an_outlier_fails_a_pollutant_that_had_passed(co, reasons):
    tests = [member("isc", 1, nox_mg_km=81), member("isc", 2), member("isc", 3), member("isc", 4, co_mg_km=co)]
    assert codes(series_verdict(factors(), *tests)["reasons"]) == reasons
