"""The read-only HTTP API. contracts/openapi.yaml describes it."""

from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import unquote

import orjson
from aiohttp import web

from cellverdict.index.filters import BadFilter, Given, filters_of, given_in, once, selection_of
from cellverdict.index.queries import Index
from cellverdict.index.selection import BadCursor
from cellverdict.messages.kinds import ChainedType, ChainName
from cellverdict.messages.refusal import excerpt

DEFAULT_LIMIT, LARGEST_LIMIT = 100, 1000


def current_verdicts(index: Index, request: web.Request) -> web.Response:
    filters = filters_of("verdict")
    with _refusing_bad_parameters():
        given = given_in(request.query.items(), (*filters, "limit", "after"))
        selection = selection_of(given, filters)
        page = index.payloads(selection, _limit(given), once(given, "after"))
    return _answer(page.items, index.first_bad_record(selection.families), next=page.next)


def history(chained: ChainedType, index: Index, request: web.Request) -> web.Response:
    """For a kind whose id is unique in its family."""
    with _refusing_bad_parameters():
        given_in(request.query.items(), ())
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


@contextmanager
def _refusing_bad_parameters() -> Iterator[None]:
    try:
        yield
    except BadFilter as error:
        raise web.HTTPBadRequest(text=str(error)) from None
    except BadCursor:
        raise web.HTTPBadRequest(text="after must be the `next` of an earlier page") from None


def _limit(given: Given) -> int:
    limit = once(given, "limit") or str(DEFAULT_LIMIT)
    if not (limit.isascii() and limit.isdecimal() and limit.lstrip("0")):
        raise web.HTTPBadRequest(text=f"limit must be a whole number from 1, not '{excerpt(limit)}'")
    return min(int(limit.lstrip("0")[:9]), LARGEST_LIMIT)
