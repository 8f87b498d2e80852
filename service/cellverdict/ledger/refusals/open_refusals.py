"""Which refused messages are still missing. The judge remembers each until it comes, and says so on `refusals`.

Only records from a topic are followed. Nothing here reaches a verdict.
"""

from base64 import b64decode
from typing import TypedDict, cast

from cellverdict.ledger import keys
from cellverdict.ledger.records import Record
from cellverdict.ledger.refusals.dead_letters import key_of
from cellverdict.ledger.refusals.refused_messages import Meant, id_of_report, meant_by, refusal_id
from cellverdict.ledger.refusals.sources import Report, Resolution, report_in, source_in
from cellverdict.ledger.stores.draft import Draft
from cellverdict.messages.canonical import FORMAT_VERSION
from cellverdict.messages.kinds import INPUTS, AnyMessage
from cellverdict.messages.outputs import DeadLetter, TopicOrigin
from cellverdict.messages.refusal_status import How, RefusalStatus

_MOST_FOR_ONE_ID = 100
"""Different refusals of one test. Those beyond it stay open until a person acknowledges them."""


class _Waiting(TypedDict):
    """A refusal's entry in the ledger."""

    missing: list[Meant]
    """Read back as plain lists."""
    file: str | None
    """A repeat from this file takes the refused message back."""
    origin: TopicOrigin
    is_report: bool


def _status(refusal: str, resolved: How | None, origin: TopicOrigin | None) -> RefusalStatus:
    return RefusalStatus(
        type="refusal_status",
        format_version=FORMAT_VERSION,
        refusal=refusal,
        resolved=resolved,
        final=origin is None,
        letter=None if origin is None else key_of(origin),
    )


def open_refusal(draft: Draft, letter: DeadLetter) -> list[RefusalStatus]:
    """Gives no status where the judge will not learn how the refusal ends."""
    family_id, origin = letter["family_id"], cast(TopicOrigin, letter["origin"])
    refusal, report = refusal_id(letter), report_in(b64decode(letter["payload_base64"]))
    if report:
        if not report.report_id:
            return []  # from a collector of release 0.2.0
        missing = _awaited_by(report)
    elif family_id and letter["code"] in ("unreadable", "too_large"):
        return []  # intake may have sent it to another judge than its family's
    else:
        meant = meant_by(letter)
        if family_id and letter["code"] != "conflict" and _is_superseded(draft, family_id, meant):
            return [_status(refusal, "superseded", origin)]
        missing = [] if meant.role is None or meant.id is None else [meant]
    if family_id and missing:
        file = letter["source"]["file"] if "source" in letter and not _is_another_test(letter) else None
        _remember(
            draft, family_id, refusal, _Waiting(missing=missing, file=file, origin=origin, is_report=bool(report))
        )
    return [_status(refusal, None, origin)]


def _awaited_by(report: Report) -> list[Meant]:
    if not all(awaited.type in INPUTS for awaited in report.awaits):
        return []
    return [Meant(INPUTS[awaited.type].role, awaited.id, awaited.revision) for awaited in report.awaits]


def _is_another_test(letter: DeadLetter) -> bool:
    """Two cells may give two tests one id, and their files one name. The first one's repeat then takes nothing back."""
    differing = {error["field"] for error in letter["errors"]} if letter["code"] == "conflict" else set()
    return "tested_at" in differing and not differing.isdisjoint(("cell_id", "vehicle_id", "engine_id"))


def _is_superseded(draft: Draft, family_id: str, meant: Meant) -> bool:
    """Not at revision 1, which is also what a correction has whose sender forgot to give one."""
    if meant.role != "result" or not meant.id or not meant.revision or meant.revision == 1:
        return False
    held = (draft.load(keys.tests(family_id) + meant.id) or {}).get("result")
    return bool(held and held["revision"] > meant.revision)


def _remember(draft: Draft, family_id: str, refusal: str, waiting: _Waiting) -> None:
    _forget(draft, family_id, refusal)
    lists = {key: draft.load(key) or [] for key in _lists_of(family_id, waiting)}
    if any(len(refusals) >= _MOST_FOR_ONE_ID for refusals in lists.values()):
        return
    for key, refusals in lists.items():
        draft.save(key, [*refusals, refusal])
    draft.save(keys.open_refusal(family_id, refusal), {**waiting, "missing": list(map(list, waiting["missing"]))})
    _count(draft, family_id, 1)


def _forget(draft: Draft, family_id: str, refusal: str) -> None:
    if (waiting := draft.load(keys.open_refusal(family_id, refusal))) is None:
        return
    for key in _lists_of(family_id, waiting):
        _save_unless_empty(draft, key, [other for other in draft.load(key) if other != refusal])
    draft.delete(keys.open_refusal(family_id, refusal))
    _count(draft, family_id, -1)


def _lists_of(family_id: str, waiting: _Waiting) -> list[str]:
    return sorted({keys.awaiting(family_id, own_id or "") for _, own_id, _ in waiting["missing"]})


def _count(draft: Draft, family_id: str, change: int) -> None:
    key = keys.open_refusals(family_id)
    _save_unless_empty(draft, key, (draft.load(key) or 0) + change)


def _save_unless_empty(draft: Draft, key: str, value: object) -> None:
    if value:
        draft.save(key, value)
    else:
        draft.delete(key)


def resolve_report(draft: Draft, resolution: Resolution) -> list[RefusalStatus]:
    refusal = id_of_report(resolution.report_id)
    if resolution.family_id:
        _forget(draft, resolution.family_id, refusal)
    return [_status(refusal, resolution.how, None)]


def resolve_with(draft: Draft, record: Record, message: AnyMessage, *, is_new: bool) -> list[RefusalStatus]:
    """For a message that has been taken: the refusals that waited for nothing else."""
    family_id = message.family_id
    if draft.get(keys.open_refusals(family_id)) is None:
        return []
    kind, content = INPUTS[message.type], message.content
    taken = Meant(kind.role, content[kind.id_fields[-1]] if kind.id_fields[1:] else "", content.get("revision"))
    statuses = []
    for refusal in draft.load(keys.awaiting(family_id, taken.id or "")) or ():
        waiting: _Waiting = draft.load(keys.open_refusal(family_id, refusal))
        missing = [Meant(*meant) for meant in waiting["missing"]]
        if is_new or taken.revision is None:
            left = [meant for meant in missing if not _corrects(taken, meant)]
        elif _follows_in_its_file(record, waiting):
            left = [meant for meant in missing if meant not in (taken, taken._replace(revision=None))]
        else:
            continue
        if not left:
            _forget(draft, family_id, refusal)
            how: How = "corrected" if is_new or taken.revision is None else "restored"
            statuses.append(_status(refusal, how, None if waiting["is_report"] else waiting["origin"]))
        elif left != missing:
            _remember(draft, family_id, refusal, {**waiting, "missing": left})
    return statuses


def _corrects(taken: Meant, meant: Meant) -> bool:
    """Whether new content takes the place of what was refused."""
    if taken.id != meant.id:
        return False
    revision, refused = taken.revision, meant.revision
    if (taken.role, meant.role) == ("result", "withdrawal"):
        # A withdrawal would not have voided a result above it.
        return revision is not None and refused is not None and revision > refused
    stands_in = taken.role == meant.role or (taken.role, meant.role) == ("withdrawal", "result")
    return stands_in and (revision is None or refused is None or revision >= refused)


def _follows_in_its_file(record: Record, waiting: _Waiting) -> bool:
    """A repeat takes a refused message back only if the same file now says so.

    Another sender's repeat says nothing of it, and neither does an earlier record that intake forwards twice.
    """
    source, origin, refused = source_in(record.source), record.origin, waiting["origin"]
    same_log = (origin.get("topic"), origin.get("partition")) == (refused["topic"], refused["partition"])
    return bool(source and source.file == waiting["file"] and same_log and int(origin["offset"]) > refused["offset"])
