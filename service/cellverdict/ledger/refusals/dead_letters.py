"""Refusals as messages."""

from base64 import b64encode
from typing import cast

from cellverdict.ledger.differences import differences, named
from cellverdict.ledger.records import Output, Record
from cellverdict.ledger.refusals.sources import reported, source_in
from cellverdict.messages.canonical import FORMAT_VERSION, Fields, canonical
from cellverdict.messages.outputs import DeadLetter, FieldFault, FileOrigin, TopicOrigin
from cellverdict.messages.parsing.document import MAX_BYTES
from cellverdict.messages.reading import ids_in
from cellverdict.messages.refusal import MAX_ERRORS, FieldError, Refusal


def conflict(what: str, revision: int, held: Fields, given: Fields) -> Refusal:
    """`revision` is that of the content that stays. The first error is the revision's, and the rest the fields'."""
    found = differences(held, given)
    same = revision == given["revision"]
    cause = (
        f"{what} was already received at revision {revision} with other content ({named(found)}), which stays; "
        f"a correction needs a higher revision{'' if same else f' than {revision}'}"
    )
    fields = [FieldError(field, f"was {before}, and is now {after}") for field, before, after in found]
    return Refusal("conflict", cause, [FieldError("revision", cause), *fields])


def _fault(error: FieldError) -> FieldFault:
    return cast(FieldFault, error.as_json())


def key_of(origin: Fields) -> str:
    return "/".join(str(origin[part]) for part in ("topic", "partition", "offset", "file", "line") if part in origin)


def dead_letter(record: Record, refusal: Refusal) -> Output:
    if not record.truncated:
        refusal = reported(record.payload) or refusal
    family_id, test_id = ids_in(record.payload)
    fields: DeadLetter = {
        "type": "dead_letter",
        "format_version": FORMAT_VERSION,
        "code": refusal.code,
        "message": refusal.message,
        "errors": [_fault(error) for error in refusal.errors[:MAX_ERRORS]],
        "family_id": family_id,
        "test_id": test_id,
        "origin": cast("TopicOrigin | FileOrigin", record.origin),
        "payload_base64": b64encode(record.payload[:MAX_BYTES]).decode(),
        "truncated": record.truncated or len(record.payload) > MAX_BYTES,
    }
    if source := source_in(record.source):
        fields["source"] = {"file": source.file, "line": source.line}
    summary: dict[str, object] = {"family_id": family_id, "test_id": test_id, "message": refusal.message}
    return Output(
        "dead_letter", key_of(record.origin), record.fingerprint, canonical(fields), refusal.code, None, summary
    )
