"""The read-only HTTP API. contracts/openapi.yaml describes it."""

from collections.abc import Collection
from urllib.parse import unquote

import orjson
from aiohttp import web

from cellverdict.index.queries import Index
from cellverdict.index.selection import BadCursor, Selection
from cellverdict.messages.kinds import CHAINED, ChainedType, ChainName
from cellverdict.messages.refusal import excerpt

DEFAULT_LIMIT, LARGEST_LIMIT = 100, 1000

_MOST_VALUES = 100


def current_verdicts(index: Index, request: web.Request) -> web.Response:
    query = _parameters(request, ("family_id", "outcome", "limit", "after"))
    outcomes, allowed = {outcome.lower() for outcome in query["outcome"]}, CHAINED["verdict"].outcomes
    if unknown := outcomes.difference(allowed):
        raise web.HTTPBadRequest(text=f"outcome must be one of {', '.join(allowed)}, not '{excerpt(min(unknown))}'")
    selection = Selection(families=set(query["family_id"]), outcomes=outcomes)
    try:
        page = index.payloads(selection, _limit(query), _once(query, "after"))
    except BadCursor:
        raise web.HTTPBadRequest(text="after must be the `next` of an earlier page") from None
    return _answer(page.items, index.first_bad_record(selection.families), next=page.next)


def history(chained: ChainedType, index: Index, request: web.Request) -> web.Response:
    """For a kind whose id is unique in its family."""
    _parameters(request, ())
    # From the path as it was sent, and decoded once: `a%252Fb` is the id `a%2Fb`.
    *_, family_id, _, own_id = (unquote(part, errors="surrogateescape").strip() for part in request.rel_url.raw_parts)
    name = ChainName(chained, family_id, "", own_id)
    if not (revisions := index.history(name)):
        raise web.HTTPNotFound(
            text=f"family '{excerpt(family_id, 128)}' has no {name.kind.subject} '{excerpt(own_id, 128)}'"
        )
    return _answer([issued.payload for issued in revisions], index.first_bad_record([name.family_id]))


def _answer(verdicts: list[bytes], bad_record: str | None, **more: object) -> web.Response:
    warning = {"warning": f"a verdict may be missing: {bad_record}"} if bad_record else {}
    before, _, after = orjson.dumps({"items": [], **more, **warning}).partition(b"[]")
    # Joined in one go: a serialiser's growing buffer would hold several times the page.
    body = b"".join([before, b"[", *[part for verdict in verdicts for part in (b",", verdict)][1:], b"]", after])
    return web.Response(body=body, content_type="application/json")


def _parameters(request: web.Request, known: Collection[str]) -> dict[str, list[str]]:
    """An empty value is absent. An unknown name is refused: a misspelt filter must not pass for no filter."""
    if unknown := set(request.query) - set(known):
        takes = ", ".join(known) or "none"
        raise web.HTTPBadRequest(text=f"'{excerpt(min(unknown))}' is not a parameter here; it takes {takes}")
    if len(request.query) > _MOST_VALUES:
        raise web.HTTPBadRequest(text=f"a request may have at most {_MOST_VALUES} parameters")
    return {name: [value.strip() for value in request.query.getall(name, ()) if value.strip()] for name in known}


def _once(query: dict[str, list[str]], name: str) -> str | None:
    if len(query[name]) > 1:
        raise web.HTTPBadRequest(text=f"{name} is given twice; keep one")
    return next(iter(query[name]), None)


def _limit(query: dict[str, list[str]]) -> int:
    limit = _once(query, "limit") or str(DEFAULT_LIMIT)
    if not (limit.isascii() and limit.isdecimal() and limit.lstrip("0")):
        raise web.HTTPBadRequest(text=f"limit must be a whole number from 1, not '{excerpt(limit)}'")
    return min(int(limit.lstrip("0")[:9]), LARGEST_LIMIT)
