"""What the sampling plans hold for the tests still to come. No verdict rests on this."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from cellverdict.rules.exact import Exact
from cellverdict.rules.series.production import by_known_deviation
from cellverdict.rules.tables import PRODUCTION, SAMPLING

Counts = Mapping[int, Mapping[str, int]]
"""A plan that counts the tests over the limit: for each number of tests, its `pass_up_to` and `fail_from`."""


def _counts(table: Mapping[str, Any]) -> Counts:
    return {int(n): row for n, row in table.items() if n.isdigit()}


ISC_COUNTS, PLAN_3_COUNTS = _counts(SAMPLING["isc"]), _counts(PRODUCTION["plan_3"])


def earliest_pass(counts: Counts, n: int, over: int) -> int | None:
    """With `over` of `n` tests over the limit: the test at which it passes, if no more are."""
    return next((later for later, row in counts.items() if later > n and over <= row.get("pass_up_to", -1)), None)


def earliest_fail(counts: Counts, n: int, over: int) -> int | None:
    """With `over` of `n` tests over the limit: the test at which it fails, if all the next are too."""
    return next((later for later, row in counts.items() if later > n and over + later - n >= row["fail_from"]), None)


def fatal_outlier(intermediate_outliers: int) -> Decimal | None:
    """Where one more intermediate outlier fails an ISC sample: the share of the limit from which a value is one."""
    outlier = SAMPLING["isc"]["intermediate_outlier"]
    return Decimal(outlier["share_of_limit"]) if intermediate_outliers + 1 >= outlier["fail_from"] else None


def plan_1_lines(n: int) -> dict[str, str]:
    """The `pass_line` and `fail_line` at the nth test, if it has any. They do not depend on the values."""
    _, numbers = by_known_deviation([Exact(0)] * n, Exact(1))
    return {line: numbers[line] for line in ("pass_line", "fail_line") if line in numbers}
