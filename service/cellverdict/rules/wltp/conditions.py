"""The conditions under which a test counts."""

from cellverdict.messages.inputs.wltp import WltpResult
from cellverdict.messages.outputs import Note
from cellverdict.rules.assessment import note
from cellverdict.rules.tables import VEHICLES

_RANGES = VEHICLES["conditions"]


def condition_faults(result: WltpResult) -> list[Note]:
    if result.conditions is None and "bags" not in result.phase_fields:
        return []
    stated = [(f"conditions.{name}", name, value) for name, value in result.conditions or () if value is not None]
    for name, phase in sorted(result.phases.items()):
        if phase.bags is not None:
            stated.append((f"phases.{name}.bags.humidity_g_kg", "humidity_g_kg", phase.bags.humidity_g_kg))

    faults = []
    for field, condition, value in stated:
        bounds = _RANGES[condition]
        if "under" in bounds:
            fits, wanted = bounds["least"] <= value < bounds["under"], f"{bounds['least']} to under {bounds['under']}"
        else:
            fits, wanted = bounds["least"] <= value <= bounds["most"], f"{bounds['least']} to {bounds['most']}"
        if not fits:
            faults.append(f"{field} is {value}, outside {wanted}")
    advice = "Repeat the test, or correct the figure in a higher revision."
    return [note("conditions_out_of_range", f"{'; '.join(faults)}. {advice}")] if faults else []
