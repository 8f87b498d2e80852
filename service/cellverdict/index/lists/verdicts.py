"""The list of current verdicts."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal

from rich.text import Text

from cellverdict.index.lists.cars import CarList
from cellverdict.index.lists.listing import Digits, Listing, Value, clock_and_zone, in_utc, summary_of
from cellverdict.index.queries import Index
from cellverdict.index.query_results import Current, by_urgency
from cellverdict.index.selection import Selection
from cellverdict.index.tables.chains import inputs_of
from cellverdict.messages.contents import ResultContent
from cellverdict.messages.kinds import ChainedType, specimen_id
from cellverdict.report.model import reviews
from cellverdict.report.model.columns import Column
from cellverdict.report.model.contests import in_words
from cellverdict.report.model.figures import in_order
from cellverdict.report.model.summaries import kind, nearest_limit, notes, subject
from cellverdict.report.terminal.style import contested, harmless, outcome

_OF_THE_VERDICT = (
    *("type", "family_id", "test_id", "series_id", "test_type", "purpose", "outcome", "previous_outcome", "reasons"),
    *("warnings", "values", "electric", "tests", "decisions", "parts"),
    *("revision", "rules_version", "verdict_id"),
)
_OF_THE_RESULT = ("series_id", "tested_at", "vehicle_id", "engine_id", "cell_id", "odometer_km")
_RESULT_COLUMNS = ("Tested at", "Time zone", "Vehicle or engine", "Mileage [km]", "Cell", "Series")


class VerdictList:
    """Family by family, and within one by `types`. Each type is in the order in which it was tested."""

    title = "Verdicts"
    about = "The newest of each test and series when this was written. Superseded ones are left out."

    def __init__(self, index: Index, selection: Selection, types: Sequence[ChainedType]) -> None:
        self._index, self._contested = index, 0
        self._outcomes = {chained: Counter[str]() for chained in types}
        self._selections = [
            replace(selection, type=chained, families=[family.id], order="oldest_test")
            for family in index.families(selection.families)
            for chained in types
        ]

    def _each(self) -> Iterator[Current]:
        self._outcomes, self._contested = {chained: Counter() for chained in self._outcomes}, 0
        for selection in self._selections:
            for current in self._index.each_current(selection):
                self._outcomes[selection.type][current.outcome] += 1
                if current.contests:
                    self._contested += 1
                yield current

    def lines(self) -> Iterator[Sequence[Text]]:
        yield [Text(head) for head in ("Family", "Test", "Kind", "Tested", "Outcome", "Nearest its limit, or why")]
        for current in self._each():
            verdict, was = current.verdict, current.overturned_from
            figure = nearest_limit(verdict) if current.outcome == "pass" else ""
            reviewed = reviews.review_in_words(current.review) if current.review else ""
            yield (
                *map(harmless, (current.family_id, subject(verdict), kind(verdict), (current.tested_at or "")[:10])),
                Text.assemble(outcome(current.outcome), f" (was {was})" if was else "", contested(current.contests)),
                Text("\n").join(
                    harmless(said) for said in (figure, *in_words(current.contests), *notes(verdict), reviewed) if said
                ),
            )

    def rows(self) -> Iterator[Sequence[Value]]:
        found = {Column(q, figure["unit"]) for c in self._each() for q, figure in c.verdict["values"].items()}
        quantities = in_order(sorted({column.quantity for column in found}))
        columns = sorted(found, key=lambda column: (quantities.index(column.quantity), column.unit))
        yield (
            *("Family", "Id", "Of", "Kind", "Outcome", "Overturned from", *_RESULT_COLUMNS),
            *(f"{column.title} [{column.unit}]" for column in columns),
            *("Notes", "Since [UTC]", "Issued at [UTC]", "Result revision", "Factor set revision"),
            *("Verdict revision", "Rules version", "Verdict id", "Contested", *reviews.COLUMNS),
        )
        for current in self._each():
            yield _row(current, columns)

    def objects(self) -> Iterator[Mapping[str, object]]:
        for current in self._each():
            yield {
                **_only(current.verdict, _OF_THE_VERDICT),
                **_only(inputs_of(current.verdict).result or {}, _OF_THE_RESULT),
                "contests": current.contests,
                "overturned_from": current.overturned_from,
                "since": current.since,
                "issued_at": current.issued_at,
                "review": current.review,
            }

    def summary(self) -> str:
        outcomes = {chained: by_urgency(counted) for chained, counted in self._outcomes.items()}
        return summary_of(outcomes, self._contested)


def list_of(index: Index, selection: Selection, types: Sequence[ChainedType]) -> Listing:
    """Cars have other columns, and so are listed alone."""
    return CarList(index, selection) if "vehicle_values" in types else VerdictList(index, selection, types)


def _only(fields: Mapping[str, object], names: Sequence[str]) -> dict[str, object]:
    return {name: fields[name] for name in names if name in fields}


def _row(current: Current, columns: Sequence[Column]) -> Sequence[Value]:
    verdict = current.verdict
    result, factors, _ = inputs_of(verdict)
    return (
        *(current.family_id, current.id, current.name.kind.subject, kind(verdict)),
        *(current.outcome, current.overturned_from, *_result_cells(result)),
        *(Digits(figure["value"]) if (figure := column.of(verdict)) else None for column in columns),
        *(" ".join(notes(verdict)), in_utc(current.since), in_utc(current.issued_at)),
        *(result["revision"] if result else None, factors["revision"] if factors else None),
        *(verdict["revision"], int(verdict["rules_version"]), verdict["verdict_id"]),
        " ".join(contest["message"] for contest in current.contests) or None,
        *reviews.cells_of(current.review),
    )


def _result_cells(result: ResultContent | None) -> Sequence[Value]:
    if result is None:
        return [None for _ in _RESULT_COLUMNS]
    mileage = Decimal(result["odometer_km"]) if result["type"] == "wltp" else None
    when = clock_and_zone(result["tested_at"])
    return *when, specimen_id(result), mileage, result.get("cell_id"), result.get("series_id")
