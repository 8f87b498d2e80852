"""How each kind of chained output is computed again from the inputs that it embeds."""

from typing import assert_never

from cellverdict.ledger.cars.entries import assessed, vehicle_fields
from cellverdict.ledger.factor_sets import HeldSet
from cellverdict.ledger.keys import SeriesName
from cellverdict.ledger.speeds import FindSpeeds, with_speeds
from cellverdict.ledger.verdicts import MemberInputs, fit_to_a_record, series_fields, verdict_fields
from cellverdict.messages.canonical import canonical
from cellverdict.messages.contents import result_content, vehicle_content
from cellverdict.messages.inputs.vehicles import Vehicle
from cellverdict.messages.inputs.withdrawals import Withdrawal
from cellverdict.messages.kinds import RESULTS, AnyResult
from cellverdict.messages.outputs import (
    Body,
    Chained,
    Member,
    SeriesBody,
    SeriesVerdict,
    VehicleBody,
    VehicleValues,
    Verdict,
    VerdictBody,
)
from cellverdict.messages.reading import stored_result, validated_among
from cellverdict.rules.outcome import Family, assess
from cellverdict.rules.series.decision import assess_series
from cellverdict.rules.series.member import Candidate, specimen_of
from cellverdict.rules.series.roll import is_member, part_of
from cellverdict.rules.versions import Rules
from cellverdict.rules.wltp.purpose import purpose_of


def recomputed(output: Chained, rules: Rules, find_speeds: FindSpeeds | None = None) -> Body:
    """All of an output that follows from what it embeds. Raises ValueError where that does not belong together."""
    match output["type"]:
        case "verdict":
            return _recomputed_test(output, rules)
        case "series_verdict":
            return _recomputed_series(output, rules, find_speeds)
        case "vehicle_values":
            return _recomputed_car(output)
        case _:
            assert_never(output)


def _recomputed_car(values: VehicleValues) -> VehicleBody:
    """Every rules version that knows cars treats them alike."""
    vehicle, approval = validated_among({"vehicle": Vehicle}, dict(values["vehicle"])), values["interpolation"]
    return vehicle_fields(
        assessed(vehicle, canonical(approval) if approval else None), vehicle_content(vehicle), approval
    )


def _inputs(holder: Verdict | Member, family_id: str) -> tuple[AnyResult, Family | None]:
    """The embedded result and factors, which must belong together."""
    result = stored_result(holder["result"])
    held = HeldSet(holder["factors"]) if holder["factors"] else None
    if result.family_id != family_id or (held and held.family.factors.family_id != family_id):
        raise ValueError("it embeds an input of another family")
    if held and not held.covers(result.tested_at.date().isoformat()):
        raise ValueError(f"factor set {held.revision} is not valid on the day of test {result.test_id}")
    return result, held.family if held else None


def _recomputed_test(verdict: Verdict, rules: Rules) -> VerdictBody:
    result, family = _inputs(verdict, verdict["family_id"])
    withdrawal = Withdrawal(**verdict["withdrawal"]) if verdict["withdrawal"] else None
    if withdrawal and (
        (withdrawal.family_id, withdrawal.test_id) != (result.family_id, result.test_id)
        or withdrawal.revision < result.revision
    ):
        raise ValueError("its withdrawal does not void its result")
    test = assess(result, family, withdrawal, rules)
    return verdict_fields(test, purpose_of(result), result_content(result), verdict["factors"], verdict["withdrawal"])


def _recomputed_series(verdict: SeriesVerdict, rules: Rules, find_speeds: FindSpeeds | None) -> SeriesBody:
    if verdict.get("members_only_named"):
        raise ValueError("its members were too large to embed; verify the verdicts of its tests")
    name = SeriesName(verdict["family_id"], verdict["purpose"], verdict["series_id"])
    candidates: list[Candidate] = []
    inputs: MemberInputs = {}
    for member in verdict["members"]:
        result, family = _inputs({**member, "result": with_speeds(member, find_speeds)}, name.family_id)
        candidate = Candidate(result, family, assess(result, family, None, rules))
        if (purpose_of(result), result.series_id) != name[1:] or not is_member(candidate, name.purpose, rules):
            raise ValueError(f"test {result.test_id} is no member of this series")
        candidates.append(candidate)
        inputs[result.test_id] = member["result"], member["factors"]
    used = candidates[: len(verdict["tests"])]
    order = [candidate.place() for candidate in used]
    if order != sorted(order) or len(inputs) < len(candidates):
        raise ValueError("its members are out of order")
    counted = {(part_of(each, name.purpose, rules), specimen_of(each.result, rules)) for each in used}
    if name.purpose != "type_approval" and len(counted) < len(used):
        specimen = RESULTS[used[0].result.type].specimen
        raise ValueError(f"it counts {'an' if specimen[0] in 'aeiou' else 'a'} {specimen} twice")
    fields = series_fields(name, assess_series(name.purpose, candidates, rules), inputs)
    if verdict.get("abridged") and rules.ignores_no_member:
        fields["abridged"] = True
        fit_to_a_record(fields)
    return fields
