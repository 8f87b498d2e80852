"""A plug-in hybrid's charge-depleting test: its break-off, and the limits in each of its cycles."""

from decimal import Decimal

from cellverdict.messages.inputs.values import Depleting, DepletingCycle
from cellverdict.messages.inputs.wltp import WltpResult
from cellverdict.messages.outputs import Note
from cellverdict.rules.assessment import Assessment, NotComputable, note
from cellverdict.rules.exact import ZERO, exact
from cellverdict.rules.plausibility import one_each
from cellverdict.rules.tables import HYBRIDS
from cellverdict.rules.traced import Traced, given, total
from cellverdict.rules.versions import Rules
from cellverdict.rules.wltp import agreement
from cellverdict.rules.wltp.consumption import BurntFuel
from cellverdict.rules.wltp.cycle import driven_weights
from cellverdict.rules.wltp.electric import DrivenPhase, add_electric_figures
from cellverdict.rules.wltp.family import ROUNDING, VehicleFamily
from cellverdict.rules.wltp.final import add_thc_nox
from cellverdict.rules.wltp.reading_checks import impossible_readings
from cellverdict.rules.wltp.readings import CycleReadings, Readings

_BREAK_OFF: Decimal = HYBRIDS["break_off"]["share_of_energy_demand"]
_NOT_BURNT = given(ZERO, "a cycle with no CO2", "depleting.no_fuel")


def add_depleting_test(
    test: Assessment, result: WltpResult, family: VehicleFamily, fuel: BurntFuel | None, rules: Rules
) -> list[Note]:
    """Adds to a judged sustaining test. Returns why the whole is invalid, if it is."""
    depleting = result.depleting
    assert depleting, "the caller has looked"
    confirmation = _confirmation_cycle(test, depleting)
    if confirmation in (None, 1):
        return [_no_break_off(confirmation)]

    faults: list[Note] = []
    driven: list[DrivenPhase] = []
    for number, cycle in enumerate(depleting.cycles[:confirmation], 1):
        readings = _readings(test, number, cycle, family, rules)
        measured = readings.measured()
        faults += impossible_readings(readings, measured, family, rules)
        values = _judged(test, number, measured, family)
        if rules.figures_must_agree:
            # The readings, and 0 for what a cycle with no CO2 leaves out.
            faults += agreement.of_a_depleting_cycle(result, number, readings, values | measured, family)
        if number != confirmation:
            driven += [
                DrivenPhase(f"depleting.{number}.{name}", cycle.phases[name], values.get("thc"), values.get("co"))
                for name in family.cycle.phases
            ]
    if faults:
        return one_each(faults)

    assert family.factors.utility_distance_km, "a plug-in family has one"
    try:
        add_electric_figures(test, driven, depleting.recharged_energy_wh, family.factors.utility_distance_km, fuel)
    except NotComputable as cause:
        return [note("not_computable", str(cause))]
    return []


def _confirmation_cycle(test: Assessment, depleting: Depleting) -> int | None:
    """The number of the first cycle in which the battery's energy hardly changes."""
    rule, demand = "depleting.break_off", given(depleting.cycle_energy_demand_wh)
    for number, cycle in enumerate(depleting.cycles, 1):
        change = total([given(cycle.phases[name].battery_change_wh) for name in sorted(cycle.phases)], rule)
        breaks_off = abs(change.exact) < exact(_BREAK_OFF) * demand.exact
        operand = {"change_wh": change.text, "energy_demand_wh": demand.text, "share": str(_BREAK_OFF)}
        result = "confirmation" if breaks_off else "depleting"
        test.show(f"depleting.{number}.battery", change)
        test.choose(f"depleting.{number}.break_off", operand, result, rule)
        if breaks_off:
            return number
    return None


def _no_break_off(confirmation: int | None) -> Note:
    share = f"{_BREAK_OFF:.0%} of cycle_energy_demand_wh"
    if confirmation is None:
        message = f"In no cycle does the battery's energy change by less than {share}. Send the cycles that followed."
    else:
        message = f"Already in the first cycle the battery's energy changes by less than {share}. Start with it full."
    return note("no_break_off", message)


def _readings(
    test: Assessment, number: int, cycle: DepletingCycle, family: VehicleFamily, rules: Rules
) -> CycleReadings:
    place = f"depleting cycle {number}"
    phases = {name: cycle.phases[name] for name in family.cycle.phases}
    weights = driven_weights(phases)
    assert weights, "a depleting phase has its distance"
    by_phase: dict[str, Readings] = {name: Readings(p, f"{place}, {name}", test, rules) for name, p in phases.items()}
    if not any(phase.co2_g_km for phase in phases.values()):
        # What one phase states must not vanish because the others leave it out.
        stated = {quantity for readings in by_phase.values() for quantity in readings.values}
        for readings in by_phase.values():
            readings.values = dict.fromkeys(stated, ZERO) | readings.values
    combined = Readings(cycle.combined, f"{place}, combined", test, rules)
    return CycleReadings(test, combined, by_phase, weights, f"depleting.{number}.")


def _judged(test: Assessment, number: int, measured: dict[str, Traced], family: VehicleFamily) -> dict[str, Traced]:
    """Sets one cycle's values against the limits, as measured, and returns them."""
    prefix = f"depleting.{number}."
    values = {quantity: test.floor(quantity, value) for quantity, value in measured.items()}
    if not test.show(f"{prefix}co2", values["co2"]).exact:
        values = dict.fromkeys({"thc", "nox", *family.limits} - {"thc_nox"}, _NOT_BURNT) | values
    add_thc_nox(values, family)
    test.depleting_cycles[str(number)] = {
        quantity: test.figure(prefix + quantity, values[quantity], ROUNDING[quantity], limit)
        for quantity, limit in family.limits.items()
        if quantity in values
    }
    return values
