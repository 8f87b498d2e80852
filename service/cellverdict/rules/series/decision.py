"""Takes a series' members one at a time, and stops at the first decision."""

from collections.abc import Iterable
from typing import NamedTuple

from cellverdict.messages.wltp import Purpose, WltpResult
from cellverdict.rules.assessment import Assessment, note
from cellverdict.rules.outcome import Family
from cellverdict.rules.quantities import NAMES
from cellverdict.rules.series.approval import approval_step
from cellverdict.rules.series.cop import cop_step
from cellverdict.rules.series.isc import isc_step
from cellverdict.rules.series.member import Member, SeriesAssessment
from cellverdict.rules.wltp.family import VehicleFamily


class Candidate(NamedTuple):
    """A test that is neither invalid nor withdrawn; for CoP and ISC, its vehicle's first."""

    result: WltpResult
    family: Family | None
    test: Assessment


def assess_series(purpose: Purpose, candidates: Iterable[Candidate]) -> SeriesAssessment:
    """`candidates` come in the series' order. None is read past the one that decides or holds it."""
    series = SeriesAssessment()
    series.conclude("continue", [note("more_tests_needed", "The series has no tests. Send some.")])
    for candidate in candidates:
        member = _admitted(candidate, purpose, series)
        if isinstance(member, str):
            series.conclude("held", [note("waiting_for_test", f"Test {candidate.result.test_id} {member}")])
            break
        series.members.append(member)
        if purpose == "type_approval":
            approval_step(series)
        else:
            _sample_step(series, purpose)
        if series.outcome != "continue":
            break
    return series


def _admitted(candidate: Candidate, purpose: Purpose, series: SeriesAssessment) -> Member | str:
    """The candidate as a member, or why it holds the series."""
    result, family, test = candidate
    if test.outcome == "held" or not isinstance(family, VehicleFamily):
        return "is held. Its own verdict says what it waits for."
    if not (purpose == "type_approval" and test.outcome == "fail"):
        judged = (series.members[0].family if series.members else family).limits
        if missing := [NAMES[n["quantity"]] for n in test.reasons if n["code"] == "missing_measurement"]:
            return f"lacks {', '.join(missing)}. Complete it in a higher revision, or withdraw it."
        if unlimited := [NAMES[quantity] for quantity in judged if quantity not in family.limits]:
            return f"has no limit for {', '.join(unlimited)}, unlike the first. Correct its factor set, or withdraw it."
        if purpose != "isc" and family.declared_co2(result) is None:
            return "has no declared CO2. Give declared_co2_g_km in the factor set or the result."
    return Member(result, family, test)


def _sample_step(series: SeriesAssessment, purpose: Purpose) -> None:
    """The series fails when one quantity fails, and passes when all have passed."""
    pollutants = series.members[0].family.limits
    if purpose == "cop":
        series.decisions = {quantity: cop_step(series, quantity) for quantity in (*pollutants, "co2")}
    else:
        series.decisions = {quantity: isc_step(series, quantity) for quantity in pollutants}

    n = len(series.members)
    after = f"after {n} vehicle{'s' * (n != 1)}"
    if failed := [quantity for quantity, decision in series.decisions.items() if decision == "fail"]:
        series.conclude("fail", (note("sample_failed", f"{NAMES[q]} fails the plan {after}.", q) for q in failed))
    elif still_open := [quantity for quantity, decision in series.decisions.items() if decision == "continue"]:
        message = f"is still open {after}. Test another."
        series.conclude("continue", (note("more_tests_needed", f"{NAMES[q]} {message}", q) for q in still_open))
    else:
        series.conclude("pass")
