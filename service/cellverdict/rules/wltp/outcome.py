"""A vehicle's test from its readings to its outcome. The steps are in the order of the contract's table of outcomes."""

from cellverdict.messages.inputs.wltp import Purpose, WltpResult
from cellverdict.messages.outputs import Note
from cellverdict.rules.assessment import Assessment, NotComputable, note
from cellverdict.rules.plausibility import one_each
from cellverdict.rules.versions import Rules
from cellverdict.rules.wltp import agreement, final, reading_checks
from cellverdict.rules.wltp.consumption import density_warnings, fuel_of
from cellverdict.rules.wltp.corrections import correct_co2
from cellverdict.rules.wltp.depleting import add_depleting_test
from cellverdict.rules.wltp.drive.targets import modified_cycle, sample_faults
from cellverdict.rules.wltp.family import VehicleFamily
from cellverdict.rules.wltp.isc_window import ADDITIONAL_LIFETIME, is_in_additional_lifetime, window_warnings
from cellverdict.rules.wltp.measured import readings_of

_NO_FUEL = note("missing_fuel", "Raw readings need a fuel. Name it in the factor set, or in the result.")
_NO_CUTOFF = note("pn_cutoff_unstated", "Euro 7 counts particles from 10 nm. Confirm that with pn_cutoff_nm.", "pn")


def assess_vehicle(result: WltpResult, purpose: Purpose, family: VehicleFamily, rules: Rules) -> Assessment:
    """For a test whose mileage and conditions are in range."""
    if purpose != "isc":
        return _assessed(result, purpose, family, rules, [])
    standard = family.factors.standard
    outside = window_warnings(result, standard, rules)
    if is_in_additional_lifetime(result, standard, rules):
        test = _assessed(result, purpose, family.in_additional_lifetime, rules, [*outside, ADDITIONAL_LIFETIME])
    else:
        test = _assessed(result, purpose, family, rules, outside)
    if outside and rules.has_isc_window:
        test.is_sampled = False
    return test


def _assessed(
    result: WltpResult, purpose: Purpose, family: VehicleFamily, rules: Rules, of_its_age: list[Note]
) -> Assessment:
    if faults := (family.cycle.faults(result) or sample_faults(result, family)) + _misfits(result, family):
        return Assessment("invalid", faults)
    drive = None
    if result.drive:
        from cellverdict.rules.wltp.drive.following import DrivenCycle  # with NumPy, which other tests do not need

        drive = DrivenCycle(result.drive, family.target(result.drive))
        if faults := drive.faults():
            return Assessment("invalid", faults)
    is_raw, fuel = result.is_raw, family.fuel(result)
    lacking = (family.missing_df if purpose != "isc" else []) + ([_NO_FUEL] if is_raw and not fuel else [])
    if holds := lacking + (family.implausible_ki if rules.doubts_factors else []):
        return Assessment("held", holds)

    test = Assessment("pass")
    test.limits = family.limits
    try:
        cycle = readings_of(result, family, test, rules)
    except NotComputable as cause:
        return Assessment("invalid", [note("not_computable", str(cause))])
    measured = cycle.measured()
    faults = reading_checks.implausible_readings(cycle, measured, family, rules)
    if rules.figures_must_agree and (found := [*agreement.of_a_test(result, purpose, cycle, measured, family, drive)]):
        faults = one_each(faults + found)
    if faults and rules.stops_at_first_fault:
        return Assessment("invalid", faults)

    if is_raw and (stopped := correct_co2(test, result, family, cycle, measured, drive)):
        return stopped

    k = final.after_ki(test, measured, family)
    if not k["co2"].value:
        faults.append(note("not_computable", "CO2 is 0 after its Ki. Check the Ki's value and unit.", "co2"))
    if faults:
        return Assessment("invalid", faults)
    final.add_final_values(test, k, purpose, bool(result.run_in), family)
    if "co2" in cycle.in_every_phase:
        final.add_phase_co2(test, cycle, measured["co2"])
    burnt = fuel_of(result, fuel)
    if burnt and "thc" in k and "co" in k:
        burnt.add_figures(test)

    if result.depleting and (faults := add_depleting_test(test, result, family, burnt, rules)):
        return Assessment("invalid", faults)

    if drive:
        drive.add_figures(test)
        test.warnings += modified_cycle(drive.target, family)
    if own_co2 := family.own_co2(result):
        own_co2.add_to(test)
    test.warnings += (
        of_its_age + reading_checks.disagreements(cycle, family) + family.overruled(result) + family.relaxed
    )
    if rules.warns_of_doubts:
        test.warnings += reading_checks.zero_readings(cycle, measured, family) + density_warnings(result, fuel)
        if family.factors.standard == "euro7" and "pn" in measured and result.pn_cutoff_nm is None:
            test.warnings.append(_NO_CUTOFF)
    return test.concluded()


def _misfits(result: WltpResult, family: VehicleFamily) -> list[Note]:
    """What the result states that its family cannot have."""
    factors, faults = family.factors, []
    if result.fuel and (result.fuel == "B7") != (factors.ignition == "compression"):
        message = f"A {factors.ignition}-ignition engine does not run on {result.fuel}. Check fuel and family_id."
        faults.append(note("wrong_fuel", message))
    if factors.standard == "euro7" and result.pn_cutoff_nm == "23":
        message = "Euro 7 counts particles from 10 nm, not from 23. Repeat the test, or correct pn_cutoff_nm."
        faults.append(note("wrong_pn_cutoff", message, "pn"))
    if result.depleting and factors.powertrain != "ovc_hev":
        message = "Only a plug-in hybrid has a depleting test. Check family_id, or set the powertrain to ovc_hev."
        faults.append(note("wrong_powertrain", message))
    return faults
