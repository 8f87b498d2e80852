"""The front page: everything that needs attention, and that nobody has reviewed."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import NamedTuple

from aiohttp import web

from cellverdict.console.addresses import of_list
from cellverdict.console.pages.lists import selection_for
from cellverdict.console.rendering import View
from cellverdict.index.queries import Index
from cellverdict.index.query_results import Counts, Current
from cellverdict.index.selection import Selection
from cellverdict.index.waiting_cars import waiting_cars
from cellverdict.messages.kinds import ChainedType
from cellverdict.report.model.changes import changes

_ROWS = 5
_LATEST = 8
_CAUSES = 3
_NO_CAUSES = ("Outcome ", "Source ", "Label ")

_SECTIONS: dict[str, tuple[str, ChainedType, str]] = {
    # The id on the page: its title, and the type and outcome of its verdicts.
    "contested-tests": ("Contested tests", "verdict", "contested"),
    "failed": ("Failed tests", "verdict", "fail"),
    "overturned": ("Overturned tests", "verdict", "overturned"),
    "held": ("Held tests", "verdict", "held"),
    "invalid": ("Invalid tests", "verdict", "invalid"),
    "incomplete": ("Incomplete tests", "verdict", "incomplete"),
    "contested-series": ("Contested series", "series_verdict", "contested"),
    "failed-series": ("Failed series", "series_verdict", "fail"),
    "overturned-series": ("Overturned series", "series_verdict", "overturned"),
    "held-series": ("Held series", "series_verdict", "held"),
    "open-series": ("Open series", "series_verdict", "continue"),
}


class Section(NamedTuple):
    """One kind of thing that needs attention."""

    title: str
    outcome: str
    total: int
    address: str
    rows: list[Current]


def overview(index: Index, _: web.Request) -> View:
    totals = index.totals()
    unreviewed = {chained: index.unreviewed(chained) for chained in {chained for _, chained, _ in _SECTIONS.values()}}
    sections = {key: _section(index, unreviewed, *described) for key, described in _SECTIONS.items()}
    latest = _latest(index, totals.tests.outcomes)
    named = {row.family_id for rows in (latest, *(section.rows for section in sections.values())) for row in rows}
    return View(
        "overview",
        {
            "totals": totals,
            "sections": sections,
            "unreleased": unreviewed["verdict"].outcomes.get("pass", 0),
            "has_reviewed": any(counts.total < totals.by_type[chained].total for chained, counts in unreviewed.items()),
            "refused": index.refused(_ROWS).items,
            "open_refusals": index.open_refusals(),
            "skipped": index.skipped(),
            "latest": latest,
            "waiting_cars": list(islice(waiting_cars(index), _ROWS)),
            "families": index.families(named) if named else [],
            "why_overturned": partial(_why_overturned, index),
        },
    )


def _section(
    index: Index, unreviewed: Mapping[ChainedType, Counts], title: str, chained: ChainedType, outcome: str
) -> Section:
    counts = unreviewed[chained]
    total = {**counts.outcomes, "overturned": counts.overturned, "contested": counts.contested}.get(outcome, 0)
    # A release says nothing of a contest, which came after it.
    reviewed, in_address = ("unacknowledged", None) if outcome == "contested" else ("no", "no")
    rows = index.current(replace(selection_for(chained, outcome), reviewed=reviewed), _ROWS).items if total else []
    return Section(title, outcome, total, of_list(chained, outcome=outcome, reviewed=in_address), rows)


def _latest(index: Index, outcomes: Iterable[str]) -> list[Current]:
    """The index orders by change within one outcome. Saved verdicts have no times, and go by when they were tested."""
    rows = [
        row
        for outcome in outcomes
        for row in index.current(Selection(outcomes=[outcome], order="latest_change"), _LATEST).items
    ]
    rows.sort(key=lambda row: (row.since.timestamp() if row.since else 0, row.tested_at))
    return rows[::-1][:_LATEST]


def _why_overturned(index: Index, row: Current) -> list[str]:
    """The first things that differ between the last verdict with the former outcome and the newest."""
    history = index.history(row.name)
    former = [issued.verdict for issued in history if issued.verdict["outcome"] == row.overturned_from]
    lines = changes(former[-1], history[-1].verdict) if former else []
    return [line for line in lines if not line.startswith(_NO_CAUSES)][:_CAUSES]
