"""Issues a series' verdict from its members as they stand."""

from collections.abc import Iterator
from hashlib import sha256

from cellverdict.ledger import keys
from cellverdict.ledger.entries import Entry
from cellverdict.ledger.factor_sets import set_for
from cellverdict.ledger.keys import SeriesName
from cellverdict.ledger.members import member_of
from cellverdict.ledger.records import Effect
from cellverdict.ledger.results import judge_test
from cellverdict.ledger.series_places import SeriesEntry, is_indexed
from cellverdict.ledger.stores.draft import Draft
from cellverdict.ledger.stores.store import LedgerError
from cellverdict.ledger.verdicts import (
    LARGEST_SERIES,
    MemberInputs,
    defect_note,
    fit_to_a_record,
    is_older,
    issue,
    series_fields,
)
from cellverdict.messages.canonical import canonical
from cellverdict.rules.series.decision import assess_roll
from cellverdict.rules.series.member import Candidate, SeriesAssessment
from cellverdict.rules.versions import CURRENT

BYTES_AT_A_TIME = 512 * 1024


def is_full(effect: Effect) -> bool:
    return sum(len(output.payload) for output in effect.outputs) >= BYTES_AT_A_TIME


class _StoredRoll:
    """Reads a series' lists as far as the rules ask, and gives each member as today's rules judge it."""

    def __init__(self, draft: Draft, name: SeriesName, effect: Effect) -> None:
        self._draft, self._name, self._effect = draft, name, effect
        self.read: dict[str, str | None] = {}
        """As in a SeriesEntry."""
        self.members: dict[str, Candidate] = {}
        self.entries: dict[str, Entry] = {}
        self.inputs: MemberInputs = {}

    def listed(self, name: str) -> Iterator[Candidate]:
        for position, _ in self._draft.scan(keys.listed(self._name, name)):
            if (last := self.read.get(name, "")) is not None:
                self.read[name] = max(last, position)
            yield self._member(keys.test_id_at(position))
        self.read[name] = None

    def _member(self, test_id: str) -> Candidate:
        if test_id not in self.members:
            entry = self.entries[test_id] = self._draft.load(keys.tests(self._name.family_id) + test_id)
            factors = set_for(self._draft, entry["result"])
            self.members[test_id] = member_of(entry, factors, self._effect.defects)
            self.inputs[test_id] = entry["result"], factors.content if factors else None
        return self.members[test_id]


def judge_series(draft: Draft, name: SeriesName, effect: Effect, rules_version: int = 0) -> bool:
    """Issues the series' verdict if its content has changed, or if its rules are older than `rules_version`.

    False if it must be called again in a later step of a sweep.
    """
    if not is_indexed(draft, name.family_id):
        return False
    roll, reading = _StoredRoll(draft, name, effect), {}
    try:
        series = assess_roll(name.purpose, roll)
        reading = {"read": roll.read, "read_by": CURRENT.version}
    except (LedgerError, MemoryError):
        raise
    except Exception as defect:
        effect.defects.append(defect)
        series = SeriesAssessment()
        series.conclude("held", [defect_note(defect)])
        series.witnesses += roll.members.values()

    held: SeriesEntry | None = draft.load(keys.series(name))
    fields = series_fields(name, series, roll.inputs)
    if held is None and not fields["members"]:
        return True
    content, head = canonical(fields), held["head"] if held else None
    digest = sha256(content).hexdigest()
    if held is None or held["digest"] != digest or is_older(held["head"], rules_version):
        if not _reissue_older(draft, [roll.entries[test_id] for test_id in series.rests_on], effect):
            return False
        if len(content) > LARGEST_SERIES:
            fit_to_a_record(fields)
        output, head = issue(fields, head, {**name._asdict(), "tests": len(fields["tests"])}, draft.signer)
        effect.outputs.append(output)
    if (entry := {"head": head, "digest": digest, **reading}) != held:
        draft.save(keys.series(name), entry)
    return True


def _reissue_older(draft: Draft, members: list[Entry], effect: Effect) -> bool:
    """A series verdict never rests on verdicts of older rules. False if this step has no room for all of them."""
    for entry in members:
        if is_older(entry["head"]):
            if is_full(effect):
                return False
            judge_test(draft, entry, set_for(draft, entry["result"]), effect)
    return True
