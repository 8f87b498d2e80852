"""What a request's address asks for. A value that is not allowed raises HTTPBadRequest."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager

from aiohttp import web

from cellverdict.index.filters import BadFilter, given_in
from cellverdict.messages.kinds import CHAINED, ChainedType, ChainName


def id_in(request: web.Request, field: str) -> str:
    return request.match_info[field].strip()


def name_in(request: web.Request, chained: ChainedType) -> ChainName:
    """For a route made by `addresses.pattern_of`."""
    family_id, *scope, own_id = (id_in(request, field) for field in CHAINED[chained].id_fields)
    return ChainName(chained, family_id, scope[0] if scope else "", own_id)


def text_in(request: web.Request, name: str) -> str:
    return request.query.get(name, "").strip()


def cursor_in(request: web.Request) -> str | None:
    """Where in a list to go on. None for its first page."""
    return text_in(request, "after") or None


def choice_in(request: web.Request, name: str, allowed: Collection[str]) -> str:
    """Empty if none is made."""
    if (chosen := text_in(request, name)) and chosen not in allowed:
        raise web.HTTPBadRequest(text=f"In this address, {name} is {chosen}. It must be one of {', '.join(allowed)}.")
    return chosen


@contextmanager
def refusing_bad_filters() -> Iterator[None]:
    try:
        yield
    except BadFilter as error:
        raise web.HTTPBadRequest(text=f"In this address, {error}.") from None


def parameters_in(request: web.Request, known: Collection[str]) -> dict[str, list[str]]:
    """As `filters.given_in`."""
    with refusing_bad_filters():
        return given_in(request.query.items(), known)
