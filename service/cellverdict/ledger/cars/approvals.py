"""Which approval a car takes, by the day on which it was built. The ledger holds each approval only in its set."""

from bisect import bisect_right
from operator import itemgetter

from cellverdict.ledger.factor_sets import ApprovedBlock, set_numbered, set_on
from cellverdict.ledger.periods import FIRST_DAY, Move
from cellverdict.ledger.stores.draft import Draft

AS_BEFORE = 0
Approvals = list[tuple[str, int | None]]
"""From each of these days until the next: the revision of a set with their new approval, None, or AS_BEFORE."""


def revision_on(draft: Draft, family_id: str, day: str) -> int | None:
    """Of the set that applies on that day, if that has an approval."""
    held = set_on(draft, family_id, day)
    return held.revision if held and held.approved else None


def block_of(draft: Draft, family_id: str, revision: int | None) -> ApprovedBlock | None:
    """Also of a set that has been withdrawn since."""
    return None if revision is None else set_numbered(draft, family_id, revision).approved


def changed_by(draft: Draft, family_id: str, moves: list[Move]) -> Approvals:
    """Empty if every day has the approval that it had."""
    approvals: dict[str, int | None] = {}
    for (first_day, end, revision), former_revision in moves:
        block = block_of(draft, family_id, revision or None)
        if block != block_of(draft, family_id, former_revision or None):
            approvals |= {first_day: revision if block else None, end: AS_BEFORE}
    return list(({FIRST_DAY: AS_BEFORE} | approvals).items()) if approvals else []


def revision_after(approvals: Approvals, day: str, before: int | None) -> int | None:
    _, revision = approvals[bisect_right(approvals, day, key=itemgetter(0)) - 1]
    return before if revision == AS_BEFORE else revision
