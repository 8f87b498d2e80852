"""What a test is for, and the mileage that each purpose needs."""

from decimal import Decimal

from cellverdict.messages.inputs.wltp import Purpose, WltpResult
from cellverdict.messages.kinds import AnyResult
from cellverdict.messages.outputs import Note
from cellverdict.rules.assessment import note
from cellverdict.rules.tables import VEHICLES, figures

_KM = figures(VEHICLES["mileage_km"])
_NEEDS = {
    "cop": f"under {_KM['cop_under']:,} km",
    "type_approval": f"{_KM['type_approval_from']:,} to {_KM['type_approval_to']:,} km",
    "isc": f"over {_KM['isc_over']:,} km",
}


def _fits(purpose: Purpose, km: Decimal) -> bool:
    if purpose == "cop":
        return km < _KM["cop_under"]
    if purpose == "isc":
        return km > _KM["isc_over"]
    return _KM["type_approval_from"] <= km <= _KM["type_approval_to"]


def purpose_of(result: AnyResult) -> Purpose | None:
    """The stated purpose, else the one that the mileage implies. Type approval is never implied, nor is an engine's."""
    if result.purpose is not None or result.type != "wltp":
        return result.purpose
    return "cop" if _fits("cop", result.odometer_km) else "isc" if _fits("isc", result.odometer_km) else None


def mileage_faults(result: WltpResult) -> list[Note]:
    purpose, km = purpose_of(result), result.odometer_km
    if purpose is None:
        message = (
            f"{km:,f} km fits neither cop ({_NEEDS['cop']}) nor isc ({_NEEDS['isc']}). In a higher revision, correct "
            f"odometer_km, or state the purpose type_approval ({_NEEDS['type_approval']})."
        )
    elif result.run_in:
        if km <= _KM["run_in_cop_to"]:
            return []
        message = (
            f"A run-in cop vehicle may have up to {_KM['run_in_cop_to']:,} km, not {km:,f} km. "
            "Correct odometer_km or purpose in a higher revision."
        )
    elif not _fits(purpose, km):
        message = f"{purpose} needs {_NEEDS[purpose]}, not {km:,f} km. Correct either in a higher revision."
    else:
        return []
    return [note("mileage_out_of_range", message)]
