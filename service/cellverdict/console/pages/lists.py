"""Lists, a page at a time: families, tests, series, and what a search finds."""

from dataclasses import replace

from aiohttp import web

from cellverdict.console.parameters import cursor_in, parameters_in, refusing_bad_filters, text_in
from cellverdict.console.rendering import View
from cellverdict.index.database import verdict_in
from cellverdict.index.filters import FILTERS, Given, filters_of, selection_of
from cellverdict.index.lists.empty import why_empty
from cellverdict.index.queries import Index
from cellverdict.index.query_results import Page
from cellverdict.index.selection import Order, Selection
from cellverdict.messages.kinds import ChainedType, name_of
from cellverdict.messages.outputs import Chained
from cellverdict.report.model.chains import Chain
from cellverdict.report.model.columns import columns

ROWS = 50

_MARKS = ("overturned", "contested")
"""An address of release 0.2.0 has them as outcomes."""
_ORDERS: dict[Order, str] = {
    "name": "Sorted by family and id.",
    "latest_test": "The latest is first.",
    "latest_change": "The latest to get this outcome is first.",
    "oldest_change": "The one that has waited longest is first.",
}


def with_all_figures(index: Index, selection: Selection, limit: int, after: str | None = None) -> Page[Chain[Chained]]:
    """The newest verdicts, complete, as the report's tables need them."""
    page = index.payloads(selection, limit, after)
    chains: list[Chain[Chained]] = []
    for verdict in map(verdict_in, page.items):
        current = index.find(name_of(verdict))
        assert current
        chains.append(chain := Chain([verdict], current.contests, index.reviews([verdict])))
        chain.overturned_from = current.overturned_from
    return Page(chains, page.next)


def families(index: Index, request: web.Request) -> View:
    given, after = parameters_in(request, ("family", "after")), text_in(request, "after")
    summaries = index.families(given.get("family", ()))
    rest = [summary for summary in summaries if summary.id > after]
    return View(
        "families",
        {
            "families": rest[:ROWS],
            "following": rest[ROWS - 1].id if rest[ROWS:] else None,
            "why_empty": "" if rest else _why_empty(index, "verdict", given, is_past_the_end=bool(summaries)),
        },
    )


def selection_for(chained: ChainedType, outcome: str) -> Selection:
    """As the list that a link with this outcome leads to. It may also be `overturned` or `contested`."""
    return _in_order(selection_of(_with_marks({"outcome": [outcome]}), FILTERS, chained))


def _with_marks(given: Given) -> Given:
    outcomes = given.get("outcome", ())
    marks = {mark: ["yes"] for mark in _MARKS if mark in outcomes}
    changed = {**marks, **given, "outcome": [outcome for outcome in outcomes if outcome not in _MARKS]}
    return {name: values for name, values in changed.items() if values}


def _in_order(selection: Selection) -> Selection:
    return replace(selection, order=_order(selection))


def _order(selection: Selection) -> Order:
    """The most useful of those that the index has ready."""
    if selection.type == "vehicle_values":
        return "latest_test" if len(selection.families) == 1 and not selection.outcomes else "name"
    if selection.contested:
        return "name"
    if selection.overturned:
        return "latest_change"
    if selection.families or selection.specimens or selection.cells or selection.search:
        return "latest_test"
    if list(selection.outcomes) == ["held"]:
        return "oldest_change"
    return "latest_change" if selection.outcomes else "name"


def list_asked_for(request: web.Request, chained: ChainedType) -> tuple[Given, Selection]:
    filters = filters_of(chained)
    given = _with_marks(parameters_in(request, (*filters, "after")))
    with refusing_bad_filters():
        return given, _in_order(selection_of(given, filters, chained))


def verdicts(chained: ChainedType, index: Index, request: web.Request) -> View:
    given, selection = list_asked_for(request, chained)
    # Only the tests of one family have the same quantities, and so can have a column for each.
    has_figures = len(selection.families) == 1 and chained == "verdict"
    figures = with_all_figures(index, selection, ROWS, cursor_in(request)) if has_figures else None
    chains, page = figures.items if figures else [], figures or index.current(selection, ROWS, cursor_in(request))
    return View(
        "verdict_list",
        {
            "type": chained,
            "filters": filters_of(chained),
            "given": given,
            "order": _ORDERS[selection.order],
            "page": page,
            "chains": chains,
            "columns": columns(chains, judged_only=True),
            "why_empty": "" if page.items else _why_empty(index, chained, given, bool(index.count(selection, 1))),
        },
    )


def _why_empty(index: Index, chained: ChainedType, given: Given, is_past_the_end: bool) -> str:
    """Empty if there is nothing of this type at all, which the page says in its own words."""
    if is_past_the_end:
        return "This page is past the end of the list, which has changed. Go to its first page."
    return why_empty(index, [chained], given) if index.count(Selection(chained), 1) else ""


def search(index: Index, request: web.Request) -> View:
    parameters_in(request, ["q"])
    text = text_in(request, "q")
    found = index.search(text, ROWS)
    summaries = index.families(found.families) if found.families else []
    return View("search", {"text": text, "found": found, "families": summaries})
