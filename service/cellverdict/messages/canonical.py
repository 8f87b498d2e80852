"""The one spelling of a message or verdict as bytes, by which content is compared and ids are made."""

from collections.abc import Callable, Mapping
from hashlib import sha256
from typing import Any

import orjson

from cellverdict.messages.fields import Message

FORMAT_VERSION = 1
"""Of outputs and journal records."""
STATE_FORMAT_VERSION = 3
"""Of state records. An earlier release stops at them, and so cannot judge by its older rules."""

Json = dict[str, Any]
Fields = Mapping[str, Any]
"""Any object of the contract, for code that walks all fields and names none. A typed output or content is one too."""
Signer = Callable[[bytes], Json]
"""Gives the `signature` of a verdict from its other fields."""


def canonical(value: object) -> bytes:
    """JSON in UTF-8, keys sorted, no spaces, no needless escapes."""
    return orjson.dumps(value, option=orjson.OPT_SORT_KEYS)


def content_of(message: Message) -> Json:
    """The validated form: defaults filled in, documented spellings, numbers as normalised decimal strings."""
    return dict(message.content)


def sealed(fields: Json, signer: Signer | None = None) -> tuple[str, bytes]:
    """The id of a verdict with these fields, and the verdict with its id."""
    body = canonical(fields)
    if signer is not None:
        body = canonical(fields | {"signature": signer(body)})
    verdict_id = sha256(body).hexdigest()
    return verdict_id, b'%b,"verdict_id":"%b"}' % (body[:-1], verdict_id.encode())


def has_its_id(output: Fields) -> bool:
    """Whether `verdict_id` is the hash of all other fields."""
    others = {name: value for name, value in output.items() if name != "verdict_id"}
    try:
        return sha256(canonical(others)).hexdigest() == output.get("verdict_id")
    except orjson.JSONEncodeError:
        return False
