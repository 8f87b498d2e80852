"""Where a refused message came from, and why it was refused."""

import re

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


def sent_from(letter: DeadLetter) -> str:
    """The sender's file if it is known. A row is named by its line; in a form, which has no rows, the cell is named."""
    origin = letter.get("source") or letter["origin"]
    cell = letter["errors"][0].get("cell") if letter["errors"] else None
    if "file" in origin and cell and (origin["line"] <= 1 or not re.search(rf"[A-Z]{origin['line']}$", cell)):
        return f"{origin['file']}, cell {cell}"
    return place(origin)


def causes(letter: DeadLetter) -> list[str]:
    """A sheet's errors name their own column or cell, and its user knows no field."""
    said = [e["message"] if e.get("kind") else str(FieldError(e["field"], e["message"])) for e in letter["errors"]]
    return said or [letter["message"]]
