"""What goes into the judge, and what comes out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from hashlib import sha256
from typing import Any, NamedTuple

from cellverdict.messages.canonical import canonical
from cellverdict.messages.kinds import AnyMessage, InputTopic, OutputType
from cellverdict.messages.refusal import Refusal
from cellverdict.messages.refusal_status import RefusalStatus

Origin = Mapping[str, str | int]
"""`topic`, `partition` and `offset`, or `file` and `line`."""
WITHDRAWAL_HEADER = "cellverdict-factor-withdrawal"


class Cause(NamedTuple):
    """The record behind an output, as far as the output's headers and the log name it."""

    origin: Origin
    source: bytes | None
    traceparent: bytes | None
    tracestate: bytes | None

    def as_json(self) -> list[object]:
        return [self.origin, *(None if header is None else header.decode("latin-1") for header in self[1:])]

    @classmethod
    def from_json(cls, stored: list[Any]) -> "Cause":
        return cls(stored[0], *(None if header is None else header.encode("latin-1") for header in stored[1:]))


@dataclass(slots=True)
class Record:
    """One message as it arrived."""

    payload: bytes
    origin: Origin
    channel: InputTopic | None = None
    """The topic that it came on. A file may mix all types."""
    refusal: Refusal | None = None
    """A fault that was found on the way here, or in reading ahead."""
    truncated: bool = False
    source: bytes | None = None
    """The sender's header `cellverdict-source`, unread: the file and row that the message came from."""
    traceparent: bytes | None = None
    tracestate: bytes | None = None
    fingerprint: str = field(init=False)
    """The same for a record that intake forwards twice; another for the same bytes sent anew."""
    message: AnyMessage | None = field(default=None, init=False)
    """The payload, once it has been read."""

    def __post_init__(self) -> None:
        self.fingerprint = sha256(canonical(self.origin) + self.payload).hexdigest()

    @property
    def cause(self) -> Cause:
        return Cause(self.origin, self.source, self.traceparent, self.tracestate)


@dataclass(slots=True)
class Output:
    """A message to publish, with what logs and metrics say of it."""

    type: OutputType
    key: str
    id: str
    payload: bytes
    outcome: str
    """For a dead letter, its code."""
    previous_outcome: str | None
    summary: dict[str, object]
    cause: Cause | None = None
    """Where that is an earlier record than the one being judged."""


@dataclass(slots=True)
class Effect:
    """What one record does. Outputs and changes must be committed together or not at all."""

    outputs: list[Output] = field(default_factory=list)
    changes: Mapping[str, bytes] = field(default_factory=dict)
    finished: bool = True
    """False while a factor correction has more to re-judge: apply the changes, and judge the same record again."""
    defects: list[Exception] = field(default_factory=list)
    """The exceptions behind any `internal_error`."""
    walk: str | None = None
    """The family whose cars must now be issued again: see `cars/walks.py`."""
    withdrawal: bytes | None = None
    """The withdrawal of a factor set that causes the outputs. No verdict has its reason, so a header carries it."""
    statuses: Sequence[RefusalStatus] = ()
    """Of the refusals that this record opens or resolves."""
