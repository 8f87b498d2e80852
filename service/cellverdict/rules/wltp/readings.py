"""From a cycle's readings to each quantity's measured value."""

from collections.abc import Mapping
from decimal import Decimal
from functools import cached_property
from operator import itemgetter
from typing import Any

from cellverdict.messages.inputs.values import Pollutants, Values
from cellverdict.messages.numbers import normal
from cellverdict.rules.assessment import Assessment, note
from cellverdict.rules.exact import Exact, exact, scaled, shown
from cellverdict.rules.quantities import NAMES
from cellverdict.rules.tables import READINGS
from cellverdict.rules.traced import Traced, Weights, given
from cellverdict.rules.versions import Rules

_QUANTITY = {field: field.removesuffix("_km").rpartition("_")[0] for field in Values.model_fields}
_QUANTITY["co2_before_rcb_g_km"] = _QUANTITY["co2_as_driven_g_km"] = "co2"
_IN_GRAMS = {field for field, quantity in _QUANTITY.items() if field.endswith("_g_km") and quantity != "co2"}
_IN_THEIR_UNIT = _QUANTITY.keys() - _IN_GRAMS
_READING_OF = {quantity: itemgetter(quantity) for quantity in NAMES}
_SUM_TOLERANCE = exact(READINGS["thc_nox_against_sum"]["mg_km"])


def by_quantity(given_values: Pollutants) -> dict[str, Decimal]:
    """Each value that is given, in the unit of its figure."""
    fields: dict[str, Any] = given_values.__dict__
    values = {}
    for name in given_values.__pydantic_fields_set__:
        if name in _IN_THEIR_UNIT:
            values[_QUANTITY[name]] = fields[name]
        elif name in _IN_GRAMS:
            values[_QUANTITY[name]] = normal(scaled(fields[name], 3))
    return values


class Readings:
    """One set of VALUES, by quantity, in the unit of its figure. `field` is its place in the result."""

    __slots__ = ("computed", "field", "thc_nox", "values")

    def __init__(self, given_values: Pollutants | None, field: str, test: Assessment, rules: Rules) -> None:
        self.field = field
        self.values = {} if given_values is None else by_quantity(given_values)
        self.computed: dict[str, Traced] = {}
        """Those of `values` that were not given as they stand."""
        self.thc_nox: Traced | None = None
        """HC+NOx as it was given. It is never one of `values`."""
        if "thc_nox" in self.values:
            self._split_thc_nox(test, rules)

    def __getitem__(self, quantity: str) -> Traced:
        return self.computed[quantity] if quantity in self.computed else given(self.values[quantity], self.field)

    def __setitem__(self, quantity: str, reading: Traced) -> None:
        self.values[quantity], self.computed[quantity] = reading.value, reading

    def exact(self, quantity: str) -> Exact:
        return self.computed[quantity].exact if quantity in self.computed else exact(self.values[quantity])

    def _split_thc_nox(self, test: Assessment, rules: Rules) -> None:
        """HC+NOx less NOx stands in for THC. Beside both it is only checked, and without NOx it is not used."""
        thc_nox = self.thc_nox = given(self.values.pop("thc_nox"), f"{self.field}, HC+NOx")
        if "nox" not in self.values:
            return
        if "thc" not in self.values or (rules.zero_thc_is_absent and self.values["thc"] == 0):
            self["thc"] = thc_nox.minus(self["nox"], "wltp.thc_from_sum")
        elif abs(thc_nox.exact - (parts := self["thc"].exact + self["nox"].exact)) > _SUM_TOLERANCE:
            message = (
                f"In {self.field}, HC+NOx is {thc_nox.text} mg/km, but THC and NOx add up to {shown(parts)}. "
                "Those two were used; check all three."
            )
            test.warn(note("sum_differs", message, "thc_nox"))


class CycleReadings:
    """The readings of one cycle: `combined`, and its phases in the order driven. `prefix` names it in the trace."""

    def __init__(
        self, test: Assessment, combined: Readings, phases: Mapping[str, Readings], weights: Weights, prefix: str = ""
    ) -> None:
        self.combined, self.phases = combined, phases
        self.weights = self.co2_weights = weights
        self._values: list[dict[str, Decimal]] = []
        self._computed: list[dict[str, Traced]] = []
        self.has_thc_nox = combined.thc_nox is not None
        for name, phase in phases.items():
            self.has_thc_nox |= phase.thc_nox is not None
            self._values.append(phase.values)
            self._computed.append(phase.computed)
            if phase.computed:
                for quantity, reading in phase.computed.items():
                    phase.computed[quantity] = test.carried(f"{prefix}{name}.{quantity}.reading", reading)
        self.in_every_phase = set(self._values[0]).intersection(*self._values[1:]) if phases else set()
        self.everywhere = (combined, *phases.values()) if combined.values or combined.thc_nox else (*phases.values(),)
        """`combined`, if it holds anything, and then the phases."""

    def measured(self) -> dict[str, Traced]:
        """The combined value, else the phases' mean; a quantity that has neither was not measured."""
        combined = self.combined.values
        return {
            quantity: self.combined[quantity] if quantity in combined else self.mean(quantity)
            for quantity in filter(self.in_every_phase.union(combined).__contains__, NAMES)
        }

    @cached_property
    def means_beside_combined(self) -> dict[str, Traced]:
        """The phases' mean of each quantity that is given both ways."""
        return {quantity: self.mean(quantity) for quantity in self.in_every_phase & self.combined.values.keys()}

    def mean(self, quantity: str) -> Traced:
        weights = self.co2_weights if quantity == "co2" else self.weights
        if any(self._computed) and any(quantity in computed for computed in self._computed):
            return weights.mean_of([phase[quantity] for phase in self.phases.values()], weights.rule)
        return weights.mean(self.of_each_phase(quantity))

    def of_each_phase(self, quantity: str) -> list[Decimal]:
        return [*map(_READING_OF[quantity], self._values)]
