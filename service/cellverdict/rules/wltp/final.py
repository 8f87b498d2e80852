"""From a vehicle's measured values to its final ones."""

from collections.abc import Mapping

from cellverdict.messages.inputs.wltp import Purpose
from cellverdict.rules.assessment import Assessment
from cellverdict.rules.traced import Traced
from cellverdict.rules.wltp.family import ROUNDING, VehicleFamily
from cellverdict.rules.wltp.readings import CycleReadings


def after_ki(test: Assessment, measured: Mapping[str, Traced], family: VehicleFamily) -> dict[str, Traced]:
    """k: the measured value, floored, ⊕ Ki, floored again. HC+NOx is the sum of its parts' k."""
    k = {}
    for quantity, value in measured.items():
        k[quantity] = test.floor(quantity, value)
        if quantity in family.ki:
            k[quantity] = test.floor(quantity, k[quantity].adjusted(family.ki[quantity], "wltp.ki"))
    add_thc_nox(k, family)
    return k


def add_thc_nox(values: dict[str, Traced], family: VehicleFamily) -> None:
    if "thc_nox" in family.limits and "thc" in values and "nox" in values:
        values["thc_nox"] = values["thc"].plus(values["nox"], "wltp.thc_nox")


def final_value(quantity: str, k: Traced, purpose: Purpose, run_in: bool, family: VehicleFamily) -> Traced:
    """A young vehicle's pollutants are brought to the end of its useful life; one in service is taken as it is."""
    if quantity != "co2" and (purpose == "isc" or quantity not in family.limits):
        return k
    if purpose == "cop" and not run_in:
        k = k.times(family.evc[quantity], "wltp.evc")
    return k.times(family.fcf, "wltp.fcf") if quantity == "co2" else k.adjusted(family.df[quantity], "wltp.df")


def add_final_values(
    test: Assessment, k: Mapping[str, Traced], purpose: Purpose, run_in: bool, family: VehicleFamily
) -> None:
    for quantity, value in k.items():
        final = final_value(quantity, value, purpose, run_in, family)
        test.values[quantity] = test.figure(quantity, final, ROUNDING[quantity], family.limits.get(quantity))


def add_phase_co2(test: Assessment, cycle: CycleReadings, measured_co2: Traced) -> None:
    """Each phase's CO2 is scaled as the whole cycle's was."""
    rule = "wltp.phase_co2"
    scale = test.show("phase_scale", test.unrounded["co2"].taken("co2", rule).over(measured_co2, rule))
    for name, phase in cycle.phases.items():
        test.phases[name] = {"co2": test.figure(f"{name}.co2", phase["co2"].times(scale, rule), ROUNDING["co2"])}
