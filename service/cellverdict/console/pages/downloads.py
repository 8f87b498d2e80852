"""Each list as a file: the address of its page, with the ending of a format. It has every page of the list."""

import codecs

from aiohttp import web

from cellverdict.console.pages.lists import list_asked_for
from cellverdict.console.pages.refusals import asked_for
from cellverdict.console.parameters import parameters_in
from cellverdict.index.lists.families import FamilyList
from cellverdict.index.lists.formats import WRITERS
from cellverdict.index.lists.listing import Table
from cellverdict.index.lists.refusals import RefusalList
from cellverdict.index.lists.verdicts import list_of
from cellverdict.index.queries import Index
from cellverdict.messages.kinds import CHAINED, ChainedType

ENDING = ".{ending:csv|xlsx|json}"
"""For a route."""
MOST_ROWS = 20_000
"""The console answers nobody else while it writes a file."""

_FORMATS = {
    "csv": ("csv", "text/csv"),
    "xlsx": ("xlsx", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"),
    "json": ("json array", "application/json"),
}


def families(index: Index, request: web.Request) -> web.Response:
    return _file("families", FamilyList(index, parameters_in(request, ["family"]).get("family", ())), request)


def verdicts(chained: ChainedType, index: Index, request: web.Request) -> web.Response:
    _, selection = list_asked_for(request, chained)
    subjects = CHAINED[chained].subjects
    if index.count(selection, most=MOST_ROWS + 1) > MOST_ROWS:
        raise _too_long(f"cellverdict list {subjects} -o FILE")
    return _file(subjects, list_of(index, selection, [chained]), request)


def refusals(index: Index, request: web.Request) -> web.Response:
    page = asked_for(index, request, MOST_ROWS)
    if page.next:
        raise _too_long("cellverdict dead-letters list --json")
    return _file("refused", RefusalList(page.items), request)


def _too_long(command: str) -> web.HTTPBadRequest:
    return web.HTTPBadRequest(
        text=f"This list has more than {MOST_ROWS:,} rows, which is too many for a download. "
        f"Add a filter, or run `{command}`, which has no limit."
    )


def _file(stem: str, table: Table, request: web.Request) -> web.Response:
    ending = request.match_info["ending"]
    form, content_type = _FORMATS[ending]
    # Without the mark, Excel reads a CSV file in the computer's own code page.
    mark = codecs.BOM_UTF8 if ending == "csv" else b""
    return web.Response(
        body=mark + WRITERS[form](table),
        content_type=content_type,
        headers={"Content-Disposition": f'attachment; filename="{stem}.{ending}"'},
    )
