"""Bytes to one JSON object, with every number kept as it was written."""

import codecs
import json
import re
from typing import Any

from cellverdict.messages.parsing import envelopes
from cellverdict.messages.refusal import Refusal

MAX_BYTES = 256 * 1024
MAX_DEPTH = 16
UTF16_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)

# A string (to the end of its line, if it is never closed) or a bracket.
STRING_OR_BRACKET = re.compile(r'"(?:[^"\\\n]++|\\.)*+"?|[][{}]')
# The same tokens, and an empty one at the end. This passes over the numbers of a speed trace several times as fast.
_NEXT_STRING_OR_BRACKET = re.compile(rf'[^][{{}}"]*+({STRING_OR_BRACKET.pattern}|\Z)')


class JsonNumber(str):
    """The text of a JSON number."""

    __slots__ = ()


class GivenTwice:
    """Stands for the value of a repeated field. No validator accepts it, so the error gets the field's path."""


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) != len(pairs):
        fields.clear()
        for name, value in pairs:
            fields[name] = GivenTwice if name in fields else value
    return fields


_DECODER = json.JSONDecoder(
    object_pairs_hook=_object, parse_float=JsonNumber, parse_int=JsonNumber, parse_constant=JsonNumber
)


def decode(payload: bytes) -> str:
    """UTF-16 if marked, else UTF-8, else Windows-1252. Raises UnicodeDecodeError."""
    if payload.startswith(UTF16_MARKS):
        return payload.decode("utf-16")
    if payload.startswith(codecs.BOM_UTF8):
        return payload.decode("utf-8-sig")
    try:
        return payload.decode()
    except UnicodeDecodeError:
        return payload.decode("cp1252")


def _check_depth(text: str) -> None:
    if text.count("{") + text.count("[") <= MAX_DEPTH:
        return
    depth = 0
    for token in _NEXT_STRING_OR_BRACKET.findall(text):
        depth += (token in "{[") - (token in "}]")
        if depth > MAX_DEPTH:
            raise Refusal("too_large", f"the message is nested more than {MAX_DEPTH} deep")


def too_large(size: int) -> Refusal:
    return Refusal("too_large", f"the message has {size:,} bytes, and the limit is {MAX_BYTES:,} (256 KiB)")


def read_document(payload: bytes) -> dict[str, Any]:
    """The JSON object in `payload`, out of any envelope. Raises Refusal, and nothing else."""
    if len(payload) > MAX_BYTES:
        raise too_large(len(payload))
    framed = envelopes.unframed(payload)
    try:
        document = _parsed(payload if framed is None else framed)
    except Refusal as refusal:
        if framed is not None and refusal.code == "unreadable":
            raise envelopes.not_json_in_a_frame(refusal.message.partition(";")[0]) from None
        raise
    if not envelopes.is_envelope(document):
        return document
    message = envelopes.wrapped_in(document)
    return _parsed(message) if isinstance(message, bytes) else message


def _parsed(payload: bytes) -> dict[str, Any]:
    try:
        text = decode(payload)
    except UnicodeDecodeError as error:
        raise Refusal(
            "unreadable", f"byte {error.start} is not text in UTF-8, UTF-16 with a mark, or Windows-1252"
        ) from None
    _check_depth(text)
    try:
        document = _DECODER.decode(text)
    except json.JSONDecodeError as error:
        if not text.strip():
            raise Refusal("unreadable", "the message is empty; send one JSON object") from None
        cause = error.msg.removesuffix(" at").removesuffix(" starting")
        raise Refusal("unreadable", f"not JSON: {cause} at line {error.lineno}, column {error.colno}") from None
    if not isinstance(document, dict):
        raise Refusal("unreadable", "the message is JSON but not an object; send one object {...} a record")
    return document
