"""Results and their withdrawals: repeats, conflicts, revisions, and the verdict that follows."""

from cellverdict.ledger import keys, members
from cellverdict.ledger.entries import Entry, judged, voiding_withdrawal
from cellverdict.ledger.factor_sets import HeldSet, set_for
from cellverdict.ledger.keys import SeriesName
from cellverdict.ledger.records import Effect
from cellverdict.ledger.refusals.dead_letters import conflict
from cellverdict.ledger.series_places import place_in_series
from cellverdict.ledger.stores.draft import Draft
from cellverdict.ledger.verdicts import issue, verdict_fields
from cellverdict.messages.canonical import canonical
from cellverdict.messages.contents import ResultContent, result_content, withdrawal_content
from cellverdict.messages.inputs.withdrawals import Withdrawal
from cellverdict.messages.kinds import AnyResult
from cellverdict.messages.parsing.document import MAX_BYTES
from cellverdict.messages.refusal import Refusal
from cellverdict.rules.wltp.purpose import purpose_of

_ROOM_WITH_A_DRIVE = 384 * 1024
"""The speeds of the longest cycle take 300 kB."""


def take_result(draft: Draft, result: AnyResult, effect: Effect) -> list[SeriesName]:
    """Returns the series to judge again. Raises Refusal on a conflict."""
    entry: Entry = draft.load(keys.tests(result.family_id) + result.test_id) or Entry()
    content, held = result_content(result), entry.get("result")
    if held is not None and result.revision <= held["revision"]:
        if result.revision == held["revision"] and content != held:
            raise conflict(f"test {result.test_id}", result.revision, held, content)
        return []
    if "depleting" in content:
        _check_room(content, "a depleting test", MAX_BYTES)
    elif "drive" in content:
        _check_room(content, "a drive", _ROOM_WITH_A_DRIVE)
    entry["result"] = content
    return judge_test(draft, entry, set_for(draft, content), effect, result)


def _check_room(content: ResultContent, with_what: str, room: int) -> None:
    """Content can outgrow its message, and the trace and the factor set need the rest of Kafka's record."""
    if (size := len(canonical(content))) > room:
        cause = f"a result with {with_what} may take {room:,} bytes as UTF-8 with no exponents, not {size:,}"
        raise Refusal("too_large", f"{cause}; shorten its labels{' or its lists' if 'drive' in content else ''}")


def take_withdrawal(draft: Draft, withdrawal: Withdrawal, effect: Effect) -> list[SeriesName]:
    """Returns the series to judge again. Raises Refusal on a conflict."""
    key = keys.withdrawal(withdrawal.family_id, withdrawal.test_id, withdrawal.revision)
    content = withdrawal_content(withdrawal)
    if (held := draft.load(key)) is not None:
        if held != content:
            raise conflict(f"a withdrawal of test {withdrawal.test_id}", withdrawal.revision, held, content)
        return []
    draft.save(key, content)

    test_key = keys.tests(withdrawal.family_id) + withdrawal.test_id
    entry: Entry = draft.load(test_key) or Entry()
    if "withdrawal" in entry and entry["withdrawal"]["revision"] > withdrawal.revision:
        return []
    entry["withdrawal"] = content
    if "result" in entry and voiding_withdrawal(entry):
        return judge_test(draft, entry, None, effect)
    draft.save(test_key, entry)
    return []


def judge_test(
    draft: Draft, entry: Entry, factors: HeldSet | None, effect: Effect, result: AnyResult | None = None
) -> list[SeriesName]:
    """Issues the next verdict of a test whose inputs have changed. Returns the series to judge again."""
    verdict = judged(entry, factors, effect.defects, result)
    result, _, test, withdrawal = verdict
    family_id, test_id = result.family_id, result.test_id
    purpose = purpose_of(result)
    entry["uses_factors"] = test.uses_factors
    entry["factor_revision"] = factors.revision if factors and test.uses_factors else None

    fields = verdict_fields(test, purpose, entry["result"], factors.embedded if factors else None, withdrawal)
    summary: dict[str, object] = {
        "family_id": family_id,
        "test_id": test_id,
        "factor_revision": entry["factor_revision"],
    }
    output, entry["head"] = issue(fields, entry.get("head"), summary, draft.signer)
    effect.outputs.append(output)

    if stale := place_in_series(draft, entry, verdict):
        members.keep(entry, factors, verdict)
    draft.save(keys.tests(family_id) + test_id, entry)
    return stale
