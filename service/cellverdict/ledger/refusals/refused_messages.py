"""What a refused record was meant to be, as far as that can be read, and the id that its repeats share."""

from base64 import b64decode
from hashlib import sha256
from typing import NamedTuple

from cellverdict.ledger.refusals.sources import report_in
from cellverdict.messages.canonical import canonical
from cellverdict.messages.fields import read_id
from cellverdict.messages.kinds import INPUTS, Role
from cellverdict.messages.numbers import MAX_REVISION
from cellverdict.messages.outputs import DeadLetter
from cellverdict.messages.parsing.document import read_document
from cellverdict.messages.refusal import Refusal
from cellverdict.messages.spelling import documented

_WORDS_IN_IDS: dict[Role | None, str] = {"result": "result", "withdrawal": "withdrawal", "factor set": "factors"}


class Meant(NamedTuple):
    """A part is None if it cannot be read."""

    role: Role | None
    id: str | None
    """Of the test or vehicle. Empty for a message about a whole family."""
    revision: int | None


def meant_by(letter: DeadLetter) -> Meant:
    payload, test_id = b64decode(letter["payload_base64"]), letter["test_id"]
    role: Role | None = "result" if test_id else None
    if report_in(payload):
        return Meant(role, test_id, None)
    try:
        document = read_document(payload)
    except Refusal:
        return Meant(None, None, None)
    fields = {documented(name, ("type", "revision", "vehicle_id")): value for name, value in document.items()}
    own_id, revision = test_id, _revision(fields.get("revision"))
    if name := documented(str(fields.get("type")), INPUTS):
        role, last = INPUTS[name].role, INPUTS[name].id_fields[-1]
        own_id = {"family_id": "", "test_id": test_id}.get(last, _id(fields.get(last)))
    return Meant(role, own_id, revision)


def _id(value: object) -> str | None:
    try:
        return read_id(value)
    except ValueError:
        return None


def _revision(value: object) -> int | None:
    text = "1" if value is None else str(value).strip()
    readable = text.isdecimal() and len(text) <= len(str(MAX_REVISION)) and 0 < int(text) <= MAX_REVISION
    return int(text) if readable else None


def id_of_report(report_id: str) -> str:
    return sha256(canonical(["report", report_id])).hexdigest()


def refusal_id(letter: DeadLetter) -> str:
    """Reviews and statuses name a refusal by it, so the way to work it out must never change."""
    report = report_in(b64decode(letter["payload_base64"]))
    if report and report.report_id:
        return id_of_report(report.report_id)
    role, _, revision = meant_by(letter)
    # With no test's id to go by, only the same bytes from the same row are the same message.
    message = letter["test_id"] or [letter["payload_base64"], letter.get("source")]
    same = [letter["code"], letter["family_id"], message, _WORDS_IN_IDS.get(role), revision]
    return sha256(canonical([*same, letter["errors"], letter["message"]])).hexdigest()
