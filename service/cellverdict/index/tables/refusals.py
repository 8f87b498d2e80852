"""Dead letters in the index: which are repeats of one another, and which are resolved."""

import sqlite3
from base64 import b64decode
from hashlib import sha256
from typing import assert_never

from cellverdict.index.database import Database, packed
from cellverdict.index.tables import contests
from cellverdict.index.tables.chains import revisions_sent, row_of
from cellverdict.ledger.sources import reported
from cellverdict.messages.canonical import canonical
from cellverdict.messages.document import read_document
from cellverdict.messages.kinds import INPUTS, ChainName, Role
from cellverdict.messages.numbers import MAX_REVISION
from cellverdict.messages.outputs import DeadLetter
from cellverdict.messages.refusal import Refusal
from cellverdict.messages.spelling import documented
from cellverdict.report.model.contests import conflict, contested_revision


def _about(role: Role) -> str | None:
    """None where no verdict can show that a refusal is resolved. A refusal's id covers these words, so they stay."""
    match role:
        case "result" | "withdrawal":
            return role
        case "factor set":
            return "factors"
        case "factor withdrawal" | "rejudge":
            return None
        case _:
            assert_never(role)


_ABOUT = {name: about for name, kind in INPUTS.items() if (about := _about(kind.role))}


def add_letter(database: Database, letter: DeadLetter, moment: int) -> None:
    """Raises one of `writing.MISSHAPEN`, and adds nothing, if it is not shaped like a dead letter."""
    code, family_id, test_id = letter["code"], letter["family_id"], letter["test_id"]
    if not all(type(text) is str for text in (code, family_id or "", test_id or "")) or "origin" not in letter:
        raise TypeError
    payload = b64decode(letter["payload_base64"])
    about, revision = _what_was_sent(payload, test_id)
    # Not where a test is named: some cells write every test to the same file.
    file = str(letter["source"]["file"]) if "source" in letter and code != "conflict" and not test_id else None
    # With no test's id to go by, only the same bytes from the same row are the same message.
    message = test_id or [letter["payload_base64"], letter.get("source")]
    same = [code, family_id, message, about, revision, letter["errors"], letter["message"]]
    likeness = sha256(canonical(same)).digest()
    if contested := contested_revision(letter):
        conflict(letter)  # raises now, before anything is written, if its note cannot be made
    database.write(
        "INSERT OR IGNORE INTO refusals VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, 0, ?, ?, 0, 0)",
        *(likeness, code, family_id, test_id, about, contested or revision, contested, file, moment, moment),
    )
    refusal = database.value("SELECT id FROM refusals WHERE likeness = ?", likeness)
    number = database.write("INSERT INTO letters VALUES (NULL, ?, ?)", refusal, packed(letter))
    database.write(
        "UPDATE refusals SET letters = letters + 1, last = ?, last_letter = ? WHERE id = ?", moment, number, refusal
    )
    _update_resolved(database, database.rows("SELECT * FROM refusals WHERE id = ?", refusal))
    if contested and family_id and test_id:
        contests.update_flag(database, family_id, test_id)


def check_open(database: Database, family_id: str, test_id: str | None) -> None:
    """After a test has got another result or withdrawal; or, with no test, after the family has used a new set."""
    query = "SELECT * FROM refusals WHERE family_id = ? AND test_id IS ? AND NOT resolved"
    _update_resolved(database, database.rows(query, family_id, test_id))


def add_file(database: Database, file: str, moment: int) -> None:
    """Notes that a message from a sender's file has caused a verdict."""
    upsert = "INSERT INTO files VALUES (?, ?) ON CONFLICT (file) DO UPDATE SET judged = max(judged, excluded.judged)"
    database.write(upsert, file, moment)
    _update_resolved(database, database.rows("SELECT * FROM refusals WHERE file = ? AND NOT resolved", file))


def _update_resolved(database: Database, refusals: list[sqlite3.Row]) -> None:
    for refusal in refusals:
        database.write("UPDATE refusals SET resolved = ? WHERE id = ?", _is_resolved(database, refusal), refusal["id"])


def _what_was_sent(payload: bytes, test_id: str | None) -> tuple[str | None, int | None]:
    """The kind of message and its revision, as far as they can be read."""
    if reported(payload):
        return "result" if test_id else None, None
    try:
        document = read_document(payload)
    except Refusal:
        return None, None
    fields = {documented(name, ("type", "revision")): value for name, value in document.items()}
    kind = documented(str(fields.get("type")), _ABOUT)
    about = _ABOUT[kind] if kind else "result" if test_id else None
    revision = "1" if fields.get("revision") is None else str(fields["revision"]).strip()
    readable = revision.isdecimal() and len(revision) <= len(str(MAX_REVISION)) and 0 < int(revision) <= MAX_REVISION
    return about, int(revision) if readable else None


def _is_resolved(database: Database, refusal: sqlite3.Row) -> bool:
    """Whether a verdict uses a higher revision than was refused, or on the same one, taken after the refusal."""
    refused, judged = refusal["revision"], database.value("SELECT judged FROM files WHERE file = ?", refusal["file"])
    if judged is not None and judged > refusal["last"]:
        return True
    for revision, taken in _taken(database, refusal):
        if refused is not None and revision > refused:
            return True
        # A conflict's own revision is the content that it was meant to replace.
        if taken > refusal["last"] and (refused is None or (revision == refused and refusal["code"] != "conflict")):
            return True
    return False


def _taken(database: Database, refusal: sqlite3.Row) -> list[tuple[int, int]]:
    """The revisions that could stand in for what was refused, each with the moment at which it was taken."""
    family_id = refusal["family_id"]
    if refusal["about"] == "factors":
        sets = database.rows("SELECT revision, first_used FROM factor_sets WHERE family_id = ?", family_id)
        return [(revision, moment) for revision, moment in sets]
    test = row_of(database, ChainName("verdict", family_id, "", refusal["test_id"]))
    if test is None or refusal["about"] is None:
        return []
    result, withdrawal = revisions_sent(database.verdict(test["brief"]))
    if refusal["about"] == "withdrawal":
        # A result stands in for a withdrawal only by being above it, whenever it came.
        return [(result, 0), (withdrawal, test["sent"])]
    # A withdrawal voids its own revision too, so it counts as the one above.
    return [(max(result, withdrawal + 1 if withdrawal else 0), test["sent"])]
