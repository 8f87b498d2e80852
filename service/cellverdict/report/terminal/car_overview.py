"""Any number of cars at a glance: a table of the first few, and counts of all."""

from collections import Counter
from collections.abc import Iterator

from rich.console import RenderableType
from rich.text import Text

from cellverdict.messages.outputs import VehicleValues
from cellverdict.report.model.figures import amount, counted
from cellverdict.report.model.summaries import notes
from cellverdict.report.terminal.style import harmless, outcome_and_former
from cellverdict.report.terminal.tables import plain_table

_FIRST = 50
"""So many cars are listed, and then as many more that are invalid."""


class CarOverview:
    """Takes each car's values in their order, from its first."""

    def __init__(self) -> None:
        self._rows: dict[tuple[str, str], list[Text]] = {}
        self.outcomes: Counter[str] = Counter()
        """Of each car's newest values."""

    def add(self, car: VehicleValues) -> None:
        self.outcomes[car["outcome"]] += 1
        if former := car["previous_outcome"]:
            self.outcomes[former] -= 1
        name = car["family_id"], car["vehicle_id"]
        if name in self._rows or len(self._rows) < (2 * _FIRST if car["outcome"] == "invalid" else _FIRST):
            figures = (amount(car["values"][q]) if q in car["values"] else "" for q in ("co2", "fc"))
            self._rows[name] = [
                *map(harmless, (*name, car["vehicle"]["built_on"])),
                outcome_and_former(car["outcome"], former),
                *map(harmless, figures),
                Text("\n").join(map(harmless, notes(car))),
            ]

    def parts(self) -> Iterator[RenderableType]:
        if not self._rows:
            return
        table = plain_table("Family", "Vehicle", "Built", "Outcome", "CO2", "Consumption", "Notes")
        for name in sorted(self._rows, key=lambda name: name[0]):
            table.add_row(*self._rows[name])
        yield table
        if left_out := self.outcomes.total() - len(self._rows):
            yield f"and {counted(left_out, 'more vehicle')}; --json prints them all"
        yield ""
