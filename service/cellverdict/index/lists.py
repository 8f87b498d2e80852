"""What `cellverdict list` says of each family and each current verdict: to a person, a spreadsheet and a program."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timezone
from decimal import Decimal
from typing import NamedTuple, Protocol

from rich.text import Text

from cellverdict.index.answers import Current, FamilySummary
from cellverdict.index.queries import Index
from cellverdict.index.selection import Selection
from cellverdict.messages.canonical import Json
from cellverdict.report.model.chains import OUTCOMES
from cellverdict.report.model.columns import Column
from cellverdict.report.model.contests import in_words
from cellverdict.report.model.figures import in_order
from cellverdict.report.terminal.overview import kind, nearest_limit, notes, subject
from cellverdict.report.terminal.style import contested, harmless, outcome

_TEST_OUTCOMES = [name for name in OUTCOMES if name != "continue"]
_SERIES_OUTCOMES = ("fail", "held", "continue", "pass")
_OF_THE_VERDICT = (
    *("type", "family_id", "test_id", "series_id", "test_type", "purpose", "outcome", "previous_outcome", "reasons"),
    *("warnings", "values", "electric", "tests", "decisions", "parts"),
    *("revision", "rules_version", "verdict_id"),
)
_OF_THE_RESULT = ("series_id", "tested_at", "vehicle_id", "engine_id", "cell_id", "odometer_km")


class Digits(NamedTuple):
    """A figure, with every place that it was rounded to."""

    text: str


Value = str | int | Decimal | Digits | datetime | None


class Listing(Protocol):
    """`lines` and `rows` begin with their header."""

    title: str

    def lines(self) -> Iterator[Sequence[Text]]: ...

    def rows(self) -> Iterator[Sequence[Value]]: ...

    def objects(self) -> Iterator[Json]: ...

    def summary(self) -> str:
        """Of what was last gone through."""


def _clock_and_zone(tested_at: str | None) -> tuple[datetime | None, str | None]:
    """A spreadsheet's times have no zone, so that of the cell's clock stands beside its time."""
    if tested_at is None:
        return None, None
    time = datetime.fromisoformat(tested_at)
    offset = time.utcoffset()
    return time.replace(tzinfo=None), None if offset is None else str(timezone(offset))


def _in_utc(time: datetime | None) -> datetime | None:
    return time and time.replace(tzinfo=None, microsecond=0)


def _counts(counts: dict[str, int]) -> str:
    return ", ".join(f"{count:,} {name}" for name, count in counts.items())


def _summary(tests: dict[str, int], series: dict[str, int], contested_count: int) -> str:
    said = [f"{name}: {_counts(counts)}." for name, counts in (("Tests", tests), ("Series", series)) if counts]
    return " ".join([*said, f"Contested: {contested_count:,}."] if contested_count else said)


def _with_contested(counts: dict[str, int], contested_count: int) -> str:
    return f"{_counts(counts)}; {contested_count:,} contested" if contested_count else _counts(counts)


class FamilyList:
    title = "Families"

    def __init__(self, index: Index, families: Collection[str]) -> None:
        self._families, self._totals = index.families(families), index.totals(families)

    def lines(self) -> Iterator[Sequence[Text]]:
        yield [Text(head) for head in ("Family", "Tests", "Outcomes", "Overturned", "Series", "Last test")]
        for family_id, totals, tested_at in self._families:
            tests = _with_contested(totals.tests, totals.contested_tests)
            series = _with_contested(totals.series, totals.contested_series)
            counts = f"{sum(totals.tests.values()):,}", tests, f"{totals.overturned_tests or ''}", series
            yield [harmless(text) for text in (family_id, *counts, (tested_at or "")[:10])]

    def rows(self) -> Iterator[Sequence[Value]]:
        yield (
            *("Family", "Tests", *(name.capitalize() for name in _TEST_OUTCOMES), "Overturned"),
            *("Series", *(f"Series: {name}" for name in _SERIES_OUTCOMES), "Last test", "Time zone"),
            *("Contested tests", "Contested series"),
        )
        yield from map(self._row, self._families)

    @staticmethod
    def _row(family: FamilySummary) -> Sequence[Value]:
        tests, series = family.totals.tests, family.totals.series
        of_tests = sum(tests.values()), *(tests.get(name, 0) for name in _TEST_OUTCOMES), family.totals.overturned_tests
        of_series = sum(series.values()), *(series.get(name, 0) for name in _SERIES_OUTCOMES)
        contested_counts = family.totals.contested_tests, family.totals.contested_series
        return family.id, *of_tests, *of_series, *_clock_and_zone(family.last_tested_at), *contested_counts

    def objects(self) -> Iterator[Json]:
        for family_id, totals, tested_at in self._families:
            yield {"family_id": family_id, "last_tested_at": tested_at, **totals._asdict()}

    def summary(self) -> str:
        if not self._families:
            return "No family has a verdict."
        totals = self._totals
        counts = _summary(totals.tests, totals.series, totals.contested_tests + totals.contested_series)
        return f"Families: {len(self._families):,}. {counts}"


class VerdictList:
    """Family by family: the tests in the order in which they were run, then the series."""

    title = "Verdicts"

    def __init__(self, index: Index, selection: Selection, series_or_not: Sequence[bool]) -> None:
        self._index, self._outcomes, self._contested = index, Counter[tuple[bool, str]](), 0
        self._selections = [
            replace(selection, series=series, families=[family.id], order="oldest_test")
            for family in index.families(selection.families)
            for series in series_or_not
        ]

    def _each(self) -> Iterator[Current]:
        self._outcomes.clear()
        self._contested = 0
        for selection in self._selections:
            for current in self._index.each_current(selection):
                self._outcomes[current.is_series, current.outcome] += 1
                self._contested += bool(current.contests)
                yield current

    def lines(self) -> Iterator[Sequence[Text]]:
        yield [Text(head) for head in ("Family", "Test", "Kind", "Tested", "Outcome", "Nearest its limit, or why")]
        for current in self._each():
            verdict, was = current.verdict, current.overturned_from
            figure = nearest_limit(verdict) if current.outcome == "pass" else ""
            day = verdict.get("result", {}).get("tested_at", "")[:10]
            yield (
                *map(harmless, (current.family_id, subject(verdict), kind(verdict), day)),
                Text.assemble(outcome(current.outcome), f" (was {was})" if was else "", contested(current.contests)),
                Text("\n").join(
                    harmless(said) for said in (figure, *in_words(current.contests), *notes(verdict)) if said
                ),
            )

    def rows(self) -> Iterator[Sequence[Value]]:
        found = {Column(q, figure["unit"]) for c in self._each() for q, figure in c.verdict["values"].items()}
        quantities = in_order(sorted({column.quantity for column in found}))
        columns = sorted(found, key=lambda column: (quantities.index(column.quantity), column.unit))
        yield (
            *("Family", "Id", "Of", "Kind", "Outcome", "Contested", "Overturned from", "Tested at", "Time zone"),
            *("Vehicle or engine", "Mileage [km]", "Cell", "Series", *(f"{c.title} [{c.unit}]" for c in columns)),
            *("Notes", "Since [UTC]", "Issued at [UTC]", "Result revision", "Factor set revision"),
            *("Verdict revision", "Rules version", "Verdict id"),
        )
        for current in self._each():
            yield self._row(current, columns)

    @staticmethod
    def _row(current: Current, columns: Sequence[Column]) -> Sequence[Value]:
        verdict, result = current.verdict, current.verdict.get("result", {})
        return (
            *(current.family_id, current.id, "series" if current.is_series else "test", kind(verdict)),
            *(current.outcome, " ".join(contest["message"] for contest in current.contests) or None),
            *(current.overturned_from, *_clock_and_zone(result.get("tested_at"))),
            result.get("vehicle_id") or result.get("engine_id"),
            Decimal(result["odometer_km"]) if "odometer_km" in result else None,
            *(result.get("cell_id"), result.get("series_id")),
            *(Digits(figure["value"]) if (figure := column.of(verdict)) else None for column in columns),
            *(" ".join(notes(verdict)), _in_utc(current.since), _in_utc(current.issued_at)),
            *(result.get("revision"), (verdict.get("factors") or {}).get("revision")),
            *(verdict["revision"], int(verdict["rules_version"]), verdict["verdict_id"]),
        )

    def objects(self) -> Iterator[Json]:
        for current in self._each():
            verdict, result = current.verdict, current.verdict.get("result", {})
            yield {
                **{field: verdict[field] for field in _OF_THE_VERDICT if field in verdict},
                **{field: result[field] for field in _OF_THE_RESULT if field in result},
                "contests": current.contests,
                "overturned_from": current.overturned_from,
                "since": current.since,
                "issued_at": current.issued_at,
            }

    def summary(self) -> str:
        tests, series = (
            {name: count for name in OUTCOMES if (count := self._outcomes[series, name])} for series in (False, True)
        )
        return _summary(tests, series, self._contested) or "No verdict fits."
