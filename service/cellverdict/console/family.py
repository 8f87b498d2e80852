"""A family's page."""

from collections import Counter
from itertools import pairwise

from aiohttp import web

from cellverdict.console import drift, trends
from cellverdict.console.addresses import id_in, text_in
from cellverdict.console.lists import whole
from cellverdict.console.rendering import View
from cellverdict.index.answers import UsedSet
from cellverdict.index.queries import Index
from cellverdict.index.selection import Selection
from cellverdict.report.html.page import description
from cellverdict.report.model.chains import Chain
from cellverdict.report.model.changes import content_changes
from cellverdict.report.model.columns import columns
from cellverdict.report.terminal.overview import kind

PLOTTED = 300
_ROWS = 10
_SETS = 12


def family(index: Index, request: web.Request) -> View:
    family_id = id_in(request, "family_id")
    if not (summaries := index.families([family_id])):
        raise web.HTTPNotFound(text=f"No test of a family {family_id} has a verdict.")
    tests = Selection(families=[family_id], order="latest_test")
    latest = whole(index, tests, _ROWS).items
    sets = index.factor_sets(family_id)
    in_use = [used.content for used in sets if used.tests]

    # Tests of different purposes or cycles take different factors, and would look like a drift on one plot.
    window = index.current(tests, PLOTTED, text_in(request, "after") or None)
    measured = [Chain([row.verdict]) for row in reversed(window.items) if row.verdict["values"]]
    kinds = Counter(kind(test.newest) for test in measured)
    wanted = text_in(request, "kind")
    shown = wanted if wanted in kinds else max(kinds, key=kinds.__getitem__, default="")
    plotted = [test for test in measured if kind(test.newest) == shown]
    quantities, cells = columns(plotted, judged_only=True), trends.by_cell(plotted)
    return View(
        "family",
        {
            "family": summaries[0],
            "description": description(in_use[0]) if in_use else [],
            "chains": latest,
            "columns": columns(latest, judged_only=True),
            "series": index.current(Selection(series=True, families=[family_id], order="latest_test"), _ROWS).items,
            "refused": index.refused(_ROWS, families=[family_id]).items,
            "sets": sets[:_SETS],
            "more_sets": len(sets[_SETS:]),
            "changed": [_changed(old, new) for new, old in pairwise(sets[: _SETS + 1])],
            "factor_sets": sets[:3],
            "window": window,
            "kinds": kinds,
            "shown": shown,
            "quantities": quantities,
            "cells": cells,
            "levels": {cell.name: [drift.level(column, cell.tests) for column in quantities] for cell in cells},
            "plots": [trends.trend(column, cells) for column in quantities],
            "trends": trends,
            "drift": drift,
            "PLOTTED": PLOTTED,
        },
    )


def _changed(old: UsedSet, new: UsedSet) -> list[str]:
    """Without the first line, which names the two revisions."""
    return list(content_changes("Factor set", old.content, new.content))[1:]
