"""Gas masses from the undiluted exhaust, and the check of the analysers' drift."""

from collections.abc import Collection, Iterator, Mapping

from cellverdict.messages.inputs.engine import EngineFactors, RawExhaust, Run
from cellverdict.messages.inputs.logs import Gas
from cellverdict.messages.outputs import Note
from cellverdict.rules.assessment import Limits, Workings, note
from cellverdict.rules.engine.family import ROUNDING
from cellverdict.rules.engine.humidity import k_h
from cellverdict.rules.exact import Exact, exact
from cellverdict.rules.factors import converted
from cellverdict.rules.plausibility import two_places
from cellverdict.rules.quantities import NAMES
from cellverdict.rules.tables import ENGINES
from cellverdict.rules.traced import Traced, given

_MOST_DRIFT = ENGINES["drift"]["share"]


def masses(
    raw: RawExhaust, family: EngineFactors, workings: Workings, run: str, but: Collection[str]
) -> dict[str, Traced]:
    """Of each gas but those that have a mass already."""
    means = {gas: given(ppm, f"{run}.raw.mean_ppm.{gas}") for gas, ppm in raw.mean_ppm.items() if gas not in but}
    if "nox" in means:
        workings.show(f"{run}.k_h", k_h(family.ignition, given(raw.intake_humidity_g_kg)))
    return {gas: _mass(gas, ppm, raw, family) for gas, ppm in means.items()}


def _mass(gas: Gas, ppm: Traced, raw: RawExhaust, family: EngineFactors) -> Traced:
    """In mg, and CO2 in g."""
    u = given(converted(ENGINES["raw_u"][family.fuel][gas], "g", ROUNDING[gas].unit))
    mass = ppm.times(u, "r49.raw_mass").times(given(raw.exhaust_mass_kg), "r49.raw_mass")
    return mass.times(k_h(family.ignition, given(raw.intake_humidity_g_kg)), "r49.k_h") if gas == "nox" else mass


def drift_faults(runs: Mapping[str, Run], family: EngineFactors, limits: Limits) -> Iterator[Note]:
    """Also of a gas whose mass is given: its analyser may have drifted all the same."""
    for name, run in runs.items():
        if (raw := run.raw) is None:
            continue
        for gas, before in (raw.before_drift_ppm or {}).items():
            if gas not in limits and gas != "co2":
                continue
            corrected, uncorrected = (
                _mass(gas, given(ppm), raw, family).exact / exact(run.work_kwh) for ppm in (raw.mean_ppm[gas], before)
            )
            allowed = exact(_MOST_DRIFT) * max(uncorrected, limits[gas].exact if gas in limits else Exact(0))
            if abs(corrected - uncorrected) > allowed:
                message = (
                    f"In {name}, the correction for drift takes {NAMES[gas]} from {two_places(uncorrected)} to "
                    f"{two_places(corrected)} {ROUNDING[gas].unit}. It may change it by {two_places(allowed)}, which "
                    f"is {_MOST_DRIFT:.0%} of the uncorrected value or of the limit, whichever is greater. Check the "
                    "analyser, and repeat the test."
                )
                yield note("analyser_drift", message, gas)
