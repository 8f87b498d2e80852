"""The bytes of a saved or fetched record as an output. A later release may write types that this one does not know."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeGuard, cast

import orjson

from cellverdict.messages.canonical import has_its_id
from cellverdict.messages.kinds import CHAINED, INPUTS, OUTPUTS
from cellverdict.messages.outputs import AnyOutput, Chained
from cellverdict.messages.parsing.document import decode
from cellverdict.messages.refusal import excerpt
from cellverdict.messages.spelling import documented


@dataclass(frozen=True)
class UnknownType:
    """An output of a type that this release does not know."""

    name: str
    """Short and printable."""

    @property
    def notice(self) -> str:
        return f"skipped outputs of the type '{self.name}', which this release does not know; upgrade to see them"


def read_output(payload: bytes) -> AnyOutput | UnknownType | None:
    """None if `payload` is no output: it is not a JSON object with a `type`, or it is an input.

    Only `type` is checked. `canonical.has_its_id` tells whether a verdict is still as the judge wrote it.
    """
    try:
        fields = orjson.loads(decode(payload))
    except ValueError:
        return None
    if not isinstance(fields, dict) or not isinstance(name := fields.get("type"), str):
        return None
    # Readers pass over a dead letter, so a verdict must not get by under that type.
    if name in CHAINED or (name in OUTPUTS and "verdict_id" not in fields):
        return cast(AnyOutput, fields)
    # To skip a verdict whose `type` alone is damaged could leave the PASS before it as the newest.
    is_damaged = "verdict_id" in fields and any(has_its_id(fields | {"type": known}) for known in CHAINED)
    return None if is_damaged or name in OUTPUTS or documented(name, INPUTS) else UnknownType(excerpt(name))


def is_chained(output: AnyOutput) -> TypeGuard[Chained]:
    return output["type"] in CHAINED


def own_output(payload: bytes) -> AnyOutput:
    """For bytes that this program's judge has just written."""
    return cast(AnyOutput, orjson.loads(payload))


class UnknownTypes:
    """Says once of each unknown type that it is skipped."""

    def __init__(self, say: Callable[[str], object]) -> None:
        self._say = say
        self.seen: set[UnknownType] = set()

    def skip(self, unknown: UnknownType) -> None:
        if unknown not in self.seen:
            self.seen.add(unknown)
            self._say(unknown.notice)
