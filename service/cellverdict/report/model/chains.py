"""A family's verdicts, as one chain of revisions for each test and series."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import Generic, NamedTuple, TypeVar, assert_never

from cellverdict.messages.contents import FactorsContent
from cellverdict.messages.kinds import ChainName, name_of
from cellverdict.messages.outputs import (
    Chained,
    Note,
    SeriesVerdict,
    Verdict,
)
from cellverdict.report.model.changes import changes
from cellverdict.report.model.contests import microseconds
from cellverdict.report.model.facts import facts
from cellverdict.report.model.reviews import Reviews

OUTCOMES = ("fail", "held", "incomplete", "invalid", "continue", "pass", "issued", "withdrawn")
"""By how much they need someone's attention."""


V_co = TypeVar("V_co", bound=Chained, covariant=True)


class Revision(NamedTuple):
    revision: int
    outcome: str
    verdict_id: str
    changes: list[str]


def last_decided(so_far: str | None, verdict: Chained) -> str | None:
    """The last pass or fail before the outcome that this verdict has. `so_far` is that of the verdict before it."""
    previous = verdict.get("previous_outcome")
    return previous if previous != verdict["outcome"] and previous in ("pass", "fail") else so_far


def overturns(decided: str | None, outcome: str) -> bool:
    """Whoever withdraws a test knows that its verdict goes."""
    return decided not in (None, outcome) and outcome != "withdrawn"


class Chain(Generic[V_co]):
    """The revisions at hand of one test or series, oldest first. Saved files may lack some."""

    def __init__(self, verdicts: Sequence[V_co], contests: Sequence[Note] = (), reviews: Reviews | None = None) -> None:
        self.verdicts = verdicts
        self.contests = contests
        """What contests the newest verdict."""
        self.reviews = reviews or {}
        self.review = self.reviews.get(verdicts[-1]["verdict_id"])
        """Of the newest verdict."""
        self.named_by: Sequence[Chain[Verdict]] = ()
        """For a series: the tests that name it, in the order in which they were run, where they were looked up."""
        decided = reduce(last_decided, verdicts, None)
        self.overturned_from = decided if overturns(decided, verdicts[-1]["outcome"]) else None
        """The last pass or fail, if the outcome is now another. The index knows it for a chain that lacks revisions."""
        self.newest = verdicts[-1]
        self.name = name_of(self.newest)
        self.id = self.name.id

    def as_of(self, revision: int) -> "Chain[V_co] | None":
        ends = [end for end, verdict in enumerate(self.verdicts, 1) if verdict["revision"] == revision]
        if not ends:
            return None
        return self if ends[-1] == len(self.verdicts) else Chain(self.verdicts[: ends[-1]], reviews=self.reviews)

    def history(self) -> list[Revision]:
        return [
            Revision(after["revision"], after["outcome"], after["verdict_id"], _what_changed(before, after))
            for before, after in zip((None, *self.verdicts), self.verdicts, strict=False)
        ]


def _what_changed(before: Chained | None, after: Chained) -> list[str]:
    if after["supersedes"] == (before["verdict_id"] if before else None):
        return changes(before, after)
    if before is None:
        return [f"Earlier revisions are not among the verdicts read; the last was {after['previous_outcome']}"]
    return ["Does not follow directly on the revision before it here, from which it differs:", *changes(before, after)]


def in_test_order(tests: Iterable[Chain[Verdict]]) -> list[Chain[Verdict]]:
    return sorted(tests, key=lambda test: (microseconds(test.newest["result"]["tested_at"]), test.id))


class FactorSet(NamedTuple):
    content: FactorsContent
    tests: int
    """How many tests' newest verdicts rest on it."""


class Family:
    """`verdicts` has each chain in order. Tests come out in the order in which they were run."""

    def __init__(
        self,
        family_id: str,
        verdicts: Iterable[Chained],
        contests: Callable[[Chained], Sequence[Note]] = lambda _: (),
        reviews: Callable[[Sequence[Chained]], Reviews] = lambda _: {},
    ) -> None:
        tests: list[Verdict] = []
        of_series: list[SeriesVerdict] = []
        for verdict in verdicts:
            match verdict["type"]:
                case "verdict":
                    tests.append(verdict)
                case "series_verdict":
                    of_series.append(verdict)
                case "vehicle_values":
                    pass  # They are too many to hold, and each is looked up by its id.
                case _:
                    assert_never(verdict)
        self.id = family_id
        self.tests = in_test_order(_chains(tests, contests, reviews))
        self.series = _chains(of_series, contests, reviews)
        naming: dict[str | None, list[Chain[Verdict]]] = {}
        for test in self.tests:
            naming.setdefault(test.newest["result"].get("series_id"), []).append(test)
        for series in self.series:
            series.named_by = naming.get(series.id, ())

    @property
    def chains(self) -> list[Chain[Chained]]:
        return [*self.tests, *self.series]

    @property
    def contested(self) -> list[Chain[Chained]]:
        return [chain for chain in self.chains if chain.contests]

    def factor_sets(self) -> list[FactorSet]:
        """Every set that a verdict has rested on, newest first."""
        sets = {v["factors"]["revision"]: v["factors"] for test in self.tests for v in test.verdicts if v["factors"]}
        used = Counter(test.newest["factors"]["revision"] for test in self.tests if test.newest["factors"])
        return [FactorSet(sets[revision], used[revision]) for revision in sorted(sets, reverse=True)]


def _chains(
    verdicts: Iterable[V_co],
    contests: Callable[[Chained], Sequence[Note]],
    reviews: Callable[[Sequence[Chained]], Reviews],
) -> list[Chain[V_co]]:
    """A verdict that was read twice counts once."""
    by_name: dict[ChainName, dict[str, V_co]] = {}
    for verdict in verdicts:
        by_name.setdefault(name_of(verdict), {}).setdefault(verdict["verdict_id"], verdict)
    histories = [list(revisions.values()) for revisions in by_name.values()]
    return [Chain(history, contests(history[-1]), reviews(history)) for history in histories]


def side_by_side(sets: Sequence[FactorSet]) -> dict[str, list[str]]:
    """For each fact that any of the sets has, what each says. Empty where one says nothing."""
    each = [facts(used.content) for used in sets]
    return {title: [other.get(title, "") for other in each] for said in each for title in said}


def urgency(chain: Chain[Chained]) -> tuple[bool, int]:
    """Sorts first what most needs attention: the contested, then by outcome."""
    return not chain.contests, OUTCOMES.index(chain.newest["outcome"])


def most_urgent(chains: Sequence[Chain[V_co]], most: int) -> list[Chain[V_co]]:
    """Among equals the latest are chosen. They keep their order."""
    ranked = sorted(range(len(chains)), key=lambda place: (urgency(chains[place]), -place))
    return [chains[place] for place in sorted(ranked[:most])]


def tally(chains: Iterable[Chain[Chained]]) -> dict[str, int]:
    counts = Counter[str](chain.newest["outcome"] for chain in chains)
    return {outcome: counts[outcome] for outcome in OUTCOMES if counts[outcome]}
