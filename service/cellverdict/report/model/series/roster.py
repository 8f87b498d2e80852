"""The tests that name a series, and why some of them do not count in it."""

from collections.abc import Sequence
from typing import NamedTuple

from cellverdict.messages.outputs import (
    SeriesVerdict,
    Verdict,
)
from cellverdict.report.model.chains import Chain, tally, urgency
from cellverdict.rules.series.uncounted import why_not_counted

MOST_LISTED = 50


class Entry(NamedTuple):
    test: Chain[Verdict]
    why_not: str | None
    """None if it counts."""


class Roster(NamedTuple):
    entries: list[Entry]
    """In the order in which the tests were run."""
    left_out: dict[str, int]
    """How many more tests there are, by outcome. None of them counts."""

    @property
    def rest(self) -> str:
        counts = ", ".join(f"{count:,} {outcome}" for outcome, count in self.left_out.items())
        return f"Not listed, and not counted: {counts}." if counts else ""


def roster(series: SeriesVerdict, named_by: Sequence[Chain[Verdict]], most: int | None = MOST_LISTED) -> Roster:
    """Of a long series it keeps the tests that count, then those that most need attention, then the earliest."""
    used = set(series["tests"])
    ranked = sorted(named_by, key=lambda test: (test.id not in used, urgency(test)))
    kept = set(ranked if most is None else ranked[: max(most, len(used))])
    return Roster(
        [Entry(test, why_not_counted(series, test.newest)) for test in named_by if test in kept],
        tally(test for test in named_by if test not in kept),
    )
