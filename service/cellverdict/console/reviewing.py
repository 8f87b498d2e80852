"""`POST /review`, the only request that writes.

The form carries the reviewer's name and password each time. The browser keeps no login that could write, so another
site has none to borrow. `guard.py` refuses such a site's request before it gets here.
"""

import re
from typing import cast, get_args

from aiohttp import web

from cellverdict.console.reviewers import Reviewers
from cellverdict.console.verdict_sources import VerdictSource
from cellverdict.index.queries import Index
from cellverdict.kafka.problems import explained, is_expected
from cellverdict.messages.refusal import Refusal
from cellverdict.messages.reviews import ReviewDecision, review_of
from cellverdict.report.model.figures import counted
from cellverdict.telemetry.logs import Log
from cellverdict.workflows.reviews.subjects import obstacle, with_id

PATH = "/review"

_MOST_SUBJECTS = 500
_OWN_PAGE = re.compile(r"/(?![/\\])[!-~]*")
_NOTHING = "Nothing was recorded."


async def review(source: VerdictSource, reviewers: Reviewers, log: Log, request: web.Request) -> web.Response:
    form = await _form(request)

    def field(name: str) -> str:
        return form.get(name, [""])[0]

    if not (by := reviewers.name_of(field("name"), field("password"))):
        log.warning("review_refused", cause="wrong name or password")
        raise web.HTTPForbidden(text=f"The name or the password is wrong. {_NOTHING}")
    if field("decision") not in get_args(ReviewDecision):
        raise web.HTTPBadRequest(text=f"The decision must be one of {', '.join(get_args(ReviewDecision))}.")
    decision, subjects = cast(ReviewDecision, field("decision")), list(dict.fromkeys(form.get("subject", ())))
    if not 1 <= len(subjects) <= _MOST_SUBJECTS:
        raise web.HTTPBadRequest(text=f"Tick at least one row, and at most {_MOST_SUBJECTS}.")
    with source.index.snapshot():
        _check(source.index, subjects, decision)
    try:
        reviews = {subject: review_of(subject, decision, by, field("note")) for subject in subjects}
    except Refusal as refusal:
        raise web.HTTPBadRequest(text=f"The {refusal.message.replace(':', '', 1)}. {_NOTHING}") from None
    try:
        await source.record(reviews)
    except Exception as error:
        if not is_expected(error):
            raise
        raise web.HTTPBadGateway(text=f"Kafka did not confirm the review: {explained(error)}.") from None
    log.info("reviewed", by=by, decision=decision, subjects=subjects)
    if wants_json(request):
        return web.json_response({"said": f"Recorded: {counted(len(subjects), 'review')}, {decision} by {by}."})
    return web.Response(status=303, headers={"Location": field("back") if _OWN_PAGE.fullmatch(field("back")) else "/"})


def wants_json(request: web.Request) -> bool:
    """As live.js does, so that a mistyped password does not lose the page's ticks and note."""
    return request.method == "POST" and request.headers.get("Accept") == "application/json"


async def _form(request: web.Request) -> dict[str, list[str]]:
    if request.content_type != "application/x-www-form-urlencoded":
        raise web.HTTPUnsupportedMediaType(text="A review is sent as a form. Programs write to the reviews topic.")
    try:
        posted = await request.post()
    except (ValueError, LookupError):
        raise web.HTTPBadRequest(text="The form is not in UTF-8.") from None
    return {
        name: list(map(str, posted.getall(name)))
        for name in ("name", "password", "decision", "note", "subject", "back")
        if name in posted
    }


def _check(index: Index, subject_ids: list[str], decision: ReviewDecision) -> None:
    for subject_id in subject_ids:
        if (subject := with_id(index, subject_id)) is None:
            raise web.HTTPConflict(
                text=f"A newer verdict has replaced one that you chose. Look at it first. {_NOTHING}"
            )
        if cause := obstacle(subject, decision):
            raise web.HTTPConflict(text=f"{cause[0].upper()}{cause[1:]}. {_NOTHING}")
