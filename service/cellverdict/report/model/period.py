"""All families in one period, in few enough rows for two sheets of paper."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from cellverdict.messages.outputs import Chained
from cellverdict.report.model.chains import OUTCOMES, Chain, urgency
from cellverdict.report.model.figures import Placed, limited_figures, share_of_limit

MOST_FAMILIES, MOST_CELLS, MOST_FINDINGS = 20, 8, 15
_NO_FINDING = ("pass", "continue", "withdrawn")


def _in_order(outcomes: Counter[str]) -> dict[str, int]:
    return {outcome: outcomes[outcome] for outcome in OUTCOMES if outcomes[outcome]}


@dataclass
class Sums:
    """Of the newest verdicts of a family, of a cell, or of all."""

    tests: Counter[str] = field(default_factory=Counter)
    series: Counter[str] = field(default_factory=Counter)
    cars: Counter[str] = field(default_factory=Counter)
    marks: Counter[str] = field(default_factory=Counter)
    """How many tests and series are `overturned`, `contested` and `unreviewed`."""
    nearest: Placed | None = None
    """The figure of a test that uses most of its limit."""

    def add(self, chain: Chain[Chained]) -> None:
        verdict = chain.newest
        (self.tests if verdict["type"] == "verdict" else self.series)[verdict["outcome"]] += 1
        is_open = verdict["outcome"] in ("continue", "withdrawn")
        marks = {
            "overturned": chain.overturned_from,
            "contested": chain.contests,
            "unreviewed": not (chain.review or is_open),
        }
        self.marks.update(mark for mark, applies in marks.items() if applies)
        if verdict["type"] == "verdict":
            self._take_nearest(limited_figures(verdict))

    def _take_nearest(self, figures: Iterable[Placed | None]) -> None:
        known = filter(None, (self.nearest, *figures))
        self.nearest = max(known, key=lambda placed: share_of_limit(placed.figure), default=None)

    def merge(self, other: "Sums") -> None:
        self.tests += other.tests
        self.series += other.series
        self.cars += other.cars
        self.marks += other.marks
        self._take_nearest([other.nearest])

    @property
    def tallies(self) -> dict[str, dict[str, int]]:
        return {"tests": _in_order(self.tests), "series": _in_order(self.series), "vehicles": _in_order(self.cars)}


class Group(NamedTuple):
    name: str
    sums: Sums
    is_the_rest: bool = False


class Period:
    def __init__(
        self,
        first_day: date | None,
        last_day: date | None,
        chains: Iterable[Chain[Chained]],
        cars: Mapping[str, Counter[str]],
        open_refusals: int,
    ) -> None:
        """`chains` are the tests and series of those days. They are read once, and few are kept."""
        self.first_day, self.last_day, self.open_refusals = first_day, last_day, open_refusals
        self.by_family = {family_id: Sums(cars=outcomes) for family_id, outcomes in cars.items() if outcomes.total()}
        self._by_cell: dict[str, Sums] = {}
        self.days: set[str] = set()
        self.findings: list[Chain[Chained]] = []
        """The most urgent of those that are contested, overturned, failed, held, incomplete or invalid."""
        self.all_findings = 0
        for chain in chains:
            self._add(chain)
        self.findings = sorted(self.findings, key=_by_urgency)[:MOST_FINDINGS]
        self.total = _summed(self.by_family.values())

    def _add(self, chain: Chain[Chained]) -> None:
        verdict = chain.newest
        self.by_family.setdefault(verdict["family_id"], Sums()).add(chain)
        if verdict["type"] == "verdict":
            self.days.add(verdict["result"]["tested_at"][:10])
            self._by_cell.setdefault(verdict["result"].get("cell_id") or "no cell named", Sums()).add(chain)
        if chain.contests or chain.overturned_from or verdict["outcome"] not in _NO_FINDING:
            self.all_findings += 1
            self.findings.append(chain)
            if len(self.findings) > 2 * MOST_FINDINGS:
                self.findings = sorted(self.findings, key=_by_urgency)[:MOST_FINDINGS]

    @property
    def families(self) -> list[Group]:
        return _at_most(MOST_FAMILIES, self.by_family, "families")

    @property
    def cells(self) -> list[Group]:
        return _at_most(MOST_CELLS, self._by_cell, "cells")


def _by_urgency(chain: Chain[Chained]) -> tuple[object, ...]:
    """Among equals, a series comes before a test, and what nobody has reviewed before the rest."""
    return urgency(chain), chain.name.type == "verdict", bool(chain.review), chain.name


def _summed(parts: Iterable[Sums]) -> Sums:
    total = Sums()
    for part in parts:
        total.merge(part)
    return total


def _at_most(most: int, groups: Mapping[str, Sums], noun: str) -> list[Group]:
    """By name. If they are too many, those with the fewest failures, and then the fewest tests, share the last row."""

    def weight(name: str) -> tuple[int, int, int]:
        sums = groups[name]
        return sums.series["fail"], sums.tests["fail"] + sums.marks["contested"], sums.tests.total()

    ranked = sorted(sorted(groups), key=weight, reverse=True)
    own, rest = (ranked, []) if len(ranked) <= most else (ranked[: most - 1], ranked[most - 1 :])
    rows = [Group(name, groups[name]) for name in sorted(own)]
    if rest:
        rows.append(Group(f"{len(rest):,} other {noun}", _summed(groups[name] for name in rest), is_the_rest=True))
    return rows
