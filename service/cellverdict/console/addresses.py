"""The address of each view: as a pattern for the router, and as a link."""

from collections.abc import Callable
from urllib.parse import quote, urlencode

from aiohttp import web

from cellverdict.messages.kinds import CHAINED, ChainedType, ChainName, name_of
from cellverdict.messages.outputs import Chained


def _placeholder(field: str) -> str:
    # aiohttp's own pattern leaves out braces, which an id may hold.
    return "{" + field + ":[^/]+}"


FAMILY_PATTERN = f"/families/{_placeholder('family_id')}"


def pattern_of(chained: ChainedType) -> str:
    """Of the page of one test, or one series. `parameters.name_in` reads the name back."""
    kind = CHAINED[chained]
    return "/".join((FAMILY_PATTERN, kind.segment, *map(_placeholder, kind.id_fields[1:])))


def _segment(text: str) -> str:
    """A browser takes `.` and `..` for folders however they are encoded. No id ends in a space, so they get one."""
    return quote(f"{text} " if text in (".", "..") else text, safe="")


def of_family(family_id: str) -> str:
    return f"/families/{_segment(family_id)}"


def of_list(chained: ChainedType, /, **query: object) -> str:
    return with_query(f"/{CHAINED[chained].segment}", **query)


def of_files(chained: ChainedType, /, **query: object) -> Callable[[str], str]:
    """Gives the address of a list as a file, for each ending."""
    return lambda ending: with_query(f"{of_list(chained)}.{ending}", **query)


def of_chain(name: ChainName) -> str:
    own_ids = (name.scope, name.id) if name.scope else (name.id,)
    return "/".join((of_family(name.family_id), name.kind.segment, *map(_segment, own_ids)))


def of_test(family_id: str, test_id: str) -> str:
    return of_chain(ChainName("verdict", family_id, "", test_id))


def of_verdict(verdict: Chained) -> str:
    return of_chain(name_of(verdict))


def with_query(path: str, /, **query: object) -> str:
    """Empty parameters are left out."""
    given = urlencode({name: value for name, value in query.items() if value}, doseq=True, errors="replace")
    return f"{path}?{given}" if given else path


def changed(request: web.Request, **query: object) -> str:
    """The same view, with these parameters set, or left out if they are None."""
    return with_query(request.rel_url.raw_path, **(_query_of(request) | query))


def as_file(request: web.Request, ending: str) -> str:
    """All pages of the list in view."""
    return with_query(f"{request.rel_url.raw_path}.{ending}", **(_query_of(request) | {"after": None}))


def _query_of(request: web.Request) -> dict[str, object]:
    return {name: list(filter(None, request.query.getall(name))) for name in request.query}
