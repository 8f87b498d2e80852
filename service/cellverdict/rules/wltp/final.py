"""From a vehicle's measured values to its final ones."""

from cellverdict.messages.wltp import Purpose, WltpResult
from cellverdict.rules.assessment import Assessment, note
from cellverdict.rules.traced import Traced, given
from cellverdict.rules.wltp.consumption import CarbonBalance, fuel_of
from cellverdict.rules.wltp.family import ROUNDING, VehicleFamily
from cellverdict.rules.wltp.measured import Readings
from cellverdict.rules.wltp.purpose import mileage_warnings


def final_pollutant(quantity: str, k: Traced, purpose: Purpose, family: VehicleFamily) -> Traced:
    """A young vehicle's result is brought to the end of its useful life; one in service is taken as it is."""
    if purpose == "isc" or quantity not in family.limits:
        return k
    if purpose == "cop":
        k = k.times(family.evc[quantity], "wltp.evc")
    return k.adjusted(family.df[quantity], "wltp.df")


def final_co2(k: Traced, purpose: Purpose, family: VehicleFamily) -> Traced:
    if purpose == "cop":
        k = k.times(family.evc["co2"], "wltp.evc")
    return k.times(family.fcf, "wltp.fcf")


def assess_vehicle(result: WltpResult, purpose: Purpose, family: VehicleFamily) -> Assessment:
    """For a test whose mileage fits its purpose."""
    if result.phases and result.phases.keys() != set(family.phases):
        message = (
            f"The family's cycle has the phases {', '.join(family.phases)}, but the result has "
            f"{', '.join(sorted(result.phases))}. Correct the result, or cycle and extra_high in the factor set."
        )
        return Assessment("invalid", [note("wrong_cycle", message)])
    if purpose != "isc" and family.missing_df:
        return Assessment("held", family.missing_df)

    test = Assessment("pass")
    readings = Readings(result, family)
    measured = readings.measured()
    k = {
        quantity: test.floor(quantity, test.floor(quantity, value).adjusted(family.ki.get(quantity), "wltp.ki"))
        for quantity, value in measured.items()
    }
    faults = readings.implausible()
    if not k["co2"].top:
        faults.append(note("not_computable", "CO2 is 0 after its Ki. Check the Ki's value and unit.", "co2"))
    if faults:
        return Assessment("invalid", faults)

    if "thc_nox" in family.limits and "thc" in k and "nox" in k:
        k["thc_nox"] = k["thc"].plus(k["nox"], "wltp.thc_nox")
    for quantity, value in k.items():
        final = (
            final_co2(value, purpose, family)
            if quantity == "co2"
            else final_pollutant(quantity, value, purpose, family)
        )
        test.values[quantity] = test.figure(quantity, final, ROUNDING[quantity], family.limits.get(quantity))

    if "co2" in readings.in_every_phase:
        _add_phases(test, readings, measured["co2"], family)
    _add_consumption(test, result, family)
    test.warnings += mileage_warnings(result) + readings.disagreements() + family.overruled(result) + family.relaxed
    return test.concluded(family.limits)


def _add_phases(test: Assessment, readings: Readings, measured_co2: Traced, family: VehicleFamily) -> None:
    rule = "wltp.phase_co2"
    scale = test.show("phase_scale", test.unrounded["co2"].taken("co2", rule).over(measured_co2, rule))
    for name, phase in zip(family.phases, readings.phases, strict=True):
        co2 = given(phase["co2"], f"phases.{name}").times(scale, rule)
        test.phases[name] = {"co2": test.figure(f"{name}.co2", co2, ROUNDING["co2"])}


def _add_consumption(test: Assessment, result: WltpResult, family: VehicleFamily) -> None:
    fuel, final = fuel_of(result, family.factors.fuel), test.unrounded
    if fuel is None or "thc" not in final or "co" not in final:
        return
    test.show("m", fuel.molar_mass)
    balance = CarbonBalance(fuel, final["thc"], final["co"])
    test.values |= fuel.figures(test, "", balance(final["co2"]))
    for name, figures in test.phases.items():
        figures |= fuel.figures(test, f"{name}.", balance(final[f"{name}.co2"]))
