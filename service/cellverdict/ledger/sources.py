"""What a sender may say beside its messages: the file and row of each, and which rows it refused itself.

All of it is a sender's word. It only ever words a dead letter, and what cannot be read is ignored.
"""

from base64 import b64decode
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from cellverdict.ledger.records import Origin
from cellverdict.messages.canonical import Json, canonical
from cellverdict.messages.outputs import DeadLetter, FileOrigin
from cellverdict.messages.refusal import MAX_ERRORS, Code, FieldError, Refusal

HEADER = "cellverdict-source"
_LONGEST_NAME = 600
"""In characters. JSON takes up to six bytes for one, and the header may have 4 KiB."""
_LONGEST_CAUSE = 1000
_MOST_FOUND = 8 * 1024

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


class _Report(_Model):
    """Is no message, so the service refuses it: that is how a sender with no other topic gets a dead letter."""

    type: Literal["refusal"]
    code: Code
    message: _Cause
    errors: Annotated[list[_Fault], Field(max_length=MAX_ERRORS)] = []


def report_of(letter: DeadLetter) -> bytes:
    """The record that makes the service issue a dead letter like this one, which the sender made itself."""
    errors = [{name: str(text)[:_LONGEST_CAUSE] for name, text in error.items()} for error in letter["errors"]]
    said: Json = {"type": "refusal", "message": letter["message"][:_LONGEST_CAUSE], "errors": errors[:MAX_ERRORS]}
    # For a person: the cell may have overwritten its file by the time that anyone looks.
    said["found"] = b64decode(letter.get("payload_base64", ""))[:_MOST_FOUND].decode(errors="replace")
    return canonical(said | {"code": letter["code"], "family_id": letter["family_id"], "test_id": letter["test_id"]})


def reported(payload: bytes) -> Refusal | None:
    """The refusal that a record reports, if it is a report."""
    if b'"refusal"' not in payload:
        return None
    try:
        report = _Report.model_validate_json(payload)
    except ValidationError:
        return None
    return Refusal(report.code, report.message, [FieldError(**dict(error)) for error in report.errors])
