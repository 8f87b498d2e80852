"""What a family's page says of its cars. It does not grow with their number."""

from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

from cellverdict.console.trends.interpolation import FRAME, Frame, InterpolationPlot, plots_of
from cellverdict.index.database import verdict_in
from cellverdict.index.queries import Index
from cellverdict.index.query_results import Counts
from cellverdict.index.selection import Selection
from cellverdict.index.waiting_cars import WaitingCars, waiting_cars
from cellverdict.messages.contents import FactorsContent

_COP_TESTS = 100
_PLOTS = 4


class FamilyCars(NamedTuple):
    counts: Counts
    waiting: list[WaitingCars]
    plots: list[InterpolationPlot]
    cop_tests: int = _COP_TESTS
    frame: Frame = FRAME


def cars_of(index: Index, family_id: str, counts: Counts, sets: Sequence[FactorsContent]) -> FamilyCars | None:
    """None for a family with no car and no approved vehicles."""
    if not (counts.total or any("interpolation" in factors for factors in sets)):
        return None
    latest = index.payloads(Selection(families=[family_id], purposes=["cop"], order="latest_test"), _COP_TESTS, None)
    tests = [test for test in map(verdict_in, latest.items) if test["type"] == "verdict"]
    plots = list(islice(plots_of(index.cars.spreads(family_id), sets, tests), _PLOTS))
    return FamilyCars(counts, list(waiting_cars(index, [family_id])), plots)
