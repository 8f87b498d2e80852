"""The quantities that a family's tests have, as columns, and the test that comes nearest each limit."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from cellverdict.messages.outputs import (
    Chained,
    Figure,
    Verdict,
)
from cellverdict.report.model.chains import Chain
from cellverdict.report.model.figures import Placed, in_order, limited_figures, name, share_of_limit


class Column(NamedTuple):
    """The unit is part of it: a corrected factor set can change a family's fuel, or even its kind."""

    quantity: str
    unit: str

    @property
    def title(self) -> str:
        return name(self.quantity)

    def of(self, verdict: Chained) -> Figure | None:
        figure = verdict["values"].get(self.quantity)
        return figure if figure and figure["unit"] == self.unit else None

    def highest_in(self, verdict: Chained) -> Placed | None:
        """Its limited figure, or that of a depleting cycle if one is higher."""
        own = (p for p in limited_figures(verdict) if (p.quantity, p.figure["unit"]) == self)
        return max(own, key=lambda placed: share_of_limit(placed.figure), default=None)


def columns(chains: Iterable[Chain[Chained]], *, judged_only: bool = False) -> list[Column]:
    """`judged_only` keeps to what has a limit, and CO2."""
    units: dict[str, set[str]] = {}
    for chain in chains:
        for quantity, figure in chain.newest["values"].items():
            if not judged_only or "limit" in figure or quantity == "co2":
                units.setdefault(quantity, set()).add(figure["unit"])
    return [Column(quantity, unit) for quantity in in_order(units) for unit in sorted(units[quantity])]


class Highest(NamedTuple):
    column: Column
    test: Chain[Verdict]
    part: str
    figure: Figure
    over: int
    measured: int


def highest(tests: Sequence[Chain[Verdict]]) -> list[Highest]:
    """For each limited quantity, the test that uses most of its own limit."""
    found = []
    for column in columns(tests):
        limited = [(test, placed) for test in tests if (placed := column.highest_in(test.newest))]
        if limited:
            test, top = max(limited, key=lambda pair: share_of_limit(pair[1].figure))
            over = sum(placed.figure["outcome"] == "fail" for _, placed in limited)
            found.append(Highest(column, test, top.part, top.figure, over, len(limited)))
    return found
