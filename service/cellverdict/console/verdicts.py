"""The page of a test, and of a series."""

from functools import partial
from typing import Any, NamedTuple

from aiohttp import web

from cellverdict.console.addresses import id_in, of_test, text_in
from cellverdict.console.lists import ROWS, whole
from cellverdict.console.rendering import View
from cellverdict.index.answers import Issued
from cellverdict.index.queries import Index
from cellverdict.index.selection import Selection
from cellverdict.ledger.verify import Chains, faults_of
from cellverdict.report.model.chains import Chain
from cellverdict.report.model.columns import columns
from cellverdict.rules.series.uncounted import why_not_counted

_REVISIONS_SHOWN = 20


class Check(NamedTuple):
    faults: list[str]
    from_the_start: bool
    """Saved files may lack a chain's first revisions."""


def history_asked_for(index: Index, request: web.Request) -> list[Issued]:
    family_id, name, purpose = id_in(request, "family_id"), id_in(request, "name"), request.match_info.get("purpose")
    if not (history := index.history(family_id, name, purpose)):
        raise web.HTTPNotFound(text=f"Family {family_id} has no verdict on a {'series' if purpose else 'test'} {name}.")
    return history


def _check(chain: Chain) -> Check:
    """The newest verdict is recomputed; those before it must lead up to it. The index has checked every id."""
    links = Chains()
    faults = faults_of(chain.newest) + [fault for verdict in chain.verdicts for fault in links.add(verdict)]
    faults += [f"revision {revision}: {fault}" for _, revision, fault in links.faults(whole=False)]
    return Check(faults, not links.late_starts())


def _shared(index: Index, request: web.Request) -> dict[str, Any]:
    history = history_asked_for(index, request)
    chain = known = Chain([issued.verdict for issued in history], index.contests(history[-1].verdict))
    if wanted := text_in(request, "revision"):
        numbers = {str(verdict["revision"]): verdict["revision"] for verdict in known.verdicts}
        if wanted not in numbers or not (earlier := known.as_of(numbers[wanted])):
            raise web.HTTPNotFound(
                text=f"{known.id} has no revision {wanted}. Its newest is {known.newest['revision']}."
            )
        chain = earlier
    # One more, against which the oldest that is shown is compared.
    recent = Chain(chain.verdicts[-_REVISIONS_SHOWN - 1 :]).history()[-_REVISIONS_SHOWN:]
    return {
        "chain": chain,
        "newest": known.newest,
        "check": _check(chain),
        "revisions": recent[::-1],
        "earlier": chain.verdicts[-_REVISIONS_SHOWN - 1]["revision"] if len(chain.verdicts) > len(recent) else None,
        "issued_at": {issued.verdict["verdict_id"]: issued.issued_at for issued in history},
        "anchors": {chain: "verdict"},
        "address_of_test": partial(of_test, chain.newest["family_id"]),
    }


def test(index: Index, request: web.Request) -> View:
    context = _shared(index, request)
    verdict = context["chain"].newest
    family_id, series_id = verdict["family_id"], verdict["result"].get("series_id")
    named = index.called(family_id, series_id) if series_id else []
    context["its_series"] = [row for row in named if row.is_series and row.verdict["purpose"] == verdict["purpose"]]
    its_series = index.newest(family_id, series_id, verdict["purpose"]) if context["its_series"] else None
    context["why_not"] = why_not_counted(its_series, verdict) if its_series and verdict is context["newest"] else None
    held = [row for row in index.called(family_id, verdict["test_id"]) if not row.is_series and row.outcome == "held"]
    context["held_since"] = held[0].since if held and verdict is context["newest"] else None
    context["refused"] = index.refused(ROWS, families=[family_id], test_id=verdict["test_id"]).items
    return View("test", context)


def series(index: Index, request: web.Request) -> View:
    context = _shared(index, request)
    verdict = context["chain"].newest
    members = Selection(
        families=[verdict["family_id"]],
        series_id=verdict["series_id"],
        order="oldest_test",
    )
    page = whole(index, members, ROWS, text_in(request, "after") or None)
    context |= {"page": page, "columns": columns(page.items, judged_only=True)}
    return View("series", context | {"why_not": partial(why_not_counted, context["newest"])})
