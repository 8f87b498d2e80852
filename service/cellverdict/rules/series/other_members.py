"""What the members that were not taken can still change [ours]. Each rule acts on what the one before has left."""

from itertools import islice

from cellverdict.messages.inputs.wltp import Purpose
from cellverdict.rules.assessment import note
from cellverdict.rules.engine.family import EngineFamily
from cellverdict.rules.series.approval import approval_step
from cellverdict.rules.series.member import Candidate, Member, SeriesAssessment
from cellverdict.rules.series.roll import FAILED, FUELS, NO_PART, UNSETTLED, Roll, measured_on, sample
from cellverdict.rules.series.sequence import lack_of, other_fuel, other_vehicle
from cellverdict.rules.versions import Rules


def heed_other_members(series: SeriesAssessment, purpose: Purpose, roll: Roll, rules: Rules) -> None:
    if purpose == "type_approval" and series.outcome != "fail" and (failure := _uncounted_failure(series, roll)):
        series.members.append(Member.of(failure))  # [law: SA6, 1.2]
        approval_step(series)
    if series.outcome not in ("pass", "continue") or not series.members:
        return

    first = series.members[0]
    if purpose != "isc" and first.result.type == "wltp" and not series.by_part:
        misfits = _on_other_fuels(first, roll)
        if purpose == "type_approval":
            misfits += _unfit_for_approval(first, roll, rules)
        if misfits:
            series.hold_at(*min(misfits, key=lambda misfit: misfit[0].place()))
            return

    if failure := _uncounted_failure(series, roll):
        message = (
            f"Test {failure.result.test_id} is over a limit, but the sample does not count it: it is a repeated test, "
            "or came after the decision. Find the cause before you rely on this series."
        )
        series.witnesses.append(failure)
        series.warnings.append(note("uncounted_failure", message))

    is_compression_engine = isinstance(first.family, EngineFamily) and first.family.factors.ignition == "compression"
    if series.outcome == "pass" and is_compression_engine:
        for cycle in sorted({"whtc", "whsc"} - {member.result.type for member in series.members}):
            message = (
                f"The series has no {cycle.upper()}, and a compression-ignition engine must pass both cycles. "
                "Send those tests with the same series_id."
            )
            series.warnings.append(note("part_missing", message))


def _uncounted_failure(series: SeriesAssessment, roll: Roll) -> Candidate | None:
    used = series.tests
    return next((member for member in roll.listed(FAILED) if member.result.test_id not in used), None)


def _on_other_fuels(first: Member, roll: Roll) -> list[tuple[Candidate, str]]:
    """The earliest member on each, and why it holds the series."""
    return [
        (member, other_fuel(fuel, first.fuel))
        for fuel in (*FUELS, None)
        if fuel != first.fuel and (member := next(roll.listed(measured_on(fuel)), None))
    ]


def _unfit_for_approval(first: Member, roll: Roll, rules: Rules) -> list[tuple[Candidate, str]]:
    """The earliest test of another vehicle, and the earliest that is held, incomplete or implausible."""
    of_second_vehicle = islice(roll.listed(sample(NO_PART)), 1, 2)
    return [(member, other_vehicle(member.result, first.result, rules)) for member in of_second_vehicle] + [
        (member, lack) for member in islice(roll.listed(UNSETTLED), 1) if (lack := lack_of(member))
    ]
