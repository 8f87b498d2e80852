"""Makes the withdrawal of a test or a factor set, and checks that it voids what is meant."""

from typing import NamedTuple

import orjson

from cellverdict.ledger.revisions import Revisions, Subject, is_void, subject_of
from cellverdict.messages.canonical import Json, content_of
from cellverdict.messages.reading import read_message
from cellverdict.messages.refusal import Refusal
from cellverdict.workflows.errors import Failed, WrongCall
from cellverdict.workflows.sending.plan import Plan, record_by
from cellverdict.workflows.sending.service_state import read_state, read_state_if_permitted
from cellverdict.workflows.site import Site

_ARGUMENTS = {"family_id": "FAMILY", "test_id": "TEST", "revision": "--revision", "reason": "--reason"}


class Withdrawing(NamedTuple):
    subject: Subject
    revision: int
    plan: Plan | None
    """None if that revision is withdrawn already."""


def plan_withdrawal(
    site: Site, family_id: str, test_id: str | None, revision: int | None, reason: str, *, dry_run: bool
) -> Withdrawing:
    """Of a test, by default at its newest revision. Without `test_id`, of the factor set with this revision."""
    if test_id is None and revision is None:
        raise WrongCall("--factors needs --revision: a withdrawn factor set never comes back, so say which one")
    fields = {"type": "factor_withdrawal"} if test_id is None else {"type": "withdrawal", "test_id": test_id}
    content = _valid(fields | {"family_id": family_id, "revision": revision or 1, "reason": reason})
    voided = subject_of(content).of_kind("factor set" if test_id is None else "result")

    state = (read_state if dry_run else read_state_if_permitted)(site, {voided.family_id})
    if state:
        known = state.revisions([voided])
        revision = _revision_to_void(voided, revision, known)
        if is_void(voided, revision, known):
            return Withdrawing(voided, revision, None)
    else:
        cause = f"this user may not read {site.cluster.name('state')}"
        if revision is None:
            raise Failed(f"{cause}, so the test's revision cannot be looked up; give --revision. Nothing was published")
        site.observer.warn(f"not checked that {voided} exists and is at revision {revision}, as {cause}")
    return Withdrawing(voided, revision, Plan(site, [record_by("withdraw", content | {"revision": revision})], state))


def _valid(fields: Json) -> Json:
    try:
        return content_of(read_message(orjson.dumps(fields)))
    except orjson.JSONEncodeError:
        raise WrongCall("an argument is not valid text, or --revision is too large") from None
    except Refusal as refusal:
        causes = "; ".join(f"{_ARGUMENTS.get(error.field, error.field)} {error.message}" for error in refusal.errors)
        raise WrongCall(causes or str(refusal)) from None


def _revision_to_void(voided: Subject, given: int | None, known: Revisions) -> int:
    """Raises Failed where the withdrawal would void nothing, or what does not exist yet."""
    newest = known.highest(voided)
    revision = given or newest
    if revision not in known.of(voided) or (voided.kind == "result" and revision != newest):
        raise Failed(f"{_why_not(voided, revision, known)}. Nothing was published")
    return revision


def _why_not(voided: Subject, revision: int, known: Revisions) -> str:
    if voided.kind == "factor set":
        has = ", ".join(map(str, sorted(known.of(voided)))) or "none"
        return f"family {voided.family_id} has no factor set of revision {revision}; it has {has}"
    if known.of(voided):
        return f"{voided} is at revision {known.highest(voided)}, not {revision}"
    return f"family {voided.family_id} has no {voided}; `cellverdict list` shows those that exist"
