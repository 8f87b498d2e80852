"""Where a refused message came from, what it held, and why it was refused."""

import re
from base64 import b64decode
from collections.abc import Sequence
from typing import NamedTuple

import orjson

from cellverdict.ledger.refusals.sources import report_in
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


class Sent(NamedTuple):
    """What a refusal's sender had. Of a collector's report, that is the test cell's own row and file."""

    shown: bytes
    is_from_a_report: bool = False
    file: bytes = b""
    """Whole, if the report has it."""
    unpublished: Sequence[str] = ()
    """The tests and vehicles in the file that were held back, if the report lists them."""


def what_was_sent(letter: DeadLetter) -> Sent:
    payload = b64decode(letter["payload_base64"])
    if (report := report_in(payload)) is None:
        return Sent(payload)
    try:
        file = b64decode(report.file_base64)
    except ValueError:
        file = b""
    unpublished = [awaited.id or "a message about the family" for awaited in report.awaits]
    return Sent((report.sent or _cells_in(report.found)).encode(), True, file, list(dict.fromkeys(unpublished)))


def _cells_in(found: str) -> str:
    """A collector of release 0.2.0 sent a row's cells as JSON, or the refused message."""
    try:
        return "\n".join(f"{cell}: {text}" for cell, text in orjson.loads(found)["cells"].items())
    except (ValueError, LookupError, TypeError, AttributeError):
        return found
