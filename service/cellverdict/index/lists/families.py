"""The list of families, with their counts by outcome."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from rich.text import Text

from cellverdict.index.lists.listing import Value, clock_and_zone, in_words, summary_of
from cellverdict.index.queries import Index
from cellverdict.index.query_results import Counts
from cellverdict.report.terminal.style import harmless

# Not from the table of kinds: a new outcome must not move a column.
_TEST_OUTCOMES = ("fail", "held", "incomplete", "invalid", "pass", "withdrawn")
_SERIES_OUTCOMES = ("fail", "held", "continue", "pass")
_CAR_OUTCOMES = ("held", "invalid", "issued", "withdrawn")


def _with_contested(counts: Counts) -> str:
    outcomes = in_words(counts.outcomes)
    return f"{outcomes}; {counts.contested:,} contested" if counts.contested else outcomes


def _counted(counts: Counts, outcomes: Sequence[str]) -> list[int]:
    return [counts.total, *(counts.outcomes.get(name, 0) for name in outcomes)]


class FamilyList:
    title = "Families"
    about = "Counts of the newest verdict of each test and series when this was written."

    def __init__(self, index: Index, families: Collection[str]) -> None:
        self._families, self._totals = index.families(families), index.totals(families)

    def lines(self) -> Iterator[Sequence[Text]]:
        heads = ("Family", "Tests", "Outcomes", "Overturned", "Series", "Last test")
        yield [Text(head) for head in ((*heads, "Vehicles") if self._totals.cars.total else heads)]
        for family_id, totals, tested_at in self._families:
            tests, series = totals.tests, totals.series
            counts = f"{tests.total:,}", _with_contested(tests), f"{tests.overturned or ''}", _with_contested(series)
            cars = [in_words(totals.cars.outcomes)] if self._totals.cars.total else []
            yield [harmless(text) for text in (family_id, *counts, (tested_at or "")[:10], *cars)]

    def rows(self) -> Iterator[Sequence[Value]]:
        yield (
            *("Family", "Tests", *(name.capitalize() for name in _TEST_OUTCOMES), "Overturned"),
            *("Series", *(f"Series: {name}" for name in _SERIES_OUTCOMES), "Last test", "Time zone"),
            *("Contested tests", "Contested series"),
            *("Vehicles", *(f"Vehicles: {name}" for name in _CAR_OUTCOMES)),
        )
        for family_id, totals, tested_at in self._families:
            tests, series = totals.tests, totals.series
            yield (
                family_id,
                *_counted(tests, _TEST_OUTCOMES),
                tests.overturned,
                *_counted(series, _SERIES_OUTCOMES),
                *clock_and_zone(tested_at),
                tests.contested,
                series.contested,
                *_counted(totals.cars, _CAR_OUTCOMES),
            )

    def objects(self) -> Iterator[Mapping[str, object]]:
        for family_id, totals, tested_at in self._families:
            yield {
                "family_id": family_id,
                "last_tested_at": tested_at,
                "tests": totals.tests.outcomes,
                "series": totals.series.outcomes,
                "overturned_tests": totals.tests.overturned,
                "overturned_series": totals.series.overturned,
                "on_older_rules": totals.on_older_rules,
                "contested_tests": totals.tests.contested,
                "contested_series": totals.series.contested,
                "vehicles": totals.cars.outcomes,
            }

    def summary(self) -> str:
        if not self._families:
            return "No family has a verdict."
        by_type = self._totals.by_type
        outcomes = {chained: counts.outcomes for chained, counts in by_type.items()}
        contested = sum(counts.contested for counts in by_type.values())
        return f"Families: {len(self._families):,}. {summary_of(outcomes, contested)}"
