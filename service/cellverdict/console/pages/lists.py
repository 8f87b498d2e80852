"""Lists, a page at a time: families, tests, series, and what a search finds."""

from dataclasses import replace

from aiohttp import web

from cellverdict.console.parameters import choice_in, cursor_in, day_in, text_in
from cellverdict.console.rendering import View
from cellverdict.index.database import verdict_in
from cellverdict.index.queries import Index
from cellverdict.index.query_results import Page
from cellverdict.index.selection import Order, Selection
from cellverdict.messages.kinds import CHAINED, ChainedType
from cellverdict.messages.outputs import Chained
from cellverdict.report.model.chains import Chain
from cellverdict.report.model.columns import columns
from cellverdict.report.model.summaries import PURPOSES

ROWS = 50

_MARKS = ("overturned", "contested")
"""They are chosen like outcomes."""
_ORDERS: dict[Order, str] = {
    "name": "Sorted by family and id.",
    "latest_test": "The latest test is first.",
    "latest_change": "The latest to get this outcome is first.",
    "oldest_change": "The one that has waited longest is first.",
}


def with_all_figures(index: Index, selection: Selection, limit: int, after: str | None = None) -> Page[Chain[Chained]]:
    """The newest verdicts, complete, as the report's tables need them."""
    page = index.payloads(selection, limit, after)
    return Page([Chain([verdict], index.contests(verdict)) for verdict in map(verdict_in, page.items)], page.next)


def families(index: Index, request: web.Request) -> View:
    after = text_in(request, "after")
    rest = [summary for summary in index.families() if summary.id > after]
    return View("families", {"families": rest[:ROWS], "following": rest[ROWS - 1].id if rest[ROWS:] else None})


def selection_for(chained: ChainedType, outcome: str, family_id: str = "") -> Selection:
    """`outcome` may be empty, `overturned` or `contested`."""
    return Selection(
        type=chained,
        families=[family_id] if family_id else (),
        outcomes=[outcome] if outcome not in ("", *_MARKS) else (),
        overturned=outcome == "overturned",
        contested=outcome == "contested",
        order=_order(family_id, outcome),
    )


def _order(family_id: str, outcome: str) -> Order:
    """The most useful of those that the index has ready."""
    if outcome == "contested":
        return "name"
    if family_id:
        return "latest_change" if outcome == "overturned" else "latest_test"
    if outcome == "held":
        return "oldest_change"
    return "latest_change" if outcome else "name"


def verdicts(chained: ChainedType, index: Index, request: web.Request) -> View:
    outcomes = (*CHAINED[chained].outcomes, *_MARKS)
    outcome, purpose = choice_in(request, "outcome", outcomes), choice_in(request, "purpose", PURPOSES)
    selection = replace(
        selection_for(chained, outcome, text_in(request, "family")),
        purposes=[purpose] if purpose else (),
        first_day=day_in(request, "from"),
        last_day=day_in(request, "until"),
    )
    # Only the tests of one family have the same quantities, and so can have a column for each.
    has_figures = selection.families and chained == "verdict"
    figures = with_all_figures(index, selection, ROWS, cursor_in(request)) if has_figures else None
    chains = figures.items if figures else []
    return View(
        "verdict_list",
        {
            "type": chained,
            "outcomes": [(name, name) for name in outcomes],
            "order": _ORDERS[selection.order],
            "page": figures or index.current(selection, ROWS, cursor_in(request)),
            "chains": chains,
            "columns": columns(chains, judged_only=True),
        },
    )


def search(index: Index, request: web.Request) -> View:
    text = text_in(request, "q")
    found = index.search(text, ROWS)
    summaries = index.families(found.families) if found.families else []
    return View("search", {"text": text, "found": found, "families": summaries})
