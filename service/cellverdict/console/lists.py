"""Lists, a page at a time: families, tests, series, and what a search finds."""

import orjson
from aiohttp import web

from cellverdict.console.addresses import choice_in, day_in, text_in
from cellverdict.console.api import MOST_BYTES
from cellverdict.console.rendering import View
from cellverdict.index.answers import Page
from cellverdict.index.queries import Index
from cellverdict.index.selection import Order, Selection
from cellverdict.report.model.chains import Chain
from cellverdict.report.model.columns import columns
from cellverdict.report.terminal.overview import PURPOSES

ROWS = 50

_MARKS = ("overturned", "contested")
"""They are chosen like outcomes."""
_OF_TESTS = ("pass", "fail", "held", "invalid", "incomplete", "withdrawn", *_MARKS)
_OF_SERIES = ("pass", "fail", "held", "continue", *_MARKS)
_ORDERS: dict[Order, str] = {
    "name": "By family and id.",
    "latest_test": "The latest tested first.",
    "latest_change": "The latest to get this outcome first.",
    "oldest_change": "The longest waiting first.",
}


def whole(index: Index, selection: Selection, limit: int, after: str | None = None) -> Page[Chain]:
    """The newest verdicts with every figure, as the report's tables want them."""
    page = index.payloads(selection, limit, after, MOST_BYTES)
    return Page([Chain([verdict], index.contests(verdict)) for verdict in map(orjson.loads, page.items)], page.next)


def families(index: Index, request: web.Request) -> View:
    after = text_in(request, "after")
    rest = [summary for summary in index.families() if summary.id > after]
    return View("families", {"families": rest[:ROWS], "following": rest[ROWS - 1].id if rest[ROWS:] else None})


def tests(index: Index, request: web.Request) -> View:
    return _current(index, request, of_series=False)


def series(index: Index, request: web.Request) -> View:
    return _current(index, request, of_series=True)


def _order(family_id: str, outcome: str) -> Order:
    """The most useful of those that the index has ready."""
    if outcome == "contested":
        return "name"
    if family_id:
        return "latest_change" if outcome == "overturned" else "latest_test"
    return "oldest_change" if outcome == "held" else "latest_change" if outcome else "name"


def _current(index: Index, request: web.Request, *, of_series: bool) -> View:
    outcomes = _OF_SERIES if of_series else _OF_TESTS
    family_id = text_in(request, "family")
    outcome, purpose = choice_in(request, "outcome", outcomes), choice_in(request, "purpose", PURPOSES)
    selection = Selection(
        series=of_series,
        families=[family_id] if family_id else (),
        outcomes=[outcome] if outcome not in ("", *_MARKS) else (),
        overturned=outcome == "overturned",
        contested=outcome == "contested",
        purposes=[purpose] if purpose else (),
        first_day=day_in(request, "from"),
        last_day=day_in(request, "until"),
        order=_order(family_id, outcome),
    )
    after = text_in(request, "after") or None
    # Only the tests of one family have the same quantities, and so can have a column for each.
    tabled = whole(index, selection, ROWS, after) if family_id and not of_series else None
    chains = tabled.items if tabled else []
    return View(
        "current",
        {
            "noun": "series" if of_series else "tests",
            "outcomes": [(name, name) for name in outcomes],
            "order": _ORDERS[selection.order],
            "page": tabled or index.current(selection, ROWS, after),
            "chains": chains,
            "columns": columns(chains, judged_only=True),
        },
    )


def search(index: Index, request: web.Request) -> View:
    text = text_in(request, "q")
    found = index.search(text, ROWS)
    summaries = index.families(found.families) if found.families else []
    return View("search", {"text": text, "found": found, "families": summaries})
