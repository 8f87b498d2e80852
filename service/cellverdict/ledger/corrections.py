"""Before messages are sent: would each do what its sender means it to?

A message is *unraised* if the service has never had its content, and its revision is too low for it to count.
"""

from collections.abc import Sequence
from typing import NamedTuple

from cellverdict.ledger.differences import differences, named
from cellverdict.ledger.refusals.dead_letters import conflict
from cellverdict.ledger.revisions import Revisions, Subject, is_void, subject_of
from cellverdict.messages.canonical import Json
from cellverdict.messages.numbers import MAX_REVISION
from cellverdict.messages.refusal import FieldError, Refusal


class Advice(NamedTuple):
    send: Json | None
    """The content to send, perhaps at a raised revision. None if it is refused, or is there already under another."""
    notice: str = ""
    refusal: Refusal | None = None


class Review:
    def __init__(self, contents: Sequence[Json], known: Revisions, raising: bool) -> None:
        """`known` is what the service has had, and gains the revisions that are raised."""
        self._given, self._known, self._raising = Revisions(contents), known, raising

    def advice(self, content: Json) -> Advice:
        if "revision" not in content:
            return Advice(content)
        subject, revision = subject_of(content), content["revision"]
        if copy := self._later_copy(subject, content):
            there = f"{subject} is there already, as revision {copy['revision']}; write that revision in the file"
            return Advice(None, self._no_effect(subject, copy) or there)
        rival = self._rival(subject, content)
        if rival is None:
            return Advice(content, self._no_effect(subject, content))
        refusal = conflict(str(subject), rival["revision"], rival, content)
        if not self._raising:
            return Advice(None, refusal=refusal)
        if obstacle := self._obstacle(subject, content):
            errors = [refusal.errors[0], FieldError("revision", f"cannot be raised: {obstacle}"), *refusal.errors[1:]]
            return Advice(None, refusal=Refusal(refusal.code, refusal.message, errors))
        raised = content | {"revision": self._next_revision(subject)}
        self._known.add(raised)
        changed = named(differences(rival, content))
        return Advice(
            raised, f"{subject} is raised to revision {raised['revision']} ({changed}); the file still has {revision}"
        )

    def _later_copy(self, subject: Subject, content: Json) -> Json | None:
        """The same at a higher revision, as when a file whose revision was raised for it is published again."""
        known, revision = self._known.of(subject), content["revision"]
        if subject.is_withdrawal or known.get(revision) == content:
            return None
        if revision not in known and (subject.kind == "factor set" or self._given.highest(subject) > revision):
            return None  # it takes nobody's place, and a lower set may be needed if the higher is withdrawn
        copies = [r for r, other in known.items() if r > revision and not differences(other, content)]
        return known[max(copies)] if copies else None

    def _rival(self, subject: Subject, content: Json) -> Json | None:
        """What would stay in force in place of an unraised message."""
        known, revision = self._known.of(subject), content["revision"]
        if known.get(revision) == content:
            return None
        if revision not in known and self._given.highest(subject) > revision:
            return None  # history, sent along with what replaces it
        if subject.keeps_only_highest:
            return self._successor(subject, content) or known.get(revision)
        rival = known.get(revision) or self._successor(subject, content)
        return rival if rival and differences(rival, content) else None

    def _successor(self, subject: Subject, content: Json) -> Json | None:
        """A higher revision that leaves this one nothing to apply to."""
        revision, highest = content["revision"], self._known.highest(subject)
        if subject.kind == "factor set":
            return next((higher for higher in self._higher_sets(subject, revision) if _covers(higher, content)), None)
        return self._known.of(subject)[highest] if subject.keeps_only_highest and highest > revision else None

    def _higher_sets(self, subject: Subject, revision: int) -> list[Json]:
        """Those not withdrawn, the highest first."""
        withdrawals = subject.withdrawals
        withdrawn = self._known.of(withdrawals) | self._given.of(withdrawals)
        sets = self._known.of(subject) | self._given.of(subject)
        return [sets[r] for r in sorted(sets, reverse=True) if r > revision and r not in withdrawn]

    def _next_revision(self, subject: Subject) -> int:
        return 1 + max(
            revisions.highest(each)
            for revisions in (self._known, self._given)
            for each in (subject, subject.withdrawals)
        )

    def _obstacle(self, subject: Subject, content: Json) -> str:
        """Why a higher revision would do more than correct this message."""
        revision = content["revision"]
        if subject.is_withdrawal:
            return "a withdrawal's revision says what it voids"
        if is_void(subject, revision, self._given):
            return "the files also withdraw it"
        if subject.keeps_only_highest and self._given.highest(subject) > revision:
            return f"the files also have revision {self._given.highest(subject)}; make the change there"
        for higher in self._higher_sets(subject, revision) if subject.kind == "factor set" else ():
            same_days = _days(higher) == _days(content) and higher["revision"] not in self._given.of(subject)
            if _overlap(higher, content) and not same_days:
                return (
                    f"it would also replace revision {higher['revision']} on the days that both are valid; "
                    "give it its dates and a new revision yourself"
                )
        return "it is the highest that there can be" if self._next_revision(subject) > MAX_REVISION else ""

    def _no_effect(self, subject: Subject, content: Json) -> str:
        """Why a message that is not refused will not be in force, unless the files themselves show that."""
        known, given, revision = self._known, self._given, content["revision"]
        if subject.is_withdrawal:
            return "" if revision in known.of(subject) else self._voids_nothing(subject, revision)
        if is_void(subject, revision, given) or given.highest(subject) > revision:
            return ""
        if successor := self._successor(subject, content):
            changed = named(differences(content, successor)) or "with the same content"
            return (
                f"revision {revision} of {subject} changes nothing: revision {successor['revision']} replaced it "
                f"({changed}). To go back, publish it as revision {self._next_revision(subject)}"
            )
        if is_void(subject, revision, known):
            return f"{subject} is withdrawn, and stays so; revision {self._next_revision(subject)} would bring it back"
        return ""

    def _voids_nothing(self, withdrawals: Subject, revision: int) -> str:
        known, given = self._known, self._given
        if withdrawals.kind == "factor withdrawal":
            sets = withdrawals.of_kind("factor set")
            if revision in known.of(sets) | given.of(sets):
                return ""
            return f"family {sets.family_id} has no factor set {revision}; it will be void if it comes"
        test = withdrawals.of_kind("result")
        if not known.of(test) and not given.of(test):
            return f"family {test.family_id} has no {test}; it will be withdrawn if it comes"
        if known.highest(test) > revision >= given.highest(test):
            return f"withdrawing revision {revision} of {test} changes nothing: it is at {known.highest(test)}"
        return ""


def in_doubt(contents: Sequence[Json], known: Revisions) -> set[Subject]:
    """The tests and cars of which a lower revision is given, with other content than the newest. History must tell."""
    tests = set()
    for content in contents:
        test = subject_of(content)
        if test.keeps_only_highest and (highest := known.highest(test)) > content["revision"]:
            tests |= {test} if differences(known.of(test)[highest], content) else set()
    return tests


def _days(factors: Json) -> tuple[str, str]:
    return factors.get("valid_from", "0"), factors.get("valid_until", "9999-12-31")


def _covers(wide: Json, narrow: Json) -> bool:
    return _days(wide)[0] <= _days(narrow)[0] and _days(narrow)[1] <= _days(wide)[1]


def _overlap(one: Json, other: Json) -> bool:
    return _days(one)[0] <= _days(other)[1] and _days(other)[0] <= _days(one)[1]
