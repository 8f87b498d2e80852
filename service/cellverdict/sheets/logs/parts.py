"""The parts of a result that may name a log: a vehicle's drive, and an engine's runs."""

from collections.abc import Collection

from cellverdict.messages.canonical import Fields
from cellverdict.messages.spelling import documented

PARTS = {"wltp": ("drive",), "whtc": ("cold", "hot"), "whsc": ("run",)}


def key_in(fields: object, name: str) -> str | None:
    """How a message that is not yet checked spells a field, if it has it once, and not as null."""
    if not isinstance(fields, dict):
        return None
    keys = [key for key, value in fields.items() if value is not None and documented(key, (name,))]
    return keys[0] if len(keys) == 1 else None


def type_of(document: Fields) -> str | None:
    key = key_in(document, "type")
    return documented(document[key], PARTS) if key and isinstance(document[key], str) else None


def unread_logs(document: Fields) -> dict[str, tuple[str, str]]:
    """By part: its key, and the key of its log. A log with a hash has been read."""
    found = {}
    parts: Collection[str] = PARTS.get(type_of(document) or "", ())
    for part in parts:
        if (key := key_in(document, part)) and (log_key := key_in(document[key], "log")):
            log = document[key][log_key]
            if isinstance(log, dict) and not key_in(log, "sha256"):
                found[part] = key, log_key
    return found
