"""The verdicts and refusals that a review is about, and what may be decided on them."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from cellverdict.index.queries import Index
from cellverdict.index.query_results import Current, Refused
from cellverdict.index.selection import Selection
from cellverdict.ledger.refusals.refused_messages import refusal_id
from cellverdict.messages.kinds import ChainedType
from cellverdict.messages.refusal import excerpt
from cellverdict.messages.reviews import ReviewDecision
from cellverdict.report.model.refusals import place, sent_from
from cellverdict.workflows.errors import Failed

Subject = Current | Refused


def id_of(subject: Subject) -> str:
    return subject.id if isinstance(subject, Refused) else subject.verdict["verdict_id"]


def described(subject: Subject) -> str:
    if isinstance(subject, Refused):
        return f"the refusal of {sent_from(subject.letter)}"
    contested = ", contested" if subject.contests else ""
    state = f"revision {subject.verdict['revision']}: {subject.outcome}{contested}"
    return f"{subject.name.kind.subject} {subject.id} of {subject.family_id} ({state})"


def with_id(index: Index, subject_id: str) -> Subject | None:
    """None also for a verdict that is superseded."""
    return index.newest_with_id(subject_id) or index.refusal(subject_id)


def with_ids(index: Index, names: Iterable[str]) -> list[Subject]:
    """A refusal may also be named by the origin of one of its dead letters. Raises Failed."""
    subjects = []
    for name in map(str.strip, names):
        letters = index.letters((), (), resolved_too=True) if "/" in name else ()
        subject_id = next((refusal_id(letter) for letter in letters if place(letter["origin"]) == name), name.lower())
        if (subject := with_id(index, subject_id)) is None:
            raise Failed(
                f"{excerpt(name, 80)} names no refusal and no newest verdict. A newer verdict may have replaced it; "
                "nothing was recorded"
            )
        subjects.append(subject)
    return subjects


def called(index: Index, family_id: str, names: Iterable[str]) -> list[Subject]:
    """The newest verdicts of these tests or series. Raises Failed."""
    subjects: list[Subject] = []
    for name in map(str.strip, names):
        found = index.called(family_id, name)
        if not found:
            raise Failed(f'family "{family_id}" has no test or series "{name}"; nothing was recorded')
        if len(found) > 1:
            choices = "; ".join(f"--subject {id_of(each)} for {described(each)}" for each in found)
            raise Failed(f'"{name}" names {len(found)} verdicts. Give {choices}')
        subjects += found
    return subjects


def waiting_for(
    index: Index, decision: ReviewDecision, selection: Selection, types: Sequence[ChainedType]
) -> list[Subject]:
    """Those in `selection` that are not reviewed, unless it says otherwise. To reopen, those that are."""
    reviewed = selection.reviewed or ("yes" if decision == "reopened" else "no")
    selections = (replace(selection, type=chained, reviewed=reviewed) for chained in types)
    return [current for each in selections for current in index.each_current(each)]


def open_refusals(index: Index, families: Collection[str]) -> list[Subject]:
    """The oldest first."""
    return [*reversed(index.refused(index.open_refusals() + 1, families=families).items)]


def obstacle(subject: Subject, decision: ReviewDecision) -> str | None:
    """Why this cannot be decided."""
    if decision != "released":
        return None
    if isinstance(subject, Refused):
        return f"{described(subject)} can be acknowledged, but not released"
    if subject.contests:
        return f"{described(subject)} cannot be released until that is settled; it can be acknowledged"
    return None
