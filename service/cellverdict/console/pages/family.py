"""A family's page."""

from collections import Counter

from aiohttp import web

from cellverdict.console.pages.cars import cars_of
from cellverdict.console.pages.factor_sets import set_history
from cellverdict.console.pages.lists import with_all_figures
from cellverdict.console.parameters import cursor_in, id_in, text_in
from cellverdict.console.rendering import View
from cellverdict.console.trends import drift, plots
from cellverdict.index.queries import Index
from cellverdict.index.selection import Selection
from cellverdict.report.model.chains import Chain
from cellverdict.report.model.columns import columns
from cellverdict.report.model.summaries import description, kind

PLOTTED = 300
_ROWS = 10
_SETS = 12


def family(index: Index, request: web.Request) -> View:
    family_id = id_in(request, "family_id")
    if not (summaries := index.families([family_id])):
        raise web.HTTPNotFound(text=f"Family {family_id} has no verdicts.")
    tests = Selection(families=[family_id], order="latest_test")
    latest = with_all_figures(index, tests, _ROWS).items
    sets = index.factor_sets(family_id)
    in_use = [used.content for used in sets if used.tests]

    # Tests of different purposes or cycles take different factors, and would look like a drift on one plot.
    window = index.current(tests, PLOTTED, cursor_in(request))
    in_order = (row.verdict for row in reversed(window.items))
    measured = [Chain([test]) for test in in_order if test["type"] == "verdict" and test["values"]]
    kinds = Counter(kind(test.newest) for test in measured)
    wanted = text_in(request, "kind")
    shown = wanted if wanted in kinds else max(kinds, key=kinds.__getitem__, default="")
    plotted = [test for test in measured if kind(test.newest) == shown]
    quantities, cells = columns(plotted, judged_only=True), plots.by_cell(plotted)
    levels = [drift.levels([cell.readings(column) for cell in cells]) for column in quantities]
    return View(
        "family",
        {
            "family": summaries[0],
            "description": description(in_use[0]) if in_use else [],
            "chains": latest,
            "columns": columns(latest, judged_only=True),
            "series": index.current(
                Selection("series_verdict", families=[family_id], order="latest_test"), _ROWS
            ).items,
            "refused": index.refused(_ROWS, families=[family_id]).items,
            "sets": [set_history(index, used, sets) for used in sets[:_SETS]],
            "more_sets": len(sets[_SETS:]),
            "factor_sets": sets[:3],
            "window": window,
            "kinds": kinds,
            "shown": shown,
            "quantities": quantities,
            "cells": cells,
            "levels": {cell.name: [of[place] for of in levels] for place, cell in enumerate(cells)},
            "trends": [plots.trend(column, cells) for column in quantities],
            "plots": plots,
            "drift": drift,
            "PLOTTED": PLOTTED,
            "cars": cars_of(index, family_id, summaries[0].totals.cars, in_use),
        },
    )
