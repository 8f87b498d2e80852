"""What the service writes, as models: the source of the published schemas, and what the Python API returns.

The judge and the readers use the plain dicts of `outputs.py`, for speed. A test holds the two to the same fields.
"""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from cellverdict.messages.canonical import canonical
from cellverdict.messages.inputs.wltp import Purpose
from cellverdict.messages.outputs import Decision, Outcome, SeriesOutcome, VehicleOutcome
from cellverdict.messages.refusal import MAX_ERRORS, Code

DecimalText = Annotated[str, Field(pattern=r"^-?[0-9]+(\.[0-9]+)?(E[+-][0-9]+)?$")]
Sha256 = Annotated[str, Field(pattern=r"^[0-9a-f]{64}$")]
# Not the input models: those refuse unknown fields, and a later release may add some.
Content = dict[str, Any]


class Part(BaseModel):
    """An object in an output. Fields that a later release adds are kept, since `verdict_id` covers them."""

    model_config = ConfigDict(extra="allow", frozen=True, strict=True, use_attribute_docstrings=True)


class Figure(Part):
    """A final value."""

    value: DecimalText
    """Rounded, with every place kept: "60.0", "2.10E+10"."""
    unrounded: DecimalText
    """Exact, or to at least 15 significant digits."""
    unit: str
    limit: DecimalText | None = None
    """Absent where no limit applies."""
    outcome: Literal["pass", "fail"] | None = None
    """Of the rounded value against the limit; equality passes. Absent where no limit applies."""


class Note(Part):
    """A reason or a warning."""

    code: str
    """For programs, such as limit_exceeded. A later release may add codes."""
    message: str
    """Tells a person what to do. Its wording may change."""
    quantity: str | None = None
    """Absent unless the note is about one quantity."""


class Step(Part):
    """One step on the way to a figure or a decision."""

    operation: str
    """Such as read, add, multiply, formula, round, compare, choose or decide."""
    operand: str | list[str] | dict[str, Any]
    """A number, the name of what was read, the values of a mean, or a formula's inputs by name."""
    result: str
    """The value after this step, or the outcome of a comparison."""
    rule: str
    """The name of the rule that the step follows, such as wltp.ki."""


class Signature(Part):
    """By Ed25519, of all fields but `signature` and `verdict_id`, in the form that `verdict_id` is made from."""

    key_id: Sha256
    """SHA-256 of the 32-byte public key."""
    value: str = Field(json_schema_extra={"contentEncoding": "base64"})


class Published(Part):
    """Anything that the service writes."""

    type: str
    format_version: int
    """Of the message's layout. Added fields do not raise it."""

    def to_json(self) -> str:
        """The message as it is published, which `cellverdict verify` can check."""
        return canonical(self.model_dump(exclude_unset=True)).decode()


class Chained(Published):
    """What verdicts on tests and on series, and a vehicle's values, share."""

    family_id: str
    reasons: list[Note]
    """Why the outcome is not pass or issued."""
    values: dict[str, Figure]
    """By quantity, such as nox or co2."""
    phases: dict[str, dict[str, Figure]] = Field(repr=False)
    """By WLTP phase, then by co2, fc and fe, where they can be computed."""
    trace: dict[str, list[Step]] = Field(repr=False)
    """Every step to every figure, under the figure's name: nox, low.co2, cold.k_h, decision.nox."""
    rules_version: str
    """Rises with any change that alters a figure or an outcome."""
    revision: Annotated[int, Field(ge=1)]
    """Counts the outputs on this test, series or vehicle. It is not the revision of the input."""
    supersedes: Sha256 | None
    """The former verdict's id; null at first."""
    signature: Signature | None = None
    """Absent unless the service has a signing key."""
    verdict_id: Sha256
    """SHA-256 of all other fields as JSON in UTF-8, keys sorted, no spaces, no needless escapes."""


class Verdict(Chained):
    """One test's outcome and final values, with all that is needed to recompute them."""

    type: Literal["verdict"]
    test_id: str
    test_type: Literal["wltp", "whtc", "whsc"]
    purpose: Purpose | None
    """Null for an engine that states none, and where the mileage fits none."""
    outcome: Outcome
    previous_outcome: Outcome | None
    warnings: list[Note]
    runs: dict[str, dict[str, Figure]] = Field(repr=False)
    """Engines: by cold and hot, or run, then by quantity, before any factor."""
    electric: dict[str, Figure] | None = Field(default=None, repr=False)
    """A plug-in hybrid's weighted and electric figures. Absent unless a depleting test was judged."""
    depleting_cycles: dict[str, dict[str, Figure]] | None = Field(default=None, repr=False)
    """By the cycle's number, from "1" to the confirmation cycle, then by limited pollutant. Absent as `electric` is."""
    drive: dict[str, Figure] | None = Field(default=None, repr=False)
    """How the cycle was followed: iwr, rmsse and excursions. Absent unless a result with a speed trace has values."""
    individual: dict[str, Figure] | None = Field(default=None, repr=False)
    """co2: a CoP car's own declared CO2. Absent unless the test has values, and the interpolation gives one."""
    abridged: bool | None = Field(default=None, repr=False)
    """Absent unless the trace had to leave out the depleting cycles' pollutants, to fit a Kafka record."""
    result: Content = Field(repr=False)
    """The content of the wltp, whtc or whsc message."""
    factors: Content | None = Field(repr=False)
    """The content of the factor set; null if none applies, or the outcome was reached without one."""
    withdrawal: Content | None = Field(repr=False)
    """The content of the highest withdrawal that voids the test."""


class Member(Part):
    """The inputs of one test of a series, without their labels. A drive has speeds_sha256 in place of its speeds."""

    test_id: str
    result: Content
    factors: Content | None


class SeriesPart(Part):
    """The members on one fuel, or of one type, decided as a series of their own."""

    outcome: SeriesOutcome
    tests: list[str]
    """The ids of the tests used, in order."""
    decisions: dict[str, Decision]
    """By quantity, as of the last test used."""


class SeriesVerdict(Chained):
    """The decision on tests that are judged together. Only a passed type approval has figures."""

    type: Literal["series_verdict"]
    purpose: Purpose
    series_id: str
    outcome: SeriesOutcome
    previous_outcome: SeriesOutcome | None
    tests: list[str]
    """The ids of the tests used, in order."""
    members: list[Member] = Field(repr=False)
    """The tests used, then each other test on which the outcome or a warning rests."""
    decisions: dict[str, Decision]
    """CoP and ISC: by quantity, as of the last test used. With several parts, the worst of their decisions."""
    parts: dict[str, SeriesPart] | None = None
    """By fuel (ISC) or by type (CoP). Absent unless the series has more than one."""
    warnings: list[Note] | None = None
    """Absent unless there is one: uncounted_failure or part_missing."""
    electric: dict[str, Figure] | None = Field(default=None, repr=False)
    """The approved weighted and electric figures. Absent unless this is a plug-in hybrid's passed type approval."""
    declared_co2_accepted: bool | None
    """Null unless this is a passed type approval."""
    adjustment_factors: dict[str, DecimalText]
    """By co2 and fc, where they were applied to the phases."""
    abridged: bool | None = None
    """Absent unless `members` had to leave out what decides nothing, for the verdict to fit a Kafka record."""
    members_only_named: bool | None = None
    """Absent unless even that was too large, so that `members` lacks the readings and factors. The verdicts of those
    tests have them."""


class VehicleValues(Chained):
    """One car's own CO2 and consumption, with all that is needed to recompute them. Empty unless they are issued."""

    type: Literal["vehicle_values"]
    vehicle_id: str
    outcome: VehicleOutcome
    previous_outcome: VehicleOutcome | None
    warnings: list[Note]
    electric: dict[str, Figure] = Field(repr=False)
    """A plug-in hybrid's weighted and electric figures: those that both H and L have."""
    road_load: dict[str, Figure] = Field(repr=False)
    """The car's own f0, f1, f2 and cycle_energy."""
    vehicle: Content = Field(repr=False)
    """The content of the vehicle message."""
    interpolation: Content | None = Field(repr=False)
    """The factor set's, with its cycle, extra_high and fuel. Null if there is none, or if the car is withdrawn."""


class FieldFault(Part):
    """What is wrong with one field."""

    field: str
    """A dotted path, such as combined.nox_mg_km."""
    message: str
    kind: str | None = None
    """Only in a sheet's errors: what is at fault, such as header or value."""
    cell: str | None = None
    """Only in a sheet's errors: such as C7 or 'March'!C7."""
    column: str | None = None
    """Only in a sheet's errors: the header as typed."""


class TopicOrigin(Part):
    """A record in Kafka."""

    topic: str
    partition: int
    offset: int


class FileOrigin(Part):
    """A message in a file."""

    file: str
    line: int


class DeadLetter(Published):
    """A record that was refused, and why."""

    type: Literal["dead_letter"]
    code: Code
    message: str
    errors: Annotated[list[FieldFault], Field(max_length=MAX_ERRORS)]
    family_id: str | None
    """Null where it cannot be read."""
    test_id: str | None
    """Null where it cannot be read."""
    origin: TopicOrigin | FileOrigin
    source: FileOrigin | None = None
    """The file and row that the sender named in the header `cellverdict-source`. Absent where it named none."""
    payload_base64: str = Field(repr=False, json_schema_extra={"contentEncoding": "base64"})
    """The original bytes, up to the size limit."""
    truncated: bool
    """Whether the original was longer."""


OUTPUT_MODELS: dict[str, type[Published]] = {
    "verdict": Verdict,
    "series_verdict": SeriesVerdict,
    "vehicle_values": VehicleValues,
    "dead_letter": DeadLetter,
}
