"""A family's verdicts, as one chain of revisions for each test and series."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from cellverdict.ledger.verify import name_of
from cellverdict.messages.canonical import Json
from cellverdict.report.model.changes import changes
from cellverdict.report.model.contests import microseconds

OUTCOMES = ("fail", "held", "incomplete", "invalid", "continue", "pass", "withdrawn")
"""By how much they need someone's attention."""


class Revision(NamedTuple):
    revision: int
    outcome: str
    verdict_id: str
    changes: list[str]


class Chain:
    """The revisions at hand of one test or series, oldest first. Saved files may lack some."""

    def __init__(self, verdicts: Sequence[Json], contests: Sequence[Json] = ()) -> None:
        self.verdicts = verdicts
        self.contests = contests
        """What contests the newest verdict."""
        self.named_by: Sequence[Chain] = ()
        """For a series: the tests that name it, in the order in which they were run, where they were looked up."""
        self.newest = verdicts[-1]
        self.is_series: bool = self.newest["type"] == "series_verdict"
        self.id: str = self.newest["series_id" if self.is_series else "test_id"]

    def as_of(self, revision: int) -> "Chain | None":
        ends = [end for end, verdict in enumerate(self.verdicts, 1) if verdict["revision"] == revision]
        if not ends:
            return None
        return self if ends[-1] == len(self.verdicts) else Chain(self.verdicts[: ends[-1]])

    def history(self) -> list[Revision]:
        return [
            Revision(after["revision"], after["outcome"], after["verdict_id"], _what_changed(before, after))
            for before, after in zip((None, *self.verdicts), self.verdicts, strict=False)
        ]


def _what_changed(before: Json | None, after: Json) -> list[str]:
    if after["supersedes"] == (before["verdict_id"] if before else None):
        return changes(before, after)
    if before is None:
        return [f"Earlier revisions are not among the verdicts read; the last was {after['previous_outcome']}"]
    return ["Does not follow directly on the revision before it here, from which it differs:", *changes(before, after)]


def in_test_order(tests: Iterable[Chain]) -> list[Chain]:
    return sorted(tests, key=lambda test: (microseconds(test.newest["result"]["tested_at"]), test.id))


class FactorSet(NamedTuple):
    content: Json
    tests: int
    """How many tests' newest verdicts rest on it."""


class Family:
    """`verdicts` has each chain in order. Tests come out in the order in which they were run."""

    def __init__(
        self, family_id: str, verdicts: Iterable[Json], contests: Callable[[Json], Sequence[Json]] = lambda _: ()
    ) -> None:
        by_name: dict[tuple[str, ...], dict[str, Json]] = {}
        for verdict in verdicts:
            by_name.setdefault(name_of(verdict), {}).setdefault(verdict["verdict_id"], verdict)
        histories = [list(revisions.values()) for revisions in by_name.values()]
        chains = [Chain(history, contests(history[-1])) for history in histories]
        self.id = family_id
        self.tests = in_test_order(chain for chain in chains if not chain.is_series)
        self.series = [chain for chain in chains if chain.is_series]
        naming: dict[str | None, list[Chain]] = {}
        for test in self.tests:
            naming.setdefault(test.newest["result"].get("series_id"), []).append(test)
        for series in self.series:
            series.named_by = naming.get(series.id, ())

    @property
    def contested(self) -> list[Chain]:
        return [chain for chain in (*self.tests, *self.series) if chain.contests]

    def factor_sets(self) -> list[FactorSet]:
        """Every set that a verdict has rested on, newest first."""
        sets = {v["factors"]["revision"]: v["factors"] for test in self.tests for v in test.verdicts if v["factors"]}
        used = Counter(test.newest["factors"]["revision"] for test in self.tests if test.newest["factors"])
        return [FactorSet(sets[revision], used[revision]) for revision in sorted(sets, reverse=True)]


def tally(chains: Iterable[Chain]) -> dict[str, int]:
    counts = Counter(chain.newest["outcome"] for chain in chains)
    return {outcome: counts[outcome] for outcome in OUTCOMES if counts[outcome]}
