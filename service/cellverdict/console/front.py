"""The front page: what needs a person."""

from collections.abc import Iterable
from typing import NamedTuple

from aiohttp import web

from cellverdict.console.addresses import asking
from cellverdict.console.rendering import View
from cellverdict.index.answers import Current
from cellverdict.index.queries import Index
from cellverdict.index.selection import Order, Selection
from cellverdict.report.model.changes import changes

_ROWS = 5
_LATEST = 8
_CAUSES = 3
_NO_CAUSES = ("Outcome ", "Source ", "Label ")


class Pile(NamedTuple):
    """One kind of thing that needs a person."""

    title: str
    tone: str
    total: int
    address: str
    rows: list[Current]


def front(index: Index, _: web.Request) -> View:
    totals = index.totals()

    def pile(title: str, outcome: str, *, series: bool = False, order: Order = "latest_change") -> Pile:
        rows = index.current(Selection(series=series, outcomes=[outcome], order=order), _ROWS).items
        total = (totals.series if series else totals.tests).get(outcome, 0)
        return Pile(title, outcome, total, asking("/series" if series else "/tests", outcome=outcome), rows)

    def overturned(title: str, total: int, *, series: bool = False) -> Pile:
        rows = index.current(Selection(series=series, overturned=True, order="latest_change"), _ROWS).items
        return Pile(title, "overturned", total, asking("/series" if series else "/tests", outcome="overturned"), rows)

    def contested(title: str, total: int, *, series: bool = False) -> Pile:
        rows = index.current(Selection(series=series, contested=True), _ROWS).items
        return Pile(title, "contested", total, asking("/series" if series else "/tests", outcome="contested"), rows)

    piles = {
        "contested-tests": contested("Contested tests", totals.contested_tests),
        "failed": pile("Failed tests", "fail"),
        "overturned": overturned("Overturned tests", totals.overturned_tests),
        "held": pile("Held tests", "held", order="oldest_change"),
        "invalid": pile("Invalid tests", "invalid"),
        "incomplete": pile("Incomplete tests", "incomplete"),
        "contested-series": contested("Contested series", totals.contested_series, series=True),
        "failed-series": pile("Failed series", "fail", series=True),
        "overturned-series": overturned("Overturned series", totals.overturned_series, series=True),
        "held-series": pile("Held series", "held", series=True, order="oldest_change"),
        "open-series": pile("Open series", "continue", series=True),
    }
    latest = _latest(index, totals.tests)
    named = {row.family_id for rows in (latest, *(pile.rows for pile in piles.values())) for row in rows}
    return View(
        "front",
        {
            "totals": totals,
            "piles": piles,
            "refused": index.refused(_ROWS).items,
            "open_refusals": index.open_refusals(),
            "latest": latest,
            "families": index.families(named) if named else [],
            "what_turned": lambda row: _what_turned(index, row),
        },
    )


def _latest(index: Index, outcomes: Iterable[str]) -> list[Current]:
    """The index orders by change within one outcome. Saved verdicts have no times, and go by when they were tested."""
    rows = [
        row
        for outcome in outcomes
        for row in index.current(Selection(outcomes=[outcome], order="latest_change"), _LATEST).items
    ]
    rows.sort(key=lambda row: (row.since.timestamp() if row.since else 0, row.verdict["result"]["tested_at"]))
    return rows[::-1][:_LATEST]


def _what_turned(index: Index, row: Current) -> list[str]:
    """The first things that differ between the last verdict with the former outcome and the newest."""
    history = index.history(row.family_id, row.id, row.verdict["purpose"] if row.is_series else None)
    former = [issued.verdict for issued in history if issued.verdict["outcome"] == row.overturned_from]
    lines = changes(former[-1], history[-1].verdict) if former else []
    return [line for line in lines if not line.startswith(_NO_CAUSES)][:_CAUSES]
