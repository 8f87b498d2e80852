"""The page of a test, of a series and of a car."""

from functools import partial
from typing import NamedTuple

from aiohttp import web

from cellverdict.console.addresses import of_test
from cellverdict.console.pages.lists import ROWS, with_all_figures
from cellverdict.console.parameters import cursor_in, name_in, text_in
from cellverdict.console.rendering import View
from cellverdict.index.queries import Index
from cellverdict.index.query_results import Issued
from cellverdict.index.selection import Selection
from cellverdict.ledger.speeds import hash_of, speeds_in
from cellverdict.ledger.verify import Chains, faults_of
from cellverdict.messages.kinds import ChainName
from cellverdict.messages.outputs import Chained, Verdict
from cellverdict.report.model.cars import certificate
from cellverdict.report.model.chains import Chain
from cellverdict.report.model.columns import columns
from cellverdict.report.model.facts import approval_arranged
from cellverdict.rules.series.uncounted import why_not_counted

_REVISIONS_SHOWN = 20


class Check(NamedTuple):
    faults: list[str]
    from_the_start: bool
    """Saved files may lack a chain's first revisions."""


def history_of(index: Index, name: ChainName) -> list[Issued]:
    """Raises HTTPNotFound."""
    if not (history := index.history(name)):
        raise web.HTTPNotFound(text=f"Family {name.family_id} has no verdict on a {name.kind.subject} {name.id}.")
    return history


def test(index: Index, request: web.Request) -> View:
    name = name_in(request, "verdict")
    history = history_of(index, name)
    chain = _chain_asked_for(index, request, history)
    verdict, is_newest = chain.newest, chain.newest is history[-1].verdict
    assert verdict["type"] == "verdict"
    series_name = _series_named_by(verdict)
    current = index.find(name)
    return View(
        "test",
        {
            **_of_any_chain(index, chain, history),
            "its_series": index.find(series_name) if series_name else None,
            "why_not": _why_not_counted(index, series_name, verdict) if series_name and is_newest else None,
            "held_since": current.since if current and is_newest and current.outcome == "held" else None,
            "refused": index.refused(ROWS, families=[name.family_id], test_id=name.id).items,
        },
    )


def series(index: Index, request: web.Request) -> View:
    name = name_in(request, "series_verdict")
    history = history_of(index, name)
    chain = _chain_asked_for(index, request, history)
    newest = history[-1].verdict
    assert newest["type"] == "series_verdict"
    its_tests = Selection(families=[name.family_id], series_id=name.id, order="oldest_test")
    page = with_all_figures(index, its_tests, ROWS, cursor_in(request))
    return View(
        "series",
        {
            **_of_any_chain(index, chain, history),
            "page": page,
            "columns": columns(page.items, judged_only=True),
            "why_not": partial(why_not_counted, newest),
        },
    )


def car(index: Index, request: web.Request) -> View:
    name = name_in(request, "vehicle_values")
    history = history_of(index, name)
    chain = _chain_asked_for(index, request, history)
    values, current = chain.newest, index.find(name)
    assert values["type"] == "vehicle_values"
    is_held = current and values is history[-1].verdict and current.outcome == "held"
    return View(
        "car",
        {
            **_of_any_chain(index, chain, history),
            "certificate": certificate(values),
            "approval": approval_arranged(values["interpolation"]) if values["interpolation"] else None,
            "is_tested": index.count(Selection(specimens=[name.id]), most=1),
            "held_since": current.since if current and is_held else None,
        },
    )


def _series_named_by(test: Verdict) -> ChainName | None:
    purpose, series_id = test["purpose"], test["result"].get("series_id")
    return ChainName("series_verdict", test["family_id"], purpose, series_id) if purpose and series_id else None


def _why_not_counted(index: Index, series_name: ChainName, test: Verdict) -> str | None:
    newest = index.newest(series_name)
    return why_not_counted(newest, test) if newest and newest["type"] == "series_verdict" else None


def _chain_asked_for(index: Index, request: web.Request, history: list[Issued]) -> Chain[Chained]:
    """Up to the revision in the address, or whole."""
    verdicts = [issued.verdict for issued in history]
    whole = Chain(verdicts, index.contests(verdicts[-1]), index.reviews(verdicts))
    if not (wanted := text_in(request, "revision")):
        return whole
    numbers = {str(verdict["revision"]): verdict["revision"] for verdict in whole.verdicts}
    if wanted not in numbers or not (earlier := whole.as_of(numbers[wanted])):
        raise web.HTTPNotFound(text=f"{whole.id} has no revision {wanted}. Its newest is {whole.newest['revision']}.")
    return earlier


def _of_any_chain(index: Index, chain: Chain[Chained], history: list[Issued]) -> dict[str, object]:
    """What templates/shared/verdict.html shows."""
    # One more, against which the oldest that is shown is compared.
    recent = Chain(chain.verdicts[-_REVISIONS_SHOWN - 1 :]).history()[-_REVISIONS_SHOWN:]
    return {
        "chain": chain,
        "newest": history[-1].verdict,
        "check": _check(index, chain),
        "reviews": index.reviews_of(chain.newest["verdict_id"]),
        "revisions": recent[::-1],
        "earlier": chain.verdicts[-_REVISIONS_SHOWN - 1]["revision"] if len(chain.verdicts) > len(recent) else None,
        "issued_at": {issued.verdict["verdict_id"]: issued.issued_at for issued in history},
        "anchors": {chain: "verdict"},
        "address_of_test": partial(of_test, chain.name.family_id),
    }


def _speeds(index: Index, family_id: str, test_id: str, wanted: str) -> list[str] | None:
    """Those with this hash, from any revision of the test."""
    for issued in reversed(index.history(ChainName("verdict", family_id, "", test_id))):
        speeds = speeds_in(issued.verdict["result"]) if issued.verdict["type"] == "verdict" else None
        if speeds and hash_of(speeds) == wanted:
            return speeds
    return None


def _check(index: Index, chain: Chain[Chained]) -> Check:
    """The newest verdict is recomputed; those before it must lead up to it. The index has checked every id."""
    links = Chains()
    faults = faults_of(chain.newest, partial(_speeds, index, chain.name.family_id))
    faults += [fault for verdict in chain.verdicts for fault in links.add(verdict)]
    faults += [f"revision {revision}: {fault}" for _, revision, fault in links.faults(whole=False)]
    return Check(faults, not links.late_starts())
