"""One test's outcome: the contract's table of outcomes, taken from the top."""

from typing import assert_never

from cellverdict.messages.inputs.withdrawals import Withdrawal
from cellverdict.messages.kinds import AnyFactors, AnyResult
from cellverdict.messages.outputs import Note
from cellverdict.rules.assessment import Assessment, note
from cellverdict.rules.engine.family import EngineFamily
from cellverdict.rules.engine.final import assess_engine
from cellverdict.rules.engine.validation import cycle_faults, work_faults
from cellverdict.rules.versions import CURRENT, Rules
from cellverdict.rules.wltp.conditions import condition_faults
from cellverdict.rules.wltp.family import VehicleFamily
from cellverdict.rules.wltp.outcome import assess_vehicle
from cellverdict.rules.wltp.purpose import mileage_faults, purpose_of

Family = VehicleFamily | EngineFamily

_VOIDED = note(
    "voided_by_cell", "The test cell marked this test as not valid. Repeat it, or correct valid in a higher revision."
)


def resolve(factors: AnyFactors) -> Family:
    match factors.type:
        case "wltp_factors":
            return VehicleFamily(factors)
        case "engine_factors":
            return EngineFamily(factors)
        case _:
            assert_never(factors)


def assess(
    result: AnyResult, family: Family | None, withdrawal: Withdrawal | None = None, rules: Rules = CURRENT
) -> Assessment:
    """`family` is the factor set valid for the test, and `withdrawal` the one that voids it, if there are any."""
    if withdrawal is not None:
        message = f"Withdrawn up to revision {withdrawal.revision}: {withdrawal.reason}"
        return Assessment("withdrawn", [note("withdrawn", message)], uses_factors=False)
    if faults := _faults_of_the_test(result):
        return Assessment("invalid", faults, uses_factors=False)
    if family is None:
        message = f"No factor set of family {result.family_id} is valid on {result.tested_at.date()}. Publish one."
        return Assessment("held", [note("no_factor_set", message)])

    if result.type == "wltp" and isinstance(family, VehicleFamily) and (purpose := purpose_of(result)):
        test = assess_vehicle(result, purpose, family, rules)
    elif (result.type == "whtc" or result.type == "whsc") and isinstance(family, EngineFamily):
        test = assess_engine(result, family, rules)
    else:
        message = f"A {result.type} test cannot be judged by the family's {family.factors.type}. Check family_id."
        return Assessment("invalid", [note("wrong_family_type", message)])

    if result.tested_at.tzinfo is None and test.outcome in ("pass", "fail", "incomplete"):
        test.warnings.append(
            note("no_time_zone", "tested_at has no offset and was taken as UTC. Add one, such as +01:00.")
        )
    return test


def _faults_of_the_test(result: AnyResult) -> list[Note]:
    """Why the test does not count, whatever its factors."""
    match result.type:
        case "wltp":
            faults = mileage_faults(result) + condition_faults(result)
        case "whtc" | "whsc":
            faults = work_faults(result) + cycle_faults(result)
        case _:
            assert_never(result)
    return [_VOIDED, *faults] if result.valid is False else faults
