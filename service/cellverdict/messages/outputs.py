"""What the service writes, as the plain dicts that the judge builds and every reader uses. `type` tells them apart.

These types cost nothing at run time, and check nothing then: `verdict_id` shows that a verdict is as the judge wrote
it. `output_models.py` says what each field means, and a test holds the two to the same fields.
"""

from collections.abc import Sequence
from typing import Any, Literal, NotRequired, TypedDict, final

from cellverdict.messages.contents import (
    ApprovalContent,
    FactorsContent,
    ResultContent,
    VehicleContent,
    WithdrawalContent,
)
from cellverdict.messages.inputs.wltp import Purpose
from cellverdict.messages.refusal import Code

Outcome = Literal["pass", "fail", "incomplete", "held", "invalid", "withdrawn"]
Decision = Literal["pass", "fail", "continue"]
SeriesOutcome = Literal[Decision, "held"]
VehicleOutcome = Literal["issued", "held", "invalid", "withdrawn"]
TestType = Literal["wltp", "whtc", "whsc"]


class Figure(TypedDict):
    value: str
    unrounded: str
    unit: str
    limit: NotRequired[str]
    outcome: NotRequired[Literal["pass", "fail"]]


class Note(TypedDict):
    code: str
    message: str
    quantity: NotRequired[str]


class Step(TypedDict):
    operation: str
    operand: str | list[str] | dict[str, Any]
    result: str
    rule: str


class Signature(TypedDict):
    key_id: str
    value: str


Figures = dict[str, Figure]
Trace = dict[str, Sequence[Step]]


class ChainFields(TypedDict):
    """What every chained output gets when it is issued, beside `previous_outcome`."""

    format_version: int
    rules_version: str
    revision: int
    supersedes: str | None
    signature: NotRequired[Signature]
    verdict_id: str


class _Judged(TypedDict):
    family_id: str
    reasons: list[Note]
    values: Figures
    phases: dict[str, Figures]
    trace: Trace


class VerdictBody(_Judged):
    """All of a verdict that follows from its inputs."""

    type: Literal["verdict"]
    test_id: str
    test_type: TestType
    purpose: Purpose | None
    outcome: Outcome
    warnings: list[Note]
    runs: dict[str, Figures]
    electric: NotRequired[Figures]
    depleting_cycles: NotRequired[dict[str, Figures]]
    drive: NotRequired[Figures]
    individual: NotRequired[Figures]
    abridged: NotRequired[bool]
    result: ResultContent
    factors: FactorsContent | None
    withdrawal: WithdrawalContent | None


class Verdict(VerdictBody, ChainFields):
    previous_outcome: Outcome | None


class Member(TypedDict):
    """With `members_only_named`, `result` and `factors` lack every field that holds an object."""

    test_id: str
    result: ResultContent
    factors: FactorsContent | None


class SeriesPart(TypedDict):
    outcome: SeriesOutcome
    tests: list[str]
    decisions: dict[str, Decision]


class SeriesBody(_Judged):
    """All of a series verdict that follows from its members."""

    type: Literal["series_verdict"]
    purpose: Purpose
    series_id: str
    outcome: SeriesOutcome
    tests: list[str]
    members: list[Member]
    decisions: dict[str, Decision]
    parts: NotRequired[dict[str, SeriesPart]]
    warnings: NotRequired[list[Note]]
    electric: NotRequired[Figures]
    declared_co2_accepted: bool | None
    adjustment_factors: dict[str, str]
    abridged: NotRequired[bool]
    members_only_named: NotRequired[bool]


class SeriesVerdict(SeriesBody, ChainFields):
    previous_outcome: SeriesOutcome | None


class VehicleBody(_Judged):
    """All of a car's values that follows from its inputs."""

    type: Literal["vehicle_values"]
    vehicle_id: str
    outcome: VehicleOutcome
    warnings: list[Note]
    electric: Figures
    road_load: Figures
    vehicle: VehicleContent
    interpolation: ApprovalContent | None


class VehicleValues(VehicleBody, ChainFields):
    previous_outcome: VehicleOutcome | None


class FieldFault(TypedDict):
    field: str
    message: str
    kind: NotRequired[str]
    cell: NotRequired[str]
    column: NotRequired[str]


@final
class TopicOrigin(TypedDict):
    topic: str
    partition: int
    offset: int


@final
class FileOrigin(TypedDict):
    file: str
    line: int


class DeadLetter(TypedDict):
    type: Literal["dead_letter"]
    format_version: int
    code: Code
    message: str
    errors: list[FieldFault]
    family_id: str | None
    test_id: str | None
    origin: TopicOrigin | FileOrigin
    source: NotRequired[FileOrigin]
    payload_base64: str
    truncated: bool


Body = VerdictBody | SeriesBody | VehicleBody
Chained = Verdict | SeriesVerdict | VehicleValues
"""An output that has revisions, each of which names the one before it."""
AnyOutput = Chained | DeadLetter
