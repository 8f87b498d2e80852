"""Whether a drive is of its family's cycle."""

from cellverdict.messages.inputs.drive import SAMPLES_A_SECOND
from cellverdict.messages.inputs.wltp import WltpResult
from cellverdict.messages.outputs import Note
from cellverdict.rules.assessment import note
from cellverdict.rules.wltp.family import VehicleFamily
from cellverdict.rules.wltp.target import Target


def sample_faults(result: WltpResult, family: VehicleFamily) -> list[Note]:
    """A trace has a sample for each tenth of a second of its target, both ends included."""
    if result.drive is None:
        return []
    seconds, count = len(family.target(result.drive).speeds) - 1, len(result.drive.speeds_km_h)
    if count == (needed := seconds * SAMPLES_A_SECOND + 1):
        return []
    message = (
        f"drive.speeds_km_h has {count:,} samples, but the target lasts {seconds:,} s, which takes {needed:,}: one "
        "for every 0.1 s, both ends included. Correct the trace or its speed_cap_km_h, or cycle and extra_high in the "
        "factor set."
    )
    return [note("wrong_cycle", message)]


def modified_cycle(target: Target, family: VehicleFamily) -> list[Note]:
    """A downscaled or capped target is easier to drive, and only the family's approval can confirm that it is due."""
    if target.speeds in (family.target().speeds, family.target(family.factors.interpolation).speeds):
        return []
    message = (
        "The drive's target is downscaled or capped, and the factor set's interpolation does not name that cycle. "
        "Check downscaling_factor and speed_cap_km_h against the approval."
    )
    return [note("cycle_modified", message)]
