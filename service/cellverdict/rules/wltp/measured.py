"""From a result's readings to each quantity's measured value over the whole cycle."""

from decimal import Decimal
from fractions import Fraction
from typing import Any

from cellverdict.messages.numbers import plain
from cellverdict.messages.wltp import Values, WltpResult
from cellverdict.rules.assessment import Note, implausible, note
from cellverdict.rules.exact import scaled
from cellverdict.rules.quantities import NAMES
from cellverdict.rules.tables import READINGS, figures
from cellverdict.rules.traced import Traced, Weights, given
from cellverdict.rules.wltp.family import ROUNDING, VehicleFamily

_TOLERANCE = {name: Fraction(share) for name, share in figures(READINGS["combined_against_phases"]).items()}
_QUANTITY = {field: field.partition("_")[0] for field in Values.model_fields}
_IN_GRAMS = {field for field in _QUANTITY if field.endswith("_g_km") and field != "co2_g_km"}


def _readings(values: Values) -> dict[str, Decimal]:
    """By quantity, in the unit of its figure."""
    fields: dict[str, Any] = values.__dict__
    return {
        _QUANTITY[field]: scaled(fields[field], 3) if field in _IN_GRAMS else fields[field]
        for field in values.model_fields_set
        if field in _QUANTITY
    }


class Readings:
    """A result's readings, whose phases (if it has any) are those of the family's cycle."""

    def __init__(self, result: WltpResult, family: VehicleFamily) -> None:
        self._family = family
        self.combined = _readings(result.combined) if result.combined else {}
        given_phases: dict[Any, Any] = result.phases
        phases = {name: given_phases[name] for name in family.phases} if given_phases else {}
        self.phases = [_readings(phase) for phase in phases.values()]
        self.in_every_phase = set(self.phases[0]).intersection(*self.phases) if phases else set()
        driven = {name: phase.distance_km for name, phase in phases.items()}
        self._weights = Weights(driven, "wltp.driven_mean") if driven and all(driven.values()) else family.theoretical

    def implausible(self) -> list[Note]:
        lowest = self._family.lowest_plausible
        found: dict[str, Note] = {}
        for readings in (self.combined, *self.phases):
            if readings and min(readings.values()) < 0:
                for quantity, reading in readings.items():
                    if quantity in lowest and reading < lowest[quantity]:
                        found.setdefault(quantity, implausible(quantity, plain(reading), ROUNDING[quantity].unit))
        return [found[quantity] for quantity in NAMES if quantity in found] if found else []

    def measured(self) -> dict[str, Traced]:
        """The combined value, else the phases' mean; a quantity that has neither was not measured."""
        return {
            quantity: given(self.combined[quantity], "combined") if quantity in self.combined else self._mean(quantity)
            for quantity in NAMES
            if quantity in self.combined or quantity in self.in_every_phase
        }

    def _mean(self, quantity: str) -> Traced:
        # CO2 comes already corrected to the theoretical distances.
        weights = self._family.theoretical if quantity == "co2" else self._weights
        return weights.mean([phase[quantity] for phase in self.phases])

    def disagreements(self) -> list[Note]:
        """Warns where a quantity is given both ways, and the two are far apart."""
        warnings: list[Note] = []
        if not (self.combined and self.phases):
            return warnings
        for quantity in (*self._family.limits, "co2"):
            if quantity in self.combined and quantity in self.in_every_phase:
                combined, mean = self.combined[quantity], self._mean(quantity)
                if quantity == "co2":
                    allowed = _TOLERANCE["co2_share_of_combined"] * Fraction(combined)
                else:
                    allowed = _TOLERANCE["pollutant_share_of_limit"] * self._family.limits[quantity].exact
                if abs(mean.exact - Fraction(combined)) > allowed:
                    rounding = ROUNDING[quantity]
                    message = (
                        f"{NAMES[quantity]} is {plain(combined)} {rounding.unit} combined, but the phases give "
                        f"{rounding(mean.value)[1]}. The combined value was used; check both."
                    )
                    warnings.append(note("combined_differs_from_phases", message, quantity))
        return warnings
