"""What `cellverdict review` does: one decision on several verdicts or refusals, and the list of all reviews."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import orjson

from cellverdict.index.queries import Index
from cellverdict.index.query_results import Current
from cellverdict.messages.canonical import Signer
from cellverdict.messages.refusal import Refusal
from cellverdict.messages.reviews import Review, ReviewDecision, read_review, review_of
from cellverdict.workflows.errors import Failed, WrongCall
from cellverdict.workflows.reviews.subjects import Subject, described, id_of, obstacle, with_id
from cellverdict.workflows.site import Site

if TYPE_CHECKING:
    from cellverdict.messages.signing import Trust

_NEEDED = ("verdicts", "reviews")
_WANTED = {"dead-letters": "refusals are not known, and so neither are the verdicts that they contest"}


class Decision(NamedTuple):
    decision: ReviewDecision
    by: str
    note: str
    signer: Signer | None


class Recorded(NamedTuple):
    about: str
    """For people."""
    review: Review
    payload: bytes
    faults: list[str]
    """Of its signature, if that was checked."""


def decide(site: Site, choose: Callable[[Index], list[Subject]], word: Decision, *, dry_run: bool) -> list[Recorded]:
    """Raises Failed, and records nothing, if one of the chosen cannot have this decision."""
    from cellverdict.workflows.reviews.recording import record

    def question(index: Index) -> list[Subject]:
        chosen = choose(index)
        families = {subject.family_id for subject in chosen if isinstance(subject, Current)}
        if families and (bad_record := index.first_bad_record(families)):
            raise Failed(bad_record)
        return chosen

    subjects = {id_of(subject): subject for subject in site.ask_index(question, _NEEDED, _WANTED)}
    for subject in subjects.values():
        if cause := obstacle(subject, word.decision):
            raise Failed(f"{cause}. Nothing was recorded")
    try:
        reviews = {subject_id: review_of(subject_id, *word) for subject_id in subjects}
    except Refusal as refusal:
        raise WrongCall(f"--{refusal.message}") from None
    if reviews and not dry_run:
        advice = ". Some may have been recorded; it is safe to run the same command again"
        site.run(lambda _: record(site.cluster, reviews), advice=advice)
    return [Recorded(described(subjects[key]), read_review(payload), payload, []) for key, payload in reviews.items()]


def all_reviews(site: Site, trust: "Trust | None") -> list[Recorded]:
    """The oldest first."""

    def one(index: Index, payload: bytes) -> Recorded:
        review = read_review(payload)
        subject = with_id(index, review["subject"])
        about = described(subject) if subject else f"{review['subject']} (superseded, or not known)"
        try:
            fields = orjson.loads(payload)
        except ValueError:  # it is in an envelope or another encoding
            fields = review
        return Recorded(about, review, orjson.dumps(fields), trust.faults(fields) if trust else [])

    return site.ask_index(lambda index: [one(index, payload) for payload in index.review_records()], _NEEDED, _WANTED)
