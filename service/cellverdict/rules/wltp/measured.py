"""A test's readings, as given or from its bags and filter, and the distances that weight them."""

from cellverdict.messages.inputs.values import Phase, PhaseName
from cellverdict.messages.inputs.wltp import WltpResult
from cellverdict.rules.assessment import Assessment, NotComputable, note
from cellverdict.rules.versions import Rules
from cellverdict.rules.wltp.bags import PhaseBags, filter_pm
from cellverdict.rules.wltp.cycle import driven_weights
from cellverdict.rules.wltp.family import VehicleFamily
from cellverdict.rules.wltp.readings import CycleReadings, Readings


def has_co2_as_driven(result: WltpResult) -> bool:
    """In all of its phases, from bags or as a value."""
    return result.is_raw and "co2_before_rcb_g_km" not in result.phase_fields


def weights_co2_as_driven(result: WltpResult, family: VehicleFamily) -> bool:
    """Before any correction of ours. Any other CO2 has been corrected to the theoretical distances."""
    return family.is_hybrid or has_co2_as_driven(result)


def readings_of(result: WltpResult, family: VehicleFamily, test: Assessment, rules: Rules) -> CycleReadings:
    """For a result whose phases, if it has any, are the family's. Raises NotComputable."""
    phases = {name: result.phases[name] for name in family.cycle.phases} if result.phases else {}
    combined = Readings(result.combined, "combined", test, rules)
    by_phase: dict[str, Readings] = {}
    for name, phase in phases.items():
        by_phase[name] = Readings(phase, f"phases.{name}", test, rules)
        if phase.bags is not None:
            _add_bags(by_phase[name], name, phase, family.fuel(result), test)
            if rules.warns_of_missing_checks and not phase.bags.co2.background_percent:
                message = (
                    f"In phases.{name}.bags, CO2 has no background, though all air holds some. "
                    "Give the reading of the bag of dilution air as background_percent."
                )
                test.warn(note("no_background", message, "co2"))
    if result.pm_filter and "pm" not in combined.values:
        combined["pm"] = filter_pm(result.pm_filter, list(phases.values()), test)

    theoretical = family.cycle_of(result).theoretical_weights(result)
    cycle = CycleReadings(test, combined, by_phase, driven_weights(phases) or theoretical)
    if not weights_co2_as_driven(result, family):
        cycle.co2_weights = theoretical
    return cycle


def _add_bags(readings: Readings, name: PhaseName, phase: Phase, fuel: str | None, test: Assessment) -> None:
    """A quantity that the phase also gives as a value takes that value."""
    assert phase.bags, "the caller has looked"
    assert phase.distance_km, "a raw result has its distances"
    assert fuel, "a raw result with no fuel is held"
    try:
        bags = PhaseBags(phase.bags, phase.distance_km, fuel, test, name)
    except NotComputable as cause:
        raise NotComputable(f"In phases.{name}.bags, {cause}. Check the readings and their units.") from None
    for quantity in bags.quantities():
        if quantity not in readings.values:
            readings[quantity] = bags.emission(quantity)
