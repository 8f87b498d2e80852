"""Every address that is answered from the index, with the function that answers it."""

from collections.abc import Callable
from functools import partial

from aiohttp import web

from cellverdict.console import api
from cellverdict.console.addresses import FAMILY_PATTERN, of_list, pattern_of
from cellverdict.console.pages import audit_download, downloads, family, lists, overview, refusals, verdicts
from cellverdict.console.rendering import View
from cellverdict.index.queries import Index
from cellverdict.messages.kinds import CHAINED

Route = Callable[[Index, web.Request], View | web.Response]
"""It runs on one snapshot of a complete index. The server turns an HTTPError's text into a page, or into JSON."""

ROUTES: dict[str, Route] = {
    "/": overview.overview,
    "/search": lists.search,
    "/families": lists.families,
    **{of_list(chained): partial(lists.verdicts, chained) for chained in CHAINED},
    f"/families{downloads.ENDING}": downloads.families,
    **{f"{of_list(chained)}{downloads.ENDING}": partial(downloads.verdicts, chained) for chained in CHAINED},
    FAMILY_PATTERN: family.family,
    pattern_of("verdict"): verdicts.test,
    pattern_of("series_verdict"): verdicts.series,
    pattern_of("vehicle_values"): verdicts.car,
    **{f"{pattern_of(chained)}/audit.zip": partial(audit_download.download, chained) for chained in CHAINED},
    "/refused": refusals.refusals,
    f"/refused{downloads.ENDING}": downloads.refusals,
    "/refused/{id}": refusals.refusal,
    "/refused/{id}/message": refusals.message,
    "/api/verdicts": api.current_verdicts,
    f"/api{pattern_of('verdict')}": partial(api.history, "verdict"),
    f"/api{pattern_of('vehicle_values')}": partial(api.history, "vehicle_values"),
}
