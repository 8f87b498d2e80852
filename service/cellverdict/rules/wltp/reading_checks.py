"""What is implausible in a vehicle's readings, and what is only worth a warning."""

from collections.abc import Iterator, Mapping
from decimal import Decimal

from cellverdict.messages.numbers import plain
from cellverdict.messages.outputs import Note
from cellverdict.rules import plausibility
from cellverdict.rules.assessment import note
from cellverdict.rules.exact import ZERO, exact
from cellverdict.rules.plausibility import BOUNDS, implausible, is_no_particle_count, one_each, silent
from cellverdict.rules.quantities import NAMES
from cellverdict.rules.tables import READINGS, figures
from cellverdict.rules.traced import Traced
from cellverdict.rules.versions import Rules
from cellverdict.rules.wltp.family import ROUNDING, VehicleFamily
from cellverdict.rules.wltp.readings import CycleReadings

_LEAST_CO2, _MOST_CO2 = BOUNDS["co2_least"], BOUNDS["co2_most"]
_TOLERANCE = {name: exact(share) for name, share in figures(READINGS["combined_against_phases"]).items()}


def _implausible(quantity: str, reading: Decimal, place: str, why: str) -> Note:
    unit = ROUNDING[quantity].unit
    return implausible(quantity, plain(reading), f"{unit} in {place}" if place else unit, why)


def impossible_readings(
    cycle: CycleReadings, measured: Mapping[str, Traced], family: VehicleFamily, rules: Rules
) -> Iterator[Note]:
    """The checks that hold for any cycle, a depleting one too."""
    lowest = family.plausibility.lowest
    for readings in cycle.everywhere:
        values = readings.values
        if values and min(values.values()) < ZERO:
            place = readings.field if rules.doubts_any_reading else ""
            for quantity, reading in values.items():
                if quantity in lowest and reading < lowest[quantity]:
                    yield _implausible(quantity, reading, place, plausibility.FAR_BELOW_ZERO)
        if rules.doubts_any_reading:
            if "pn" in values and is_no_particle_count(values["pn"]):
                yield _implausible("pn", values["pn"], readings.field, plausibility.TOO_FEW_PARTICLES)
            if "co2" in values and values["co2"] > _MOST_CO2:
                yield _implausible("co2", values["co2"], readings.field, plausibility.TOO_MUCH_CO2)
    # A mean cannot pass a bound that no phase passes, but it can fall into a gap between two.
    if rules.doubts_any_reading and "pn" in measured and is_no_particle_count(measured["pn"].value):
        yield _implausible("pn", measured["pn"].value, "the phases together", plausibility.TOO_FEW_PARTICLES)


def implausible_readings(
    cycle: CycleReadings, measured: Mapping[str, Traced], family: VehicleFamily, rules: Rules
) -> list[Note]:
    """Those checks, and the ones for a cycle in which the engine must have run."""
    notes = list(impossible_readings(cycle, measured, family, rules))
    if rules.doubts_any_reading:
        if measured["co2"].value < _LEAST_CO2:
            notes.append(_implausible("co2", measured["co2"].value, "", plausibility.TOO_LITTLE_CO2))
        for phase in () if family.is_hybrid else cycle.phases.values():
            if "co2" in phase.values and phase.values["co2"] <= ZERO:
                notes.append(_implausible("co2", phase.values["co2"], phase.field, plausibility.NO_CO2))
        notes += map(silent, family.plausibility.silent_gases(measured))
    return one_each(notes)


def zero_readings(cycle: CycleReadings, measured: Mapping[str, Traced], family: VehicleFamily) -> list[Note]:
    limited = family.plausibility.limits
    zero = {quantity: "" for quantity, reading in measured.items() if not reading.value and quantity in limited}
    if "pn" in limited:
        for phase in cycle.phases.values():
            if "pn" in phase.values and not phase.values["pn"]:
                zero.setdefault("pn", f" in {phase.field}")
    if not zero:
        return []
    return [
        note("zero_reading", f"{NAMES[q]} reads exactly 0{where}. If it was not measured, leave it out.", q)
        for q, where in zero.items()
    ]


def disagreements(cycle: CycleReadings, family: VehicleFamily) -> list[Note]:
    """Warns where a quantity is given both ways, and the two are far apart."""
    warnings: list[Note] = []
    if not (cycle.combined.values and cycle.phases):
        return warnings
    for quantity in (*family.limits, "co2"):
        if mean := cycle.means_beside_combined.get(quantity):
            combined = cycle.combined[quantity]
            if quantity == "co2":
                allowed = _TOLERANCE["co2_share_of_combined"] * combined.exact
            else:
                allowed = _TOLERANCE["pollutant_share_of_limit"] * family.limits[quantity].exact
            if abs(mean.exact - combined.exact) > allowed:
                rounding = ROUNDING[quantity]
                message = (
                    f"{NAMES[quantity]} is {combined.text} {rounding.unit} combined, but the phases give "
                    f"{rounding.of(mean.value)[1]}. The combined value was used; check both."
                )
                warnings.append(note("combined_differs_from_phases", message, quantity))
    return warnings
