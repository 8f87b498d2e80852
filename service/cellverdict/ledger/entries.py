"""What the ledger holds of one test, and how that is assessed."""

from typing import NamedTuple, NotRequired, TypedDict

from cellverdict.ledger.factor_sets import HeldSet
from cellverdict.ledger.verdicts import Head, defect_note
from cellverdict.messages.contents import ResultContent, WithdrawalContent
from cellverdict.messages.inputs.withdrawals import Withdrawal
from cellverdict.messages.inputs.wltp import Purpose
from cellverdict.messages.kinds import AnyResult
from cellverdict.messages.reading import stored_result
from cellverdict.rules.assessment import Assessment
from cellverdict.rules.outcome import Family, assess
from cellverdict.rules.series.member import Candidate


class Membership(TypedDict):
    """A test's place in a series."""

    purpose: Purpose
    series_id: str
    vehicle_id: str
    """Or the engine's."""
    position: str
    part: NotRequired[str]
    lists: NotRequired[list[str]]
    """Beside its part's sample. This and `part` are absent in state formats 1 and 2."""


class Entry(TypedDict, total=False):
    result: ResultContent
    """The highest revision; absent where a withdrawal came first."""
    withdrawal: WithdrawalContent
    """The highest revision, whether or not it voids the result."""
    head: Head
    uses_factors: bool
    factor_revision: int | None
    """Of the set that the newest verdict embeds."""
    seat: Membership | None
    """By the rules that the family is indexed with, which may be newer than those of `head`. The key is stored."""


class Judged(NamedTuple):
    result: AnyResult
    family: Family | None
    test: Assessment
    withdrawal: WithdrawalContent | None

    @property
    def candidate(self) -> Candidate:
        return Candidate(self.result, self.family, self.test)


def voiding_withdrawal(entry: Entry) -> WithdrawalContent | None:
    withdrawal = entry.get("withdrawal")
    return withdrawal if withdrawal and withdrawal["revision"] >= entry["result"]["revision"] else None


def judged(entry: Entry, factors: HeldSet | None, defects: list[Exception], result: AnyResult | None = None) -> Judged:
    """Assesses a test. A defect in the rules holds this test alone, and is added to `defects`."""
    result, withdrawal = result or stored_result(entry["result"]), voiding_withdrawal(entry)
    try:
        family = factors.family if factors else None
        return Judged(
            result, family, assess(result, family, Withdrawal(**withdrawal) if withdrawal else None), withdrawal
        )
    except MemoryError:
        raise
    except Exception as defect:
        defects.append(defect)
        return Judged(result, None, Assessment("held", [defect_note(defect)]), withdrawal)
