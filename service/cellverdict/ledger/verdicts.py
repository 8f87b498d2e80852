"""Assessments as messages: the fields of a verdict, and its place in a chain of revisions."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NotRequired, TypedDict
from urllib.parse import quote

from cellverdict.ledger.keys import SeriesName
from cellverdict.ledger.records import Output
from cellverdict.messages.canonical import FORMAT_VERSION, Json, Signer, canonical, sealed
from cellverdict.rules import RULES_VERSION
from cellverdict.rules.assessment import Assessment, Note, note
from cellverdict.rules.series.member import SeriesAssessment
from cellverdict.rules.versions import CURRENT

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
    test: Assessment, purpose: str | None, result: Json, factors: object, withdrawal: Json | None
) -> Json:
    """All of a verdict that follows from its inputs."""
    fields = {
        "factors": factors if test.uses_factors else None,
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
    if test.electric:
        fields |= {"electric": test.electric, "depleting_cycles": test.depleting_cycles}
        if len(canonical({part: fields[part] for part in ("factors", "result", "trace")})) > _ROOM_FOR_INPUTS_AND_STEPS:
            fields |= {"abridged": True, "trace": _without_steps_of_cycles(test.trace)}
    return fields


def _without_steps_of_cycles(trace: Json) -> Json:
    """Their pollutants' figures stay, and `verify` still recomputes them."""
    return {
        name: steps
        for name, steps in trace.items()
        if not name.startswith("depleting.") or name.endswith(_KEPT_OF_A_CYCLE)
    }


def series_fields(name: SeriesName, series: SeriesAssessment, inputs: Mapping[str, tuple[Json, Json | None]]) -> Json:
    """All of a series verdict that follows from its members' results and factors, which are given by test id."""
    parts = {
        part: {"outcome": found.outcome, "tests": found.tests, "decisions": found.decisions}
        for part, found in series.by_part.items()
    }
    optional = {"parts": parts, "warnings": series.warnings, "electric": series.electric}
    return {
        **name._asdict(),
        **{field: value for field, value in optional.items() if value},
        "adjustment_factors": series.adjustment_factors,
        "decisions": series.decisions,
        "declared_co2_accepted": series.declared_co2_accepted,
        "members": [_member(*inputs[test_id]) for test_id in series.rests_on],
        "outcome": series.outcome,
        "phases": series.phases,
        "reasons": series.reasons,
        "tests": series.tests,
        "trace": series.trace,
        "type": "series_verdict",
        "values": series.values,
    }


def _member(result: Json, factors: Json | None) -> Json:
    return {
        "test_id": result["test_id"],
        "result": _without("labels", result),
        "factors": factors and _without("labels", factors),
    }


def fit_to_a_record(series: Json) -> None:
    """Shortens a series verdict no more than it must."""
    for shorten in (abridge, _keep_last_steps, _only_name_members):
        if len(canonical(series)) <= LARGEST_SERIES:
            return
        shorten(series)


def abridge(series: Any) -> None:
    """Takes out of a series verdict's members what its outcome and figures do not rest on."""
    for member in series["members"]:
        member["factors"] = member["factors"] and _without("source", member["factors"])
        if series["purpose"] != "type_approval" and member["test_id"] in series["tests"]:
            member["result"] = _without("depleting", member["result"])
    series["abridged"] = True


def _keep_last_steps(series: Json) -> None:
    """Of each quantity's path, the step that gave its decision."""
    series["trace"] = {
        name: steps[-1:] if name.startswith("decision.") else steps for name, steps in series["trace"].items()
    }


def _only_name_members(series: Json) -> None:
    """The last resort, since a record that Kafka refuses would stop the service. The tests' verdicts have the rest."""
    for member in series["members"]:
        for part in ("result", "factors"):
            member[part] = member[part] and {k: v for k, v in member[part].items() if not isinstance(v, dict)}
    series["members_only_named"] = True


def _without(unwanted: str, content: Json) -> Json:
    return {field: value for field, value in content.items() if field != unwanted}


@lru_cache(maxsize=1024)
def key_part(name: str) -> str:
    return quote(name, safe="")


def issue(
    fields: Json, key: str, previous: Head | None, summary: dict[str, object], signer: Signer | None = None
) -> tuple[Output, Head]:
    """Makes `fields` the next verdict of its chain."""
    fields["format_version"] = FORMAT_VERSION
    fields["rules_version"] = RULES_VERSION
    fields["revision"] = summary["revision"] = revision = previous["revision"] + 1 if previous else 1
    fields["supersedes"] = previous["verdict_id"] if previous else None
    fields["previous_outcome"] = previous_outcome = previous["outcome"] if previous else None
    verdict_id, payload = sealed(fields, signer)
    output = Output(fields["type"], key, verdict_id, payload, fields["outcome"], previous_outcome, summary)
    return output, Head(revision=revision, verdict_id=verdict_id, outcome=output.outcome, rules_version=CURRENT.version)
