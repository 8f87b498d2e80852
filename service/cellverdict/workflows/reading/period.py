"""The newest verdicts of all families in one period."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from cellverdict.index.queries import Index
from cellverdict.index.selection import Selection
from cellverdict.messages.outputs import Chained
from cellverdict.report.model.chains import Chain
from cellverdict.report.model.period import Period
from cellverdict.workflows.errors import Failed
from cellverdict.workflows.reading.verdicts import WITH_CARS, Verdicts


def period_of(verdicts: Verdicts, days: Selection) -> Period:
    """Raises Failed if there is no verdict at all. A period in which nothing was tested is no fault."""

    def question(index: Index) -> Period:
        if not (families := index.families()):
            raise Failed(f"There are no verdicts in {verdicts.name}.")
        cars = {family.id: Counter[str]() for family in families}
        for family in families:
            for outcome in family.totals.cars.outcomes:
                built = replace(days, type="vehicle_values", families=[family.id], outcomes=[outcome])
                cars[family.id][outcome] = index.count(built, most=-1)
        return Period(days.first_day, days.last_day, _chains(index, days), cars, index.open_refusals())

    return verdicts.ask((), question, WITH_CARS)


def _chains(index: Index, days: Selection) -> Iterator[Chain[Chained]]:
    for selection in (replace(days, type="verdict"), replace(days, type="series_verdict")):
        yield from (current.as_chain() for current in index.each_current(selection))
