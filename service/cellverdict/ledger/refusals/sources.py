"""What a sender may say beside its messages: the file and row of each, and which rows it refused itself.

All of it is a sender's word. It words a dead letter, or says that one is resolved. It never reaches a verdict.
"""

import os
from base64 import b64decode, b64encode
from collections.abc import Sequence
from typing import Annotated, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from cellverdict.ledger.records import Origin
from cellverdict.messages.canonical import Json, canonical
from cellverdict.messages.fields import MAX_ID, Id
from cellverdict.messages.numbers import MAX_REVISION
from cellverdict.messages.outputs import DeadLetter, FileOrigin
from cellverdict.messages.parsing.document import MAX_BYTES
from cellverdict.messages.refusal import MAX_ERRORS, Code, FieldError, Refusal
from cellverdict.messages.refusal_status import FileFate

HEADER = "cellverdict-source"
_LONGEST_NAME = 600
"""In characters. JSON takes up to six bytes for one, and the header may have 4 KiB."""
_LONGEST_CAUSE = 1000
_MOST_FOUND = 8 * 1024
_LARGEST_FILE = 128 * 1024
MOST_AWAITED = 50

_ReportId = Annotated[str, Field(min_length=1, max_length=64)]
_Cause = Annotated[str, Field(max_length=_LONGEST_CAUSE)]


class _Model(BaseModel):
    model_config = ConfigDict(defer_build=True)  # most commands never need these


class Source(_Model):
    """The value of the header."""

    file: Annotated[str, Field(min_length=1)]
    line: Annotated[int, Field(ge=0, lt=2**53)]
    changed: bool = False
    """The sender has sent other content for this test, and its revision has not risen since."""

    @classmethod
    def of(cls, origin: Origin | FileOrigin, changed: bool = False) -> "Source":
        name = str(origin["file"])
        if len(name) > _LONGEST_NAME:
            name = "…" + name[-_LONGEST_NAME:]
        return cls(file=name, line=int(origin["line"]), changed=changed)

    def encoded(self) -> bytes:
        return canonical(self.model_dump(exclude_defaults=True))


def source_in(header: bytes | None) -> Source | None:
    try:
        return Source.model_validate_json(header) if header else None
    except ValidationError:
        return None


class _Fault(_Model):
    field: _Cause
    message: _Cause
    kind: _Cause | None = None
    cell: _Cause | None = None
    column: _Cause | None = None


class Awaited(NamedTuple):
    """A message that a refusal stands for."""

    type: str
    id: Annotated[str, Field(max_length=MAX_ID)]
    """Of its test or vehicle. Empty for a message about a whole family."""
    revision: Annotated[int, Field(ge=1, le=MAX_REVISION)] | None
    """None if it cannot be read."""


class Report(_Model):
    """Is no message, so the service refuses it: that is how a sender with no other topic gets a dead letter."""

    type: Literal["refusal"]
    code: Code
    message: _Cause
    errors: Annotated[list[_Fault], Field(max_length=MAX_ERRORS)] = []
    found: str = ""
    """What the sender had read when it gave up."""
    report_id: _ReportId | None = None
    """Given by a sender that will say when this is resolved."""
    awaits: Annotated[list[Awaited], Field(max_length=MOST_AWAITED)] = []
    """If given, all that is missing. Each is of the report's family."""
    sent: str = ""
    """The row or the cells, as the test cell wrote them."""
    file_base64: str = ""

    @property
    def refusal(self) -> Refusal:
        return Refusal(self.code, self.message, [FieldError(**dict(error)) for error in self.errors])


class Resolution(_Model):
    """A sender's word that nothing of one of its reports is missing any more. It makes no dead letter."""

    type: Literal["refusal_resolved"]
    report_id: _ReportId
    family_id: Id | None = None
    how: FileFate


def new_report_id() -> str:
    return os.urandom(16).hex()


def report_of(
    letter: DeadLetter,
    *,
    report_id: str | None = None,
    awaits: Sequence[Awaited] = (),
    sent: str = "",
    file: bytes = b"",
) -> bytes:
    """The record that makes the service issue a dead letter like this one, which the sender made itself."""
    errors = [{name: str(text)[:_LONGEST_CAUSE] for name, text in error.items()} for error in letter["errors"]]
    said: Json = {"type": "refusal", "message": letter["message"][:_LONGEST_CAUSE], "errors": errors[:MAX_ERRORS]}
    # For a person: the cell may have overwritten its file by the time that anyone looks.
    said["found"] = b64decode(letter.get("payload_base64", ""))[:_MOST_FOUND].decode(errors="replace")
    optional = {
        "report_id": report_id,
        "awaits": [list(awaited) for awaited in awaits] if len(awaits) <= MOST_AWAITED else None,
        "sent": sent.encode(errors="replace")[:_MOST_FOUND].decode(errors="ignore"),
    }
    said |= {name: value for name, value in optional.items() if value}
    said |= {"code": letter["code"], "family_id": letter["family_id"], "test_id": letter["test_id"]}
    if 0 < len(file) <= _LARGEST_FILE:
        with_file = canonical(said | {"file_base64": b64encode(file).decode()})
        if len(with_file) <= MAX_BYTES:
            return with_file
    return canonical(said)


def resolution_of(report_id: str, family_id: str | None, how: FileFate) -> bytes:
    """With its report's family, it reaches the judge that waits for the report's messages."""
    return canonical({"type": "refusal_resolved", "report_id": report_id, "family_id": family_id, "how": how})


def report_in(payload: bytes) -> Report | None:
    try:
        return Report.model_validate_json(payload) if b'"refusal"' in payload else None
    except ValidationError:
        return None


def resolution_in(payload: bytes) -> Resolution | None:
    try:
        return Resolution.model_validate_json(payload) if b'"refusal_resolved"' in payload else None
    except ValidationError:
        return None


def reported(payload: bytes) -> Refusal | None:
    """The refusal that a record reports, if it is a report."""
    report = report_in(payload)
    return report.refusal if report else None
