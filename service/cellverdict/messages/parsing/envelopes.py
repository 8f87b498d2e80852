"""The envelopes in which other tools wrap a message. None is part of its content."""

from base64 import b64decode
from typing import Any

from cellverdict.messages.refusal import FieldError, Refusal, excerpt

_FRAME_BYTES = 5
"""Schema Registry's: a zero byte, and four of the schema's id."""
_CONNECT_DECIMAL = "org.apache.kafka.connect.data.Decimal"


def unframed(payload: bytes) -> bytes | None:
    """What follows Schema Registry's framing, if the record has that."""
    return payload[_FRAME_BYTES:] if payload.startswith(b"\0") and len(payload) >= _FRAME_BYTES else None


def not_json_in_a_frame(cause: str) -> Refusal:
    return Refusal(
        "unreadable",
        f"the record has Schema Registry's framing, but no JSON object follows ({cause}). Avro and Protobuf are not "
        "read; send it with the JSON Schema serializer, or as plain JSON",
    )


def is_envelope(document: dict[str, Any]) -> bool:
    return "specversion" in document or ("payload" in document and document.keys() == {"schema", "payload"})


def wrapped_in(envelope: dict[str, Any]) -> dict[str, Any] | bytes:
    """The message in a structured CloudEvent or Kafka Connect's JSON, parsed or not. Raises Refusal."""
    if "specversion" not in envelope:
        holder, field = "Kafka Connect's envelope", "payload"
        _check_decimals(envelope["schema"], envelope["payload"], ())
    elif envelope.get("data") is None and type(encoded := envelope.get("data_base64")) is str:
        try:
            return b64decode(encoded, validate=True)
        except ValueError:
            raise Refusal("unreadable", "the CloudEvent's data_base64 is not base64") from None
    else:
        holder, field = "the CloudEvent", "data"
    message = envelope.get(field)
    if type(message) is str:
        return message.encode(errors="backslashreplace")
    if not isinstance(message, dict):
        raise Refusal("unreadable", f"{holder} must have one JSON object in {field}")
    return message


def _check_decimals(schema: object, value: object, path: tuple[str, ...]) -> None:
    """Connect writes a decimal as base64 unless told otherwise, and some of those would read as another number."""
    if not isinstance(schema, dict):
        return
    if schema.get("name") == _CONNECT_DECIMAL and type(value) is str:
        cause = "is a decimal in base64; set decimal.format=NUMERIC on the connector's JSON converter"
        raise Refusal.invalid([FieldError(".".join(excerpt(part) for part in path), cause)])
    if isinstance(value, list):
        for index, item in enumerate(value):
            _check_decimals(schema.get("items"), item, (*path, str(index)))
    elif isinstance(value, dict):
        listed = schema.get("fields")
        fields = {str(f.get("field")): f for f in listed if isinstance(f, dict)} if isinstance(listed, list) else {}
        for name, inner in value.items():
            _check_decimals(fields.get(name, schema.get("values")), inner, (*path, name))
