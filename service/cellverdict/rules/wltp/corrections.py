"""The corrections of a raw result's CO2: first for the speed and distance driven, then for the battery."""

from typing import TYPE_CHECKING

from cellverdict.messages.inputs.wltp import WltpResult
from cellverdict.messages.outputs import Note
from cellverdict.rules.assessment import Assessment, NotComputable, note
from cellverdict.rules.traced import Traced
from cellverdict.rules.wltp.battery import Balance
from cellverdict.rules.wltp.family import VehicleFamily
from cellverdict.rules.wltp.measured import has_co2_as_driven, weights_co2_as_driven
from cellverdict.rules.wltp.readings import CycleReadings

if TYPE_CHECKING:
    from cellverdict.rules.wltp.drive.following import DrivenCycle


def correct_co2(
    test: Assessment,
    result: WltpResult,
    family: VehicleFamily,
    cycle: CycleReadings,
    measured: dict[str, Traced],
    drive: "DrivenCycle | None",
) -> Assessment | None:
    """Changes the CO2 in `cycle` and `measured`. Returns the test's outcome if a correction cannot be made."""
    for_speed = has_co2_as_driven(result) and not family.is_hybrid
    if for_speed and not (result.drive and result.drive.road_load):
        test.warn(_no_speed_correction(result))
        for_speed = False

    balance, k = Balance(result, family, test), None
    for_battery = balance.is_due(measured)
    if for_battery or (for_speed and balance.has_changes):
        coefficient = balance.coefficient()
        if isinstance(coefficient, dict):
            return Assessment("held", [coefficient])
        k = test.show("battery.K", coefficient)

    if for_speed and drive:
        from cellverdict.rules.wltp.drive.correction import correct_for_speed

        test.show("co2.as_driven", measured["co2"])
        try:
            correct_for_speed(test, result, cycle, drive, k)
        except NotComputable as cause:
            message = (
                f"CO2 cannot be corrected to the target's speed: {cause}. "
                "Check each phase's CO2 and battery_change_wh, and drive.road_load."
            )
            return Assessment("invalid", [note("not_computable", message, "co2")])
        cycle.co2_weights = family.cycle_of(result).theoretical_weights(result)
        measured["co2"] = cycle.mean("co2")

    if for_battery and k:
        test.show("co2.uncorrected", measured["co2"])
        balance.correct(cycle, k, as_driven=weights_co2_as_driven(result, family) and not for_speed)
        measured["co2"] = cycle.mean("co2")
        if not measured["co2"].value:
            message = "CO2 is 0 after the battery's correction. Check battery_change_wh, and k_co2 if there is one."
            return Assessment("invalid", [note("not_computable", message, "co2")])
    return None


def _no_speed_correction(result: WltpResult) -> Note:
    if result.drive or "co2_as_driven_g_km" in result.phase_fields:
        message = (
            "CO2 is not corrected for the speed and distance actually driven, as the law requires. "
            "Give the speed trace as drive, with its road_load."
        )
    else:  # stored verdicts have these words
        message = (
            "CO2 from bags is not corrected for the speed and distance actually driven, as the law requires. "
            "Give the corrected values as co2_before_rcb_g_km."
        )
    return note("no_speed_correction", message, "co2")
