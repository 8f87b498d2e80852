"""The manifest of an export: it lists the verdicts that the file had, so that a deleted one is noticed.

It is a file of its own. A program that reads saved verdicts finds nothing new among them.
"""

from datetime import UTC, datetime
from typing import Literal, NotRequired, TypedDict, cast

import orjson

from cellverdict.messages.canonical import Json, Signer, canonical
from cellverdict.messages.kinds import name_of
from cellverdict.messages.outputs import Chained, Signature

ENDING = ".manifest.json"
"""Follows the whole name of the file that it lists."""

_FORMAT_VERSION = 1


class Manifest(TypedDict):
    type: Literal["manifest"]
    format_version: int
    covers: str
    """For people: what was asked for."""
    exported_at: str
    verdicts: dict[str, str]
    """Each `verdict_id`, with what it is about and its outcome."""
    signature: NotRequired[Signature]


class ManifestDraft:
    def __init__(self, covers: str) -> None:
        self.covers = covers
        self._verdicts: dict[str, str] = {}

    def add(self, verdict: Chained) -> None:
        about = " ".join(name_of(verdict).parts)
        self._verdicts[verdict["verdict_id"]] = f"{about}, revision {verdict['revision']}: {verdict['outcome']}"

    def finished(self, signer: Signer | None) -> bytes:
        """Signed as a verdict is. Its `type` is among the signed fields, so neither can pass for the other."""
        fields: Json = {
            "type": "manifest",
            "format_version": _FORMAT_VERSION,
            # A file's name or an option may hold bytes that are no text.
            "covers": self.covers.encode(errors="backslashreplace").decode(),
            "exported_at": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}",
            "verdicts": self._verdicts,
        }
        signature = {"signature": signer(canonical(fields))} if signer else {}
        return orjson.dumps(fields | signature, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE)


def read_manifest(content: bytes) -> Manifest:
    """Raises ValueError, naming the cause."""
    try:
        fields = orjson.loads(content)
    except ValueError:
        raise ValueError("it is not JSON") from None
    if not isinstance(fields, dict) or fields.get("type") != "manifest":
        raise ValueError("it is not a manifest")
    if fields.get("format_version") != _FORMAT_VERSION:
        raise ValueError("it has another format version; verify it with the release that wrote it")
    for name, shape in {"covers": str, "exported_at": str, "verdicts": dict}.items():
        if not isinstance(fields.get(name), shape):
            raise ValueError(f"its field {name} is missing or damaged")
    return cast(Manifest, fields)
