"""What the index answers with. Times are those of the records, in UTC; saved verdicts have none."""

from collections.abc import Sequence
from datetime import datetime
from typing import Generic, NamedTuple, TypeVar

from cellverdict.messages.canonical import Json

T = TypeVar("T")


class Page(NamedTuple, Generic[T]):
    items: list[T]
    next: str | None
    """The `after` of the next page. It is fit for an address."""


class Current(NamedTuple):
    """The newest verdict of a test or a series."""

    family_id: str
    id: str
    is_series: bool
    outcome: str
    verdict: Json
    """Without `trace`, `members`, `phases`, `runs` and `signature`. Of `result` it keeps the fields that are no
    object, such as `tested_at` and `cell_id`, and of `factors` the revision and the fuel."""
    issued_at: datetime | None
    since: datetime | None
    """From when it has had this outcome, however often it was judged again."""
    overturned_from: str | None
    """The pass or fail that it last had, if its outcome is now another, and not `withdrawn`."""
    contests: Sequence[Json] = ()
    """A note for each thing that contests it."""


class Issued(NamedTuple):
    verdict: Json
    payload: bytes
    issued_at: datetime | None


class Totals(NamedTuple):
    tests: dict[str, int]
    """By outcome, the most urgent first. None is 0."""
    series: dict[str, int]
    overturned_tests: int
    overturned_series: int
    on_older_rules: int
    """Tests and series whose newest verdict has a `rules_version` below this release's."""
    contested_tests: int = 0
    contested_series: int = 0


class FamilySummary(NamedTuple):
    id: str
    totals: Totals
    last_tested_at: str | None
    """As the result has it."""


class UsedSet(NamedTuple):
    content: Json
    tests: int
    """How many tests' newest verdicts rest on it."""
    first_used_at: datetime | None


class Refused(NamedTuple):
    """A dead letter and its repeats."""

    id: str
    """The same after a rebuild, and fit for an address."""
    letter: Json
    """The latest."""
    times: int
    first_at: datetime | None
    last_at: datetime | None
    put_right: bool


class Found(NamedTuple):
    families: list[str]
    verdicts: list[Current]
    """Tests and series, by their own id or their vehicle's or engine's."""
    more: bool
    """Whether more fit than were asked for."""
