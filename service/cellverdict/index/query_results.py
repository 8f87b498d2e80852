"""What the index answers with. Times are those of the records, in UTC; saved verdicts have none."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from typing import Generic, NamedTuple, TypeVar

from cellverdict.index.tables.chains import inputs_of
from cellverdict.messages.contents import FactorsContent
from cellverdict.messages.kinds import ChainedType, ChainName
from cellverdict.messages.outputs import Chained, DeadLetter, Note
from cellverdict.messages.reviews import Review
from cellverdict.report.model.chains import OUTCOMES, Chain

T = TypeVar("T")


class Page(NamedTuple, Generic[T]):
    items: list[T]
    next: str | None
    """The `after` of the next page. It is fit for an address."""


class Current(NamedTuple):
    """The newest verdict of a test or a series, or the newest values of a car."""

    name: ChainName
    verdict: Chained
    """Only what `tables.chains.brief_of` keeps, which is enough for a list. `Index.newest` gives all of it."""
    issued_at: datetime | None
    since: datetime | None
    """From when it has had this outcome, however often it was judged again."""
    overturned_from: str | None
    """The pass or fail that it last had, if its outcome is now another, and not `withdrawn`."""
    contests: Sequence[Note]
    """A note for each thing that contests it."""
    review: Review | None
    """Of this verdict, unless it was taken back."""

    @property
    def family_id(self) -> str:
        return self.name.family_id

    @property
    def id(self) -> str:
        return self.name.id

    @property
    def outcome(self) -> str:
        return self.verdict["outcome"]

    @property
    def tested_at(self) -> str | None:
        """As the result has it. None for a kind that has no result of its own."""
        result = inputs_of(self.verdict).result
        return result["tested_at"] if result else None

    def as_chain(self) -> Chain[Chained]:
        chain = Chain([self.verdict], self.contests, {self.verdict["verdict_id"]: self.review} if self.review else None)
        chain.overturned_from = self.overturned_from
        return chain


class Issued(NamedTuple):
    verdict: Chained
    payload: bytes
    issued_at: datetime | None


def by_urgency(outcomes: Counter[str]) -> dict[str, int]:
    return {name: outcomes[name] for name in (*OUTCOMES, *outcomes) if outcomes[name]}


class Counts(NamedTuple):
    """Of the newest verdicts of one kind."""

    outcomes: dict[str, int]
    """The most urgent first. No count is 0."""
    overturned: int
    contested: int

    @property
    def total(self) -> int:
        return sum(self.outcomes.values())


class Totals(NamedTuple):
    by_type: dict[ChainedType, Counts]
    on_older_rules: int
    """How many of the newest verdicts have a `rules_version` below this release's."""

    @property
    def tests(self) -> Counts:
        return self.by_type["verdict"]

    @property
    def series(self) -> Counts:
        return self.by_type["series_verdict"]

    @property
    def cars(self) -> Counts:
        return self.by_type["vehicle_values"]


class FamilySummary(NamedTuple):
    id: str
    totals: Totals
    last_tested_at: str | None
    """As the result has it."""


class UsedSet(NamedTuple):
    content: FactorsContent
    tests: int
    """How many tests' newest verdicts use it."""
    first_used_at: datetime | None
    first_day: str
    """That of the first test to use it."""
    replaced: dict[int, int]
    """How many tests had each lower revision until it came, the most first. Revision 0 is no set."""
    is_withdrawn: bool
    """Known only if it was in use at the time."""
    reason: str | None
    left_for: dict[int, int]
    """How many tests its withdrawal gave each lower revision."""


class Refused(NamedTuple):
    """A dead letter and its repeats."""

    id: str
    """The same after a rebuild, and fit for an address."""
    letter: DeadLetter
    """The latest."""
    times: int
    first_at: datetime | None
    last_at: datetime | None
    how_resolved: str | None
    """As the judge's status says it; or `guessed`, where it has said nothing and verdicts suggest it."""
    review: Review | None
    """Its acknowledgement, unless that was taken back or the message came again."""

    @property
    def resolved(self) -> bool:
        return self.how_resolved is not None

    @property
    def is_open(self) -> bool:
        return not (self.resolved or self.review)


class Found(NamedTuple):
    families: list[str]
    verdicts: list[Current]
    """Tests, series and cars, by their own id or their vehicle's or engine's."""
    more: bool
    """Whether more fit than were asked for."""
