"""The table of kinds: what each type of input and output is, where it travels, and what people call it.

Code that handles kinds asks this table, or matches on `type` and ends with `assert_never`. How to recompute a
chained output is in `ledger/recomputing.py`, since that needs the rules.
"""

import re
from dataclasses import dataclass
from typing import Literal, NamedTuple, assert_never, get_args
from urllib.parse import quote

from cellverdict.messages.contents import ResultContent
from cellverdict.messages.inputs.engine import EngineFactors, WhscResult, WhtcResult
from cellverdict.messages.inputs.rejudge import Rejudge
from cellverdict.messages.inputs.vehicles import Vehicle
from cellverdict.messages.inputs.withdrawals import FactorWithdrawal, Withdrawal
from cellverdict.messages.inputs.wltp import WltpFactors, WltpResult
from cellverdict.messages.outputs import Body, Outcome, SeriesOutcome, TestType, VehicleOutcome
from cellverdict.messages.refusal import Code

AnyResult = WltpResult | WhtcResult | WhscResult
AnyFactors = WltpFactors | EngineFactors
AnyMessage = AnyResult | AnyFactors | Withdrawal | FactorWithdrawal | Rejudge | Vehicle

InputTopic = Literal["results", "factors", "vehicles"]
OutputTopic = Literal["verdicts", "dead-letters", "vehicle-values"]
Role = Literal["result", "withdrawal", "factor set", "factor withdrawal", "rejudge", "vehicle"]
ChainedType = Literal["verdict", "series_verdict", "vehicle_values"]
OutputType = Literal[ChainedType, "dead_letter"]

_needs_no_quoting = re.compile(r"[A-Za-z0-9_.~-]*").fullmatch


@dataclass(frozen=True)
class InputKind:
    model: type[AnyMessage]
    topic: InputTopic
    """Without the prefix. The message is refused on any other."""
    role: Role
    """What the judge does with it. Kinds of one role share their revisions."""
    name: str
    """For people: "WLTP result"."""
    id_fields: tuple[str, ...]
    """Name what the message is about."""


@dataclass(frozen=True)
class ResultKind(InputKind):
    cycle: str
    """For people: "WLTP"."""
    specimen: Literal["vehicle", "engine"]
    """What is tested."""
    factors_type: str
    """The type of the factor sets that apply to it."""


@dataclass(frozen=True)
class OutputKind:
    topic: OutputTopic
    name: str
    """For people: "series verdict"."""
    outcomes: tuple[str, ...]
    """For a dead letter, its codes."""


@dataclass(frozen=True)
class ChainedKind(OutputKind):
    subject: str
    """For people, what it is about: "test"."""
    subjects: str
    id_fields: tuple[str, ...]
    """Name the subject. The first is the family's, and the last the subject's own."""
    key_word: str | None
    """Follows the family in a record's key, where the topic carries another kind too."""
    segment: str
    """Follows the family in an address of the console or the HTTP API."""


_FAMILY, _TEST, _VEHICLE = ("family_id",), ("family_id", "test_id"), ("family_id", "vehicle_id")

RESULTS: dict[TestType, ResultKind] = {
    "wltp": ResultKind(WltpResult, "results", "result", "WLTP result", _TEST, "WLTP", "vehicle", "wltp_factors"),
    "whtc": ResultKind(WhtcResult, "results", "result", "WHTC result", _TEST, "WHTC", "engine", "engine_factors"),
    "whsc": ResultKind(WhscResult, "results", "result", "WHSC result", _TEST, "WHSC", "engine", "engine_factors"),
}
INPUTS: dict[str, InputKind] = {
    **{str(name): kind for name, kind in RESULTS.items()},
    "withdrawal": InputKind(Withdrawal, "results", "withdrawal", "withdrawal of a test", _TEST),
    "wltp_factors": InputKind(WltpFactors, "factors", "factor set", "vehicle family's factor set", _FAMILY),
    "engine_factors": InputKind(EngineFactors, "factors", "factor set", "engine family's factor set", _FAMILY),
    "factor_withdrawal": InputKind(FactorWithdrawal, "factors", "factor withdrawal", "withdrawal of a set", _FAMILY),
    "rejudge": InputKind(Rejudge, "factors", "rejudge", "request to judge again", _FAMILY),
    "vehicle": InputKind(Vehicle, "vehicles", "vehicle", "vehicle", _VEHICLE),
}

CHAINED: dict[ChainedType, ChainedKind] = {
    "verdict": ChainedKind(
        topic="verdicts",
        name="verdict",
        outcomes=get_args(Outcome),
        subject="test",
        subjects="tests",
        id_fields=_TEST,
        key_word=None,
        segment="tests",
    ),
    "series_verdict": ChainedKind(
        topic="verdicts",
        name="series verdict",
        outcomes=get_args(SeriesOutcome),
        subject="series",
        subjects="series",
        id_fields=("family_id", "purpose", "series_id"),
        key_word="series",
        segment="series",
    ),
    "vehicle_values": ChainedKind(
        topic="vehicle-values",
        name="vehicle's values",
        outcomes=get_args(VehicleOutcome),
        subject="vehicle",
        subjects="vehicles",
        id_fields=_VEHICLE,
        key_word=None,
        segment="vehicles",
    ),
}
OUTPUTS: dict[OutputType, OutputKind] = {
    **{name: kind for name, kind in CHAINED.items()},  # noqa: C416 (widens the type of the keys)
    "dead_letter": OutputKind(topic="dead-letters", name="dead letter", outcomes=get_args(Code)),
}

INPUT_TOPICS: tuple[InputTopic, ...] = get_args(InputTopic)
OUTPUT_TOPICS: tuple[OutputTopic, ...] = get_args(OutputTopic)
OPTIONAL_TOPICS = {
    "vehicles": "cars get no values",
    "vehicle-values": "cars get no values",
    "reviews": "reviews cannot be recorded",
    "refusals": "whether a refusal is resolved can only be guessed from verdicts",
}
"""A site may lack these, or the right to use them, and all else works. Each has what the site then goes without."""


class ChainName(NamedTuple):
    """What a chained output is about. All revisions of a chain have the same name."""

    type: ChainedType
    family_id: str
    scope: str
    """A series' purpose. Empty for a kind whose id is unique in its family."""
    id: str

    @property
    def kind(self) -> ChainedKind:
        return CHAINED[self.type]

    @property
    def parts(self) -> tuple[str, ...]:
        """Those of the key, not encoded: ("IP-D20", "T-1") or ("IP-D20", "series", "cop", "S-1")."""
        return tuple(filter(None, (self.family_id, self.kind.key_word, self.scope, self.id)))

    @property
    def key(self) -> str:
        """Of its records in Kafka."""
        return "/".join([part if _needs_no_quoting(part) else quote(part, safe="") for part in self.parts])


def name_of(output: Body) -> ChainName:
    match output["type"]:
        case "verdict":
            return ChainName("verdict", output["family_id"], "", output["test_id"])
        case "series_verdict":
            return ChainName("series_verdict", output["family_id"], output["purpose"], output["series_id"])
        case "vehicle_values":
            return ChainName("vehicle_values", output["family_id"], "", output["vehicle_id"])
        case _:
            assert_never(output)


def specimen_id(result: ResultContent) -> str:
    """The id of the vehicle or engine that was tested."""
    match result["type"]:
        case "wltp":
            return result["vehicle_id"]
        case "whtc" | "whsc":
            return result["engine_id"]
        case _:
            assert_never(result)
