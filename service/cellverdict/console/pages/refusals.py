"""Messages and files that were refused."""

from base64 import b64decode

from aiohttp import web

from cellverdict.console.pages.lists import ROWS
from cellverdict.console.parameters import choice_in, cursor_in, text_in
from cellverdict.console.rendering import View
from cellverdict.index.queries import Index
from cellverdict.index.query_results import Refused
from cellverdict.messages.kinds import ChainName

_BYTES_SHOWN = 4096


def refusals(index: Index, request: web.Request) -> View:
    family_id, everything = text_in(request, "family"), bool(choice_in(request, "show", ["all"]))
    page = index.refused(ROWS, cursor_in(request), families=[family_id] if family_id else [], resolved_too=everything)
    return View("refusals", {"page": page, "family_id": family_id, "everything": everything})


def _asked_for(index: Index, request: web.Request) -> Refused:
    if not (found := index.refusal(request.match_info["id"])):
        raise web.HTTPNotFound(text="No refused message has this address.")
    return found


def refusal(index: Index, request: web.Request) -> View:
    refused = _asked_for(index, request)
    letter, sent = refused.letter, b64decode(refused.letter["payload_base64"])
    family_id, test_id = letter["family_id"], letter["test_id"]
    return View(
        "refusal",
        {
            "refused": refused,
            "lines": sent[:_BYTES_SHOWN].decode(errors="backslashreplace").splitlines(),
            "size": len(sent),
            "cut": len(sent) > _BYTES_SHOWN,
            "test": index.find(ChainName("verdict", family_id, "", test_id)) if family_id and test_id else None,
        },
    )


def message(index: Index, request: web.Request) -> web.Response:
    """The sender's own bytes, which a browser must save and never show."""
    return web.Response(
        body=b64decode(_asked_for(index, request).letter["payload_base64"]),
        content_type="application/octet-stream",
        headers={"Content-Disposition": 'attachment; filename="refused-message.txt"'},
    )
