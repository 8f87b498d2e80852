"""A family's figures as an xlsx workbook: plain tables to filter and pivot, with no formulas."""

from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path

from cellverdict.messages.outputs import (
    Chained,
)
from cellverdict.report.model import reviews
from cellverdict.report.model.chains import Chain, Family
from cellverdict.report.model.columns import columns
from cellverdict.report.model.depleting import NUMBERS, cycles, depleting_test
from cellverdict.report.model.facts import facts
from cellverdict.report.model.figures import figures_of, name, number, part_name
from cellverdict.report.model.rule_sources import NO_CERTIFICATE
from cellverdict.report.model.series.open_samples import what_keeps_it_open
from cellverdict.report.model.series.paths import paths
from cellverdict.report.model.series.roster import roster
from cellverdict.report.model.summaries import kind, notes, specimen
from cellverdict.report.xlsx.writer import Rounded, Row, workbook_of, written_tables

_ISSUED = ("Rules version", "Signing key")
_IN_TESTS = ("tested_at", "vehicle_id", "engine_id", "odometer_km", "cell_id", "series_id", "purpose")
_DAYS = ("Valid from", "Valid until", "First registered")


def workbook(family: Family) -> bytes:
    left_out = () if any(depleting_test(test.newest) for test in family.tests) else ("Depleting cycles",)
    return workbook_of({title: table(family) for title, table in _TABLES.items() if title not in left_out})


def is_report(path: Path) -> bool:
    """Whether `report` or `list` wrote this file. One to which somebody has added a worksheet is theirs."""
    titles = written_tables(path)
    return "About" in titles and titles <= {*_TABLES, "Verdicts", "Families", "Vehicles"}


def _amount(text: str) -> Decimal | Rounded:
    """With an exponent where the page has one."""
    return Rounded(shown) if "E" in (shown := number(text)) else Decimal(text)


def _time_and_offset(text: str) -> Row:
    """A spreadsheet's times have no offset, so the cell's own clock time stands beside it."""
    time = datetime.fromisoformat(text)
    clock = time.replace(tzinfo=None)
    return clock, time.isoformat().removeprefix(clock.isoformat())


def _named(chain: Chain[Chained]) -> Row:
    return chain.id, chain.name.kind.subject, kind(chain.newest)


def _contested(chain: Chain[Chained]) -> str:
    return " ".join(contest["message"] for contest in chain.contests)


def _issued(verdict: Chained) -> Row:
    return verdict["rules_version"], verdict["signature"]["key_id"] if "signature" in verdict else None


def _tests(family: Family) -> Iterator[Row]:
    quantities = columns(family.tests)
    yield (
        *("Test", "Kind", "Outcome", "Tested at", "Vehicle or engine", "Mileage [km]", "Cell", "Series"),
        *(f"{column.title} [{column.unit}]" for column in quantities),
        *("Notes", "Result revision", "Factor set revision", "Verdict revision", "Verdict id", "UTC offset"),
        *_ISSUED,
        *("Contested", *reviews.COLUMNS),
    )
    for test in family.tests:
        verdict, result, factors = test.newest, test.newest["result"], test.newest["factors"]
        clock, offset = _time_and_offset(result["tested_at"])
        yield (
            *(test.id, kind(verdict), verdict["outcome"], clock),
            specimen(verdict),
            Decimal(result["odometer_km"]) if result["type"] == "wltp" else None,
            *(result.get("cell_id"), result.get("series_id")),
            *(Rounded(figure["value"]) if (figure := column.of(verdict)) else None for column in quantities),
            *(" ".join(notes(verdict)), result["revision"], factors["revision"] if factors else None),
            *(verdict["revision"], verdict["verdict_id"], offset),
            *_issued(verdict),
            *(_contested(test), *reviews.cells_of(test.review)),
        )


def _series(family: Family) -> Iterator[Row]:
    yield (
        *("Series", "Kind", "Outcome", "Tests used", "CO2_AF", "FC_AF"),
        *("Notes", "Verdict revision", "Verdict id", *_ISSUED, "Contested", *reviews.COLUMNS),
    )
    for series in family.series:
        verdict = series.newest
        factors = (verdict["adjustment_factors"].get(quantity) for quantity in ("co2", "fc"))
        yield (
            *(series.id, kind(verdict), verdict["outcome"], ", ".join(verdict["tests"])),
            *(Decimal(factor) if factor else None for factor in factors),
            *(" ".join(notes(verdict) + what_keeps_it_open(verdict)), verdict["revision"], verdict["verdict_id"]),
            *(*_issued(verdict), _contested(series), *reviews.cells_of(series.review)),
        )


def _series_tests(family: Family) -> Iterator[Row]:
    yield "Series", "Kind", "Test", "Vehicle or engine", "Outcome", "Contested", "Counts", "Part", "Notes"
    for series in family.series:
        parts = {test: part_name(part) for part, of in series.newest.get("parts", {}).items() for test in of["tests"]}
        for test, why_not in roster(series.newest, series.named_by, None).entries:
            yield (
                *(series.id, kind(series.newest), test.id, specimen(test.newest), test.newest["outcome"]),
                *(_contested(test), "no" if why_not else "yes", parts.get(test.id), why_not),
            )


def _figures(family: Family) -> Iterator[Row]:
    yield "Id", "Of", "Kind", "Part", "Quantity", "Value", "Unit", "Limit", "Outcome", "Unrounded"
    for chain in family.chains:
        for part, quantity, figure in figures_of(chain.newest):
            limit = _amount(figure["limit"]) if "limit" in figure else None
            yield (
                *(*_named(chain), name(part) or "cycle", name(quantity), Rounded(figure["value"]), figure["unit"]),
                *(limit, figure.get("outcome"), figure["unrounded"]),
            )


def _decisions(family: Family) -> Iterator[Row]:
    steps = [(series, path, step) for series in family.series for path in paths(series.newest) for step in path.steps]
    titles = list(dict.fromkeys(title for _, path, _ in steps for title in path.columns.values()))
    yield "Series", "Kind", "Quantity", "N", "Test", "Decision", *titles
    for series, path, step in steps:
        numbers = {
            title: _amount(step.numbers[field]) for field, title in path.columns.items() if field in step.numbers
        }
        yield (
            *(series.id, kind(series.newest), path.title, step.n, step.test_id, step.decision),
            *map(numbers.get, titles),
        )


def _factors(family: Family) -> Iterator[Row]:
    yield "Revision", "Tests using it", "Fact", "Says"
    for content, tests in family.factor_sets():
        yield from ((content["revision"], tests, *fact) for fact in _dated(facts(content)))


def _results(family: Family) -> Iterator[Row]:
    yield "Test", "Revision", "Fact", "Says"
    for test in family.tests:
        result = test.newest["result"]
        yield from ((test.id, result["revision"], *fact) for fact in _dated(facts(result, without=_IN_TESTS)))


def _dated(said: dict[str, str]) -> Iterator[Row]:
    return ((title, date.fromisoformat(text) if title in _DAYS else text) for title, text in said.items())


def _cycles(family: Family) -> Iterator[Row]:
    yield "Test", "Cycle", "Role", *NUMBERS
    for test in family.tests:
        for cycle in cycles(test.newest):
            numbers = (Decimal(text) if text else None for text in (cycle.battery_wh, cycle.co2, cycle.utility))
            yield test.id, cycle.number, cycle.role, *numbers


def _history(family: Family) -> Iterator[Row]:
    yield "Id", "Of", "Kind", "Revision", "Outcome", "Change"
    for chain in family.chains:
        for revision in chain.history():
            yield *_named(chain), revision.revision, revision.outcome, "; ".join(revision.changes)


def _about(family: Family) -> Iterator[Row]:
    yield "Fact", "Says"
    yield "Family", family.id
    yield "Standing", NO_CERTIFICATE
    yield "Values", "Final values of the newest verdicts, rounded once. An engine's runs are before any factor."
    yield "Unrounded", "Kept as text, since a spreadsheet's numbers hold only 15 digits."
    yield (
        "Tested at",
        "The time as the result gives it. Its offset from UTC, if it has one, is in the column UTC offset.",
    )


_TABLES = {
    "Tests": _tests,
    "Series": _series,
    "Figures": _figures,
    "Decisions": _decisions,
    "Factors": _factors,
    "Results": _results,
    "Depleting cycles": _cycles,
    "History": _history,
    "About": _about,
    "Tests in series": _series_tests,
}
"""Programs may read sheets and columns by position, so a new one goes last."""
