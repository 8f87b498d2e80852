"""Where a refused message came from, and why it was refused."""

from cellverdict.messages.outputs import (
    DeadLetter,
    FileOrigin,
    TopicOrigin,
)
from cellverdict.messages.refusal import FieldError


def place(origin: TopicOrigin | FileOrigin) -> str:
    if "file" in origin:
        return f"{origin['file']}, line {origin['line']}"
    return f"{origin['topic']}/{origin['partition']}/{origin['offset']}"


def causes(letter: DeadLetter) -> list[str]:
    """A sheet's errors name their own column or cell, and its user knows no field."""
    said = [e["message"] if e.get("kind") else str(FieldError(e["field"], e["message"])) for e in letter["errors"]]
    return said or [letter["message"]]
