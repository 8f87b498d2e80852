"""Assessments as messages: the fields of a verdict, and its place in a chain of revisions."""

from typing import NotRequired, TypedDict, TypeVar, cast

import orjson

from cellverdict.ledger.keys import SeriesName
from cellverdict.ledger.records import Output
from cellverdict.ledger.speeds import with_hash
from cellverdict.messages.canonical import FORMAT_VERSION, Fields, Json, Signer, canonical, sealed
from cellverdict.messages.contents import FactorsContent, ResultContent, WithdrawalContent
from cellverdict.messages.inputs.wltp import Purpose
from cellverdict.messages.kinds import name_of
from cellverdict.messages.outputs import Body, Member, Note, SeriesBody, Trace, VerdictBody
from cellverdict.rules import RULES_VERSION
from cellverdict.rules.assessment import Assessment, note
from cellverdict.rules.series.member import SeriesAssessment
from cellverdict.rules.versions import CURRENT

C = TypeVar("C", bound=Fields)
MemberInputs = dict[str, tuple[ResultContent, FactorsContent | None]]
"""By test id."""

_ROOM_FOR_INPUTS_AND_STEPS = 900_000
"""Of Kafka's default record. The rest is for figures and notes, the chain's fields, a signature and the headers."""
LARGEST_SERIES = 1000 * 1000
"""Leaves room in Kafka's default record for the chain's fields, a signature, the key and the headers."""
_KEPT_OF_A_CYCLE = (".battery", ".break_off", ".co2", ".uf")


class Head(TypedDict):
    """The newest verdict of a chain."""

    revision: int
    verdict_id: str
    outcome: str
    rules_version: NotRequired[int]
    """Absent for version 1."""


def is_older(head: Head, than: int = CURRENT.version) -> bool:
    return head.get("rules_version", 1) < than


def defect_note(defect: Exception) -> Note:
    return note(
        "internal_error",
        f"A defect in cellverdict ({type(defect).__name__}) stopped the judging. Report it; once it is mended, "
        "a higher revision of the result or the factor set starts the judging again.",
    )


def verdict_fields(
    test: Assessment,
    purpose: Purpose | None,
    result: ResultContent,
    factors: FactorsContent | orjson.Fragment | None,
    withdrawal: WithdrawalContent | None,
) -> VerdictBody:
    """All of a verdict that follows from its inputs. A set that is serialised already is only fit for `issue`."""
    fields: VerdictBody = {
        "factors": cast("FactorsContent | None", factors) if test.uses_factors else None,
        "family_id": result["family_id"],
        "outcome": test.outcome,
        "phases": test.phases,
        "purpose": purpose,
        "reasons": test.reasons,
        "result": result,
        "runs": test.runs,
        "test_id": result["test_id"],
        "test_type": result["type"],
        "trace": test.trace,
        "type": "verdict",
        "values": test.values,
        "warnings": test.warnings,
        "withdrawal": withdrawal,
    }
    if test.drive:
        fields["drive"] = test.drive
    if test.individual:
        fields["individual"] = test.individual
    if test.electric:
        fields["electric"], fields["depleting_cycles"] = test.electric, test.depleting_cycles
        inputs_and_steps = {"factors": fields["factors"], "result": result, "trace": test.trace}
        if len(canonical(inputs_and_steps)) > _ROOM_FOR_INPUTS_AND_STEPS:
            fields["abridged"], fields["trace"] = True, _without_steps_of_cycles(test.trace)
    return fields


def _without_steps_of_cycles(trace: Trace) -> Trace:
    """Their pollutants' figures stay, and `verify` still recomputes them."""
    return {
        name: steps
        for name, steps in trace.items()
        if not name.startswith("depleting.") or name.endswith(_KEPT_OF_A_CYCLE)
    }


def series_fields(name: SeriesName, series: SeriesAssessment, inputs: MemberInputs) -> SeriesBody:
    """All of a series verdict that follows from its members' results and factors."""
    fields: SeriesBody = {
        "adjustment_factors": series.adjustment_factors,
        "decisions": series.decisions,
        "declared_co2_accepted": series.declared_co2_accepted,
        "family_id": name.family_id,
        "members": [_member(*inputs[test_id]) for test_id in series.rests_on],
        "outcome": series.outcome,
        "phases": series.phases,
        "purpose": name.purpose,
        "reasons": series.reasons,
        "series_id": name.series_id,
        "tests": series.tests,
        "trace": series.trace,
        "type": "series_verdict",
        "values": series.values,
    }
    if series.by_part:
        fields["parts"] = {
            part: {"outcome": found.outcome, "tests": found.tests, "decisions": found.decisions}
            for part, found in series.by_part.items()
        }
    if series.warnings:
        fields["warnings"] = series.warnings
    if series.electric:
        fields["electric"] = series.electric
    return fields


def _member(result: ResultContent, factors: FactorsContent | None) -> Member:
    return {
        "test_id": result["test_id"],
        "result": _without("labels", with_hash(result)),
        "factors": _without("labels", factors) if factors else None,
    }


def fit_to_a_record(series: SeriesBody) -> None:
    """Shortens a series verdict no more than it must."""
    for shorten in (abridge, _keep_last_steps, _only_name_members):
        if len(canonical(series)) <= LARGEST_SERIES:
            return
        shorten(series)


def abridge(series: SeriesBody) -> None:
    """Takes out of a series verdict's members what its outcome and figures do not rest on."""
    for member in series["members"]:
        if factors := member["factors"]:
            member["factors"] = _without("source", factors)
        if series["purpose"] != "type_approval" and member["test_id"] in series["tests"]:
            member["result"] = _without("depleting", member["result"])
    series["abridged"] = True


def _keep_last_steps(series: SeriesBody) -> None:
    """Of each quantity's path, the step that gave its decision."""
    series["trace"] = {
        name: steps[-1:] if name.startswith("decision.") else steps for name, steps in series["trace"].items()
    }


def _only_name_members(series: SeriesBody) -> None:
    """The last resort, since a record that Kafka refuses would stop the service. The tests' verdicts have the rest."""
    for member in series["members"]:
        member["result"] = _without_objects(member["result"])
        if factors := member["factors"]:
            member["factors"] = _without_objects(factors)
    series["members_only_named"] = True


def _without(unwanted: str, content: C) -> C:
    return cast(C, {field: value for field, value in content.items() if field != unwanted})


def _without_objects(content: C) -> C:
    return cast(C, {field: value for field, value in content.items() if not isinstance(value, dict)})


def issue(
    body: Body, previous: Head | None, summary: dict[str, object], signer: Signer | None = None
) -> tuple[Output, Head]:
    """Makes `body` the next output of its chain, and adds the chain's fields to it."""
    fields = cast(Json, body)
    fields["format_version"] = FORMAT_VERSION
    fields["rules_version"] = RULES_VERSION
    fields["revision"] = summary["revision"] = revision = previous["revision"] + 1 if previous else 1
    fields["supersedes"] = previous["verdict_id"] if previous else None
    fields["previous_outcome"] = previous_outcome = previous["outcome"] if previous else None
    verdict_id, payload = sealed(fields, signer)
    output = Output(body["type"], name_of(body).key, verdict_id, payload, body["outcome"], previous_outcome, summary)
    return output, Head(revision=revision, verdict_id=verdict_id, outcome=output.outcome, rules_version=CURRENT.version)
