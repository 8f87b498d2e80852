"""A person's word on one verdict or refusal. It changes no verdict, and only the index reads it."""

import re
from datetime import UTC, datetime
from typing import Annotated, Literal, NotRequired, TypedDict, cast

from pydantic import BeforeValidator, WithJsonSchema

from cellverdict.messages.canonical import FORMAT_VERSION, Json, Signer, canonical
from cellverdict.messages.fields import Id, Model, Text, Time, one_number_of, one_of
from cellverdict.messages.outputs import Signature
from cellverdict.messages.parsing.document import read_document
from cellverdict.messages.reading import validated_among

ReviewDecision = Literal["released", "acknowledged", "reopened"]

_SUBJECT = "[0-9a-fA-F]{64}"


def _subject(value: object) -> str:
    if type(value) is not str or not re.fullmatch(_SUBJECT, value.strip()):
        raise ValueError("must be a verdict_id or a refusal's id, which have 64 hexadecimal digits")
    return value.strip().lower()


class ReviewSignature(Model):
    """Ed25519, by the reviewer's own key, of all other fields in the canonical form."""

    key_id: Text
    """The hex SHA-256 of the 32-byte public key."""
    value: Text
    """In base64."""


class ReviewMessage(Model):
    """A person's word on one output. The last for a subject counts. A newer verdict is unreviewed again."""

    type: Literal["review"]
    subject: Annotated[str, BeforeValidator(_subject), WithJsonSchema({"type": "string", "pattern": f"^{_SUBJECT}$"})]
    """A `verdict_id`, or a refusal's id as the console's address has it."""
    decision: Annotated[ReviewDecision, one_of(ReviewDecision)]
    """`released`: checked, and fit to be used. `acknowledged`: seen and dealt with. `reopened`: takes either back."""
    by: Id
    """The reviewer's name."""
    at: Time
    """With no offset it is taken as UTC."""
    note: Text | None = None
    signature: ReviewSignature | None = None
    format_version: Annotated[
        Literal["1"] | None, one_number_of(Literal["1"]), WithJsonSchema({"type": "integer", "const": 1})
    ] = None


class Review(TypedDict):
    """A review's validated form, as readers use it."""

    type: Literal["review"]
    subject: str
    decision: ReviewDecision
    by: str
    at: str
    note: NotRequired[str]
    signature: NotRequired[Signature]


def read_review(payload: bytes) -> Review:
    """Raises Refusal, and nothing else."""
    message = validated_among({"review": ReviewMessage}, read_document(payload))
    return cast(Review, message.model_dump(mode="json", exclude_none=True, exclude={"format_version"}))


def review_of(subject: str, decision: ReviewDecision, by: str, note: str, signer: Signer | None = None) -> bytes:
    """The record of a review that is made now. Raises Refusal."""
    at = f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}"
    given: Json = {"type": "review", "subject": subject, "decision": decision, "by": by, "at": at}
    message = validated_among({"review": ReviewMessage}, given | {"note": note.strip() or None})
    fields = message.model_dump(mode="json", exclude_none=True) | {"format_version": FORMAT_VERSION}
    return canonical(fields | {"signature": signer(canonical(fields))} if signer else fields)
