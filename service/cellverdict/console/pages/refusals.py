"""Messages and files that were refused."""

import re
from pathlib import PureWindowsPath

from aiohttp import web

from cellverdict.console.pages.lists import ROWS
from cellverdict.console.parameters import choice_in, cursor_in, parameters_in
from cellverdict.console.rendering import View
from cellverdict.index.queries import Index
from cellverdict.index.query_results import Page, Refused
from cellverdict.messages.kinds import ChainName
from cellverdict.report.model.refusals import what_was_sent

_BYTES_SHOWN = 8192
_LONGEST_STEM = 60
_SAFE_ENDINGS = (".csv", ".tsv", ".json", ".jsonl", ".xlsx", ".ods")
"""A sender chooses the name, and must not be able to offer a program or a macro."""
_HOW_IT_ENDED = {
    "corrected": "The corrected message has come.",
    "superseded": "A higher revision had come before it, so nothing is missing.",
    "restored": "The file is back to what it was before.",
    "published": "All that the file held has now been published.",
    "replaced": "The file was changed and refused again. The newer refusal takes the place of this one.",
    "guessed": "Later verdicts suggest that the corrected message has come. The service has not confirmed it, "
    "and other rows of the same file may still be missing.",
}


def asked_for(index: Index, request: web.Request, limit: int, after: str | None = None) -> Page[Refused]:
    families = parameters_in(request, ("family", "show", "after")).get("family", ())
    return index.refused(limit, after, families=families, resolved_too=bool(choice_in(request, "show", ["all"])))


def refusals(index: Index, request: web.Request) -> View:
    page, families = asked_for(index, request, ROWS, cursor_in(request)), request.query.getall("family", [])
    family_ids = [family_id.strip() for family_id in families if family_id.strip()]
    return View(
        "refusals",
        {
            "page": page,
            "family_ids": family_ids,
            "everything": bool(choice_in(request, "show", ["all"])),
            "has_any": bool(page.items or index.refused(1, families=family_ids, resolved_too=True).items),
        },
    )


def _named(index: Index, request: web.Request) -> Refused:
    if not (found := index.refusal(request.match_info["id"])):
        raise web.HTTPNotFound(text="No refused message has this address.")
    return found


def refusal(index: Index, request: web.Request) -> View:
    refused = _named(index, request)
    sent, family_id, test_id = what_was_sent(refused.letter), refused.letter["family_id"], refused.letter["test_id"]
    return View(
        "refusal",
        {
            "refused": refused,
            "ending": _HOW_IT_ENDED.get(refused.how_resolved or ""),
            "sent": sent,
            "lines": sent.shown[:_BYTES_SHOWN].decode(errors="backslashreplace").splitlines(),
            "cut": len(sent.shown) > _BYTES_SHOWN,
            "reviews": index.reviews_of(refused.id),
            "test": index.find(ChainName("verdict", family_id, "", test_id)) if family_id and test_id else None,
        },
    )


def message(index: Index, request: web.Request) -> web.Response:
    """The sender's own bytes, which a browser must save and never show."""
    letter = _named(index, request).letter
    sent, name = what_was_sent(letter), "refused-message.txt"
    if sent.file and "source" in letter:
        path = PureWindowsPath(letter["source"]["file"])  # which knows both separators
        ending = path.suffix.lower() if path.suffix.lower() in _SAFE_ENDINGS else ".txt"
        name = f"refused-{re.sub(r'[^A-Za-z0-9_-]+', '_', path.stem)[:_LONGEST_STEM]}{ending}"
    return web.Response(
        body=sent.file or sent.shown,
        content_type="application/octet-stream",
        headers={"Content-Disposition": f'attachment; filename="{name}"'},
    )
