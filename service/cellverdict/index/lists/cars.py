"""The list of cars, with their mean CO2."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal

from rich.text import Text

from cellverdict.index.lists.listing import Digits, Value, in_utc, summary_of
from cellverdict.index.queries import Index
from cellverdict.index.query_results import Current, by_urgency
from cellverdict.index.selection import Selection
from cellverdict.messages.outputs import Figures, Note, VehicleValues
from cellverdict.report.model.cars import in_brief
from cellverdict.report.model.contests import in_words
from cellverdict.report.model.figures import counted, name
from cellverdict.report.model.mean_co2 import mean_co2
from cellverdict.report.model.summaries import notes
from cellverdict.report.terminal.style import contested, harmless, outcome

# Every list has all columns, so that a program finds each in its place whatever the cars.
_PHASES = ("low", "medium", "high", "extra_high", "low_2")
_ROAD_LOAD = {"f0": "f0 [N]", "f1": "f1 [N/(km/h)]", "f2": "f2 [N/(km/h)2]", "cycle_energy": "Cycle energy [Ws]"}
_ELECTRIC = {
    "co2_weighted": "Weighted CO2 [g/km]",
    "co2_depleting": "Depleting CO2 [g/km]",
    "fc_weighted": "Weighted fuel",
    "fc_depleting": "Depleting fuel",
    "ec": "EC [Wh/km]",
    "ec_weighted": "Weighted EC [Wh/km]",
    "ec_depleting": "Depleting EC [Wh/km]",
    "eaer": "EAER [km]",
}
_FIELDS = (
    *("type", "family_id", "vehicle_id", "outcome", "previous_outcome", "reasons", "warnings"),
    *("values", "phases", "electric", "road_load", "revision", "rules_version", "verdict_id"),
)


@dataclass
class _Tally:
    """Of the cars that were listed. Each CO2 is counted as its certificate has it."""

    outcomes: Counter[str] = field(default_factory=Counter)
    co2: Counter[int] = field(default_factory=Counter)
    weighted_co2: Counter[int] = field(default_factory=Counter)
    contested: int = 0

    def add(self, car: VehicleValues, contests: Sequence[Note]) -> None:
        self.contested += bool(contests)
        self.outcomes[car["outcome"]] += 1
        if figure := car["values"].get("co2"):
            self.co2[int(figure["value"])] += 1
        if figure := car["electric"].get("co2_weighted"):
            self.weighted_co2[int(figure["value"])] += 1

    def in_words(self) -> str:
        sentences = [summary_of({"vehicle_values": by_urgency(self.outcomes)}, self.contested)]
        if self.co2:
            sustaining = ", charge-sustaining for plug-in hybrids" if self.weighted_co2 else ""
            sentences.append(f"Mean CO2 of the {self.co2.total():,} issued: {mean_co2(self.co2)} g/km{sustaining}.")
        if weighted := self.weighted_co2:
            hybrids = counted(weighted.total(), "plug-in hybrid")
            sentences.append(f"Mean weighted CO2 of {hybrids}: {mean_co2(weighted)} g/km.")
        return " ".join(sentences)


class CarList:
    """Family by family, in the order in which they were built."""

    title = "Vehicles"

    def __init__(self, index: Index, selection: Selection) -> None:
        self._index, self._tally = index, _Tally()
        self._selections = [
            replace(selection, type="vehicle_values", families=[family.id], order="oldest_test")
            for family in index.families(selection.families)
        ]

    @property
    def about(self) -> str:
        return f"The newest values of each vehicle when this was written. {self.summary()}"

    def _each(self) -> Iterator[tuple[VehicleValues, Current]]:
        self._tally = _Tally()
        for selection in self._selections:
            for current in self._index.each_current(selection):
                assert current.verdict["type"] == "vehicle_values"
                self._tally.add(current.verdict, current.contests)
                yield current.verdict, current

    def lines(self) -> Iterator[Sequence[Text]]:
        yield [Text(head) for head in ("Family", "Vehicle", "Built", "Outcome", "Values, or why not")]
        for car, current in self._each():
            yield (
                *map(harmless, (car["family_id"], car["vehicle_id"], car["vehicle"]["built_on"])),
                outcome(car["outcome"]) + contested(current.contests),
                Text("\n").join(
                    harmless(said) for said in (in_brief(car), *in_words(current.contests), *notes(car)) if said
                ),
            )

    def rows(self) -> Iterator[Sequence[Value]]:
        yield (
            *("Family", "Vehicle", "Built on", "Outcome", "CO2 [g/km]", "Fuel", "Unit of fuel", "Test mass [kg]"),
            *_ROAD_LOAD.values(),
            *(title for phase in map(name, _PHASES) for title in (f"CO2, {phase} [g/km]", f"Fuel, {phase}")),
            *_ELECTRIC.values(),
            *("Notes", "Issued at [UTC]", "Vehicle revision", "Values revision", "Rules version", "Verdict id"),
            "Contested",
        )
        for car, current in self._each():
            vehicle, values = car["vehicle"], car["values"]
            yield (
                *(car["family_id"], car["vehicle_id"], date.fromisoformat(vehicle["built_on"]), car["outcome"]),
                *(*_digits(values, ("co2", "fc")), values["fc"]["unit"] if "fc" in values else None),
                *(Decimal(vehicle["build"]["test_mass_kg"]), *_digits(car["road_load"], tuple(_ROAD_LOAD))),
                *(cell for phase in _PHASES for cell in _digits(car["phases"].get(phase, {}), ("co2", "fc"))),
                *_digits(car["electric"], tuple(_ELECTRIC)),
                *(" ".join(notes(car)), in_utc(current.issued_at), vehicle["revision"]),
                *(car["revision"], int(car["rules_version"]), car["verdict_id"]),
                " ".join(contest["message"] for contest in current.contests) or None,
            )

    def objects(self) -> Iterator[Mapping[str, object]]:
        for car, current in self._each():
            yield {
                **{key: value for key, value in car.items() if key in _FIELDS},
                "built_on": car["vehicle"]["built_on"],
                "build": car["vehicle"]["build"],
                "contests": current.contests,
                "since": current.since,
                "issued_at": current.issued_at,
            }

    def summary(self) -> str:
        return self._tally.in_words()


def _digits(figures: Figures, keys: Sequence[str]) -> list[Digits | None]:
    return [Digits(figures[key]["value"]) if key in figures else None for key in keys]
