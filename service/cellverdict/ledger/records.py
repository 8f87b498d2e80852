"""What goes into the judge, and what comes out."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from cellverdict.messages.reading import Channel
from cellverdict.messages.refusal import Refusal


@dataclass(slots=True)
class Record:
    """One message as it arrived."""

    payload: bytes
    origin: Mapping[str, str | int]
    """`topic`, `partition` and `offset`, or `file` and `line`."""
    channel: Channel | None = None
    """The topic that it came on. A file may mix all types."""
    refusal: Refusal | None = None
    """A fault that was found on the way here."""
    truncated: bool = False


@dataclass(slots=True)
class Output:
    """A message to publish, with what logs and metrics say of it."""

    type: Literal["verdict", "series_verdict", "dead_letter"]
    key: str
    id: str
    payload: bytes
    outcome: str
    """For a dead letter, its code."""
    previous_outcome: str | None
    summary: dict[str, object]


@dataclass(slots=True)
class Effect:
    """What one record does. Outputs and changes must be committed together or not at all."""

    outputs: list[Output] = field(default_factory=list)
    changes: Mapping[str, bytes] = field(default_factory=dict)
    finished: bool = True
    """False while a factor correction has more to re-judge: apply the changes, and judge the same record again."""
    defects: list[Exception] = field(default_factory=list)
    """The exceptions behind any `internal_error`."""
