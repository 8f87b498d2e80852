"""Whether a cell's latest tests read differently from its earlier ones. It is a hint where to look, and no verdict."""

from collections.abc import Sequence
from decimal import Decimal
from statistics import median, median_low
from typing import NamedTuple

from cellverdict.messages.outputs import Verdict
from cellverdict.report.model.chains import Chain
from cellverdict.report.model.columns import Column

LATEST = 5
FEWEST_EARLIER = 10
SPREADS = 3
_DEVIATIONS_PER_MEDIAN_DEVIATION = Decimal("1.4826")
_SMALLEST_CHANGE = Decimal("0.02")
"""Rounded values can have no scatter at all, and a last digit must not then count as a move."""


class Level(NamedTuple):
    value: str
    """The median of the latest tests, as its verdict writes it."""
    change: Decimal | None = None
    """Against the median of the earlier tests, if there are enough and it is not 0."""
    moved: bool = False

    @property
    def percent(self) -> str:
        return "" if self.change is None else f"{self.change * 100:+z.1f} %".replace("-", "−")


def level(column: Column, tests: Sequence[Chain[Verdict]]) -> Level | None:
    """`tests` are one cell's, oldest first. Medians, so that one bad vehicle is no drift and hides none."""
    written = [figure["value"] for test in tests if (figure := column.of(test.newest))]
    if not written:
        return None
    now, text = median_low((Decimal(text), text) for text in written[-LATEST:])
    earlier = [Decimal(text) for text in written[:-LATEST]]
    if len(earlier) < FEWEST_EARLIER or not (before := median(earlier)):
        return Level(text)
    spread = _DEVIATIONS_PER_MEDIAN_DEVIATION * median(abs(value - before) for value in earlier)
    return Level(text, now / before - 1, abs(now - before) > max(SPREADS * spread, _SMALLEST_CHANGE * before))
