"""A vehicle's figures that physics ties together. Where they disagree, one of them has slipped.

Each check looks at readings, before flooring and before any correction or factor. A value on a bound is accepted.
"""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import TYPE_CHECKING

from cellverdict.messages.inputs.values import DepletingPhase, Phase, PhaseName
from cellverdict.messages.inputs.wltp import Purpose, WltpResult
from cellverdict.messages.outputs import Note
from cellverdict.rules.exact import Exact, exact, multiply, quotient, shown
from cellverdict.rules.plausibility import agreement_bounds, disagreement, two_places
from cellverdict.rules.quantities import NAMES
from cellverdict.rules.tables import DRIVE
from cellverdict.rules.traced import Traced
from cellverdict.rules.wltp.cycle import DRIVEN_SHARE, Cycle
from cellverdict.rules.wltp.family import ROUNDING, VehicleFamily
from cellverdict.rules.wltp.readings import CycleReadings

if TYPE_CHECKING:
    from cellverdict.rules.wltp.drive.following import DrivenCycle

_OFF_THE_TRACE = exact(DRIVE["distance"]["share_of_the_trace"])
_BAG_FLOW = agreement_bounds("bag_flow_m3_min")
_PHASE_CO2 = agreement_bounds("phase_co2_share_of_mean")
_SPREAD_OF_NO_DOUBT = quotient(min(_PHASE_CO2["most"], 1 / _PHASE_CO2["least"]) * Exact("0.99"))
"""The mean lies among the phases. So where the highest is under this many times the lowest, all are within bounds."""
_OVER_COMBINED = agreement_bounds("phases_over_combined")
_OVER_SUM = agreement_bounds("thc_nox_over_sum")["share_of_nox_limit"]
_NMHC = agreement_bounds("most_nmhc")
_LEAST_OF_DECLARED = agreement_bounds("co2_share_of_declared")["least"]


def of_a_test(
    result: WltpResult,
    purpose: Purpose,
    cycle: CycleReadings,
    measured: Mapping[str, Traced],
    family: VehicleFamily,
    drive: "DrivenCycle | None",
) -> Iterator[Note]:
    """All checks. For a plug-in hybrid, those of its charge-sustaining test."""
    if result.phases:
        its_cycle = family.cycle_of(result)
        sizes = _distances(result.phases, result, its_cycle)
        if drive:
            sizes += _distances_against_the_trace(result.phases, drive)
        if "bags" in result.phase_fields:
            sizes += _bag_volumes(result.phases, its_cycle)
        if sizes:
            yield disagreement("; ".join(sizes))
        if "co2" in cycle.in_every_phase and not family.is_hybrid:
            yield from _phase_co2(cycle, measured)
        if cycle.combined.values:
            yield from _phases_over_combined(cycle, family)
    if cycle.has_thc_nox:
        yield from _thc_nox_over_its_parts(cycle, measured, family)
    if "nmhc" in measured and "thc" in measured:
        yield from _nmhc_over_thc(measured["nmhc"], measured["thc"])
    if purpose != "isc" and (declared := family.declared_co2(result)):
        yield from _co2_under_declared(measured["co2"], declared)


def of_a_depleting_cycle(
    result: WltpResult, number: int, cycle: CycleReadings, measured: Mapping[str, Traced], family: VehicleFamily
) -> Iterator[Note]:
    """The checks that hold where the engine may have run little, or not at all."""
    assert result.depleting, "the caller has taken the cycle from it"
    if sizes := _distances(result.depleting.cycles[number - 1].phases, result, family.cycle_of(result)):
        yield disagreement(f"In depleting cycle {number}, {'; '.join(sizes)}")
    yield from _thc_nox_over_its_parts(cycle, measured, family)


def _amount(quantity: str, value: Exact) -> str:
    rounding = ROUNDING[quantity]
    return f"{rounding.of(quotient(value))[1]} {rounding.unit}"


def _distances(phases: Mapping[PhaseName, Phase | DepletingPhase], result: WltpResult, cycle: Cycle) -> list[str]:
    faults = []
    for name, (theoretical_km, least_km, most_km) in cycle.theoretical_distances(result).items():
        if (km := phases[name].distance_km) is not None and not least_km <= km <= most_km:
            faults.append(
                f"phases.{name}.distance_km is {km:f}, outside {DRIVEN_SHARE['least'] * 100} % to "
                f"{DRIVEN_SHARE['most'] * 100} % of the phase's theoretical {two_places(theoretical_km)} km"
            )
    return faults


def _distances_against_the_trace(phases: Mapping[PhaseName, Phase], drive: "DrivenCycle") -> Iterator[str]:
    for name in drive.target.phases:
        own_km = drive.distance_km(name)
        if (km := phases[name].distance_km) is not None and abs(exact(km) - own_km) > _OFF_THE_TRACE * own_km:
            yield (
                f"phases.{name}.distance_km is {km:f}, more than {_OFF_THE_TRACE * 100} % from the "
                f"{quotient(own_km):.3f} km that the speeds of the drive add up to"
            )


def _bag_volumes(phases: Mapping[PhaseName, Phase], cycle: Cycle) -> Iterator[str]:
    least, most = _BAG_FLOW["least"], _BAG_FLOW["most"]
    for name in cycle.phases:
        if (bags := phases[name].bags) is not None:
            flow = exact(bags.volume_m3) * 60 / cycle.seconds[name]
            if not least <= flow <= most:
                yield (
                    f"phases.{name}.bags.volume_m3 is {bags.volume_m3:f}, which is a flow of "
                    f"{two_places(flow)} m3/min, outside {least} to {most}"
                )


def _phase_co2(cycle: CycleReadings, measured: Mapping[str, Traced]) -> Iterator[Note]:
    least, most = _PHASE_CO2["least"], _PHASE_CO2["most"]
    readings = cycle.of_each_phase("co2")
    if max(readings) < multiply(min(readings), _SPREAD_OF_NO_DOUBT):  # as it nearly always is
        return
    mean = (cycle.means_beside_combined if "co2" in cycle.combined.values else measured)["co2"].exact
    # One phase that is far too high also makes the others look low, so all that are outside are named.
    outside = [
        f"{_amount('co2', co2)} in {phase.field}"
        for phase in cycle.phases.values()
        if not least * mean <= (co2 := phase.exact("co2")) <= most * mean
    ]
    if outside:
        bounds = f"{shown(least)} to {shown(most)} times the phases' mean of {_amount('co2', mean)}"
        yield disagreement(f"CO2 is {' and '.join(outside)}, outside {bounds}", "co2")


def _phases_over_combined(cycle: CycleReadings, family: VehicleFamily) -> Iterator[Note]:
    limits = family.plausibility.limits
    for quantity, mean in cycle.means_beside_combined.items():
        combined = cycle.combined.exact(quantity)
        if quantity == "co2":
            allowed = _OVER_COMBINED["co2_share_of_combined"] * combined
        elif quantity in limits:
            allowed = _OVER_COMBINED["pollutant_share_of_limit"] * limits[quantity].exact
        else:
            continue
        if mean.exact > combined + allowed:
            yield disagreement(
                f"{NAMES[quantity]} is {_amount(quantity, combined)} combined, but the phases give "
                f"{_amount(quantity, mean.exact)}, which is more than {_amount(quantity, allowed)} above that",
                quantity,
            )


def _thc_nox_over_its_parts(
    cycle: CycleReadings, measured: Mapping[str, Traced], family: VehicleFamily
) -> Iterator[Note]:
    for readings in cycle.everywhere:
        if readings.thc_nox is None:
            continue
        parts = measured if readings is cycle.combined else {q: readings[q] for q in readings.values}
        if "thc" in parts and "nox" in parts:
            together = parts["thc"].exact + parts["nox"].exact
            if readings.thc_nox.exact > together + _OVER_SUM * family.limits["nox"].exact:
                yield disagreement(
                    f"In {readings.field}, HC+NOx is {readings.thc_nox.text} mg/km, but THC and NOx add up to only "
                    f"{_amount('thc_nox', together)}",
                    "thc_nox",
                )


def _nmhc_over_thc(nmhc: Traced, thc: Traced) -> Iterator[Note]:
    if nmhc.value < thc.value:  # as it nearly always is
        return
    if nmhc.exact > _NMHC["times_thc"] * thc.floored().exact + _NMHC["plus_mg_km"]:
        amounts = f"NMHC is {_amount('nmhc', nmhc.exact)} and THC only {_amount('thc', thc.exact)}"
        yield disagreement(f"{amounts}, though NMHC is a part of THC", "nmhc")


def _co2_under_declared(co2: Traced, declared: Decimal) -> Iterator[Note]:
    if co2.exact < _LEAST_OF_DECLARED * exact(declared):
        bound = f"{_LEAST_OF_DECLARED * 100} % of the declared {declared:f} g/km"
        yield disagreement(f"CO2 is {_amount('co2', co2.exact)}, under {bound}", "co2")
