"""Takes the members of a series, or of one of its parts, one at a time, and stops at the first decision."""

from collections.abc import Iterable
from typing import assert_never

from cellverdict.messages.inputs.wltp import Purpose, WltpResult
from cellverdict.messages.kinds import RESULTS, AnyResult
from cellverdict.rules.assessment import note
from cellverdict.rules.engine.family import EngineFamily
from cellverdict.rules.quantities import NAMES
from cellverdict.rules.series.approval import approval_step
from cellverdict.rules.series.cop import cop_step
from cellverdict.rules.series.isc import isc_step
from cellverdict.rules.series.member import Candidate, Member, SeriesAssessment, specimen_of
from cellverdict.rules.series.production import production_step
from cellverdict.rules.versions import Rules
from cellverdict.rules.wltp.family import VehicleFamily


def take_in_turn(purpose: Purpose, candidates: Iterable[Candidate], rules: Rules) -> SeriesAssessment:
    """`candidates` come in the series' order. None is read past the one that decides or holds it."""
    series = SeriesAssessment()
    series.conclude("continue", [note("more_tests_needed", "The series has no tests. Send some.")])
    for candidate in candidates:
        if candidate.has_values:
            member = Member.of(candidate)
            obstacle = _obstacle(member, series.members[0] if series.members else member, purpose, rules)
        else:
            obstacle = lack_of(candidate)
        if obstacle:
            series.hold_at(candidate, obstacle)
            break
        series.members.append(Member.of(candidate))
        if purpose == "type_approval":
            approval_step(series)
        else:
            _sample_step(series, purpose)
        if series.outcome != "continue":
            break
    return series


def _obstacle(member: Member, first: Member, purpose: Purpose, rules: Rules) -> str | None:
    """Why a test that has values holds its series, if it does."""
    result, family, test = member.result, member.family, member.test
    if purpose == "type_approval" and test.outcome == "fail":
        return None
    if result.type != first.result.type:
        return f"is a {result.type} test, and the first a {first.result.type}. Give it a series of its own."
    if lack := lack_of(member.candidate):
        return lack
    if unlimited := [NAMES[quantity] for quantity in first.test.limits if quantity not in test.limits]:
        return f"has no limit for {', '.join(unlimited)}, unlike the first. Correct its factor set, or withdraw it."
    if purpose == "isc":
        return None

    if isinstance(family, EngineFamily):
        known = family.cycles[result.type].log_deviation
        if member is first and family.cop_plan == "1" and (lacking := [q for q in test.limits if q not in known]):
            names = ", ".join(NAMES[quantity] for quantity in lacking)
            return f"has no log_deviation for {names}, which plan 1 needs. Give it in the factor set."
    elif result.type == "wltp" and (doubt := _doubt_of_declared_co2(result, family, rules)):
        return doubt
    if rules.holds_mixed_series and member.fuel != first.fuel:
        return other_fuel(member.fuel, first.fuel)
    is_other_vehicle = specimen_of(result, rules) != specimen_of(first.result, rules)
    if rules.ignores_no_member and purpose == "type_approval" and is_other_vehicle:
        return other_vehicle(result, first.result, rules)
    return None


def _doubt_of_declared_co2(result: WltpResult, family: VehicleFamily, rules: Rules) -> str | None:
    declared, stated = family.declared_co2(result), result.declared_co2_g_km
    is_its_own = family.own_co2(result) is not None
    if declared is None:
        if is_its_own:
            return "is outside its family, so it has no declared CO2. Its own verdict says why."
        if family.is_interpolated(result):
            return "has no declared CO2. Give its build, or its own declared_co2_g_km, in a higher revision."
        return "has no declared CO2. Give declared_co2_g_km in the factor set or the result."
    if rules.holds_mixed_series and stated not in (None, declared):
        if is_its_own:
            return (
                f"states a declared CO2 of {stated} g/km, but the interpolation gives it {declared}. Correct its "
                "build, or leave declared_co2_g_km out."
            )
        return (
            f"states a declared CO2 of {stated} g/km, and its factor set {declared}. Correct one of the two, "
            "or leave the set's out if each vehicle has its own."
        )
    return None


def lack_of(member: Candidate) -> str | None:
    """What a member that is held, implausible or incomplete needs."""
    if member.family is None or member.test.outcome == "held":
        return "is held. Its own verdict says what it waits for."
    if member.is_implausible:
        return "has an implausible reading, so it may have failed. Correct it in a higher revision, or withdraw it."
    if missing := [NAMES[n["quantity"]] for n in member.test.reasons if n["code"] == "missing_measurement"]:
        return f"lacks {', '.join(missing)}. Complete it in a higher revision, or withdraw it."
    return None


def other_fuel(fuel: str | None, first_fuel: str | None) -> str:
    fuel, first_fuel = (each or "a fuel that is not named" for each in (fuel, first_fuel))
    return f"ran on {fuel}, and the first on {first_fuel}. Give each fuel a series of its own."


def other_vehicle(result: AnyResult, first: AnyResult, rules: Rules) -> str:
    vehicle, first_vehicle = specimen_of(result, rules), specimen_of(first, rules)
    return f"is of vehicle {vehicle}, and the first of {first_vehicle}. Give each vehicle a series of its own."


def _sample_step(series: SeriesAssessment, purpose: Purpose) -> None:
    """The series fails when one quantity fails, and passes when all have passed."""
    first = series.members[0]
    pollutants, specimen = first.test.limits, RESULTS[first.result.type].specimen
    match specimen:
        case "engine":
            series.decisions = {quantity: production_step(series, quantity) for quantity in pollutants}
        case "vehicle" if purpose == "cop":
            series.decisions = {quantity: cop_step(series, quantity) for quantity in (*pollutants, "co2")}
        case "vehicle":
            series.decisions = {quantity: isc_step(series, quantity) for quantity in pollutants}
        case _:
            assert_never(specimen)

    n = len(series.members)
    after = f"after {n} {specimen}{'' if n == 1 else 's'}"
    if failed := [quantity for quantity, decision in series.decisions.items() if decision == "fail"]:
        series.conclude("fail", (note("sample_failed", f"{NAMES[q]} fails the plan {after}.", q) for q in failed))
    elif still_open := [quantity for quantity, decision in series.decisions.items() if decision == "continue"]:
        message = f"is still open {after}. Test another."
        series.conclude("continue", (note("more_tests_needed", f"{NAMES[q]} {message}", q) for q in still_open))
    else:
        series.conclude("pass")
