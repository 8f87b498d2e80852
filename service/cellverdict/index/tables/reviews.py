"""The table `reviews`, and what follows from the last review of a verdict or refusal."""

import sqlite3

from cellverdict.index.database import Database, packed_bytes
from cellverdict.messages.refusal import Refusal
from cellverdict.messages.reviews import Review, read_review

_LAST = "SELECT * FROM reviews WHERE subject = ? AND NOT overtaken ORDER BY id DESC LIMIT 1"


def add_review(database: Database, payload: bytes, place: str, partition: int, moment: int) -> bytes | None:
    """Returns its subject. A record that is no review is only noted."""
    try:
        review = read_review(payload)
    except Refusal as refusal:
        said = f"{place}: {refusal.message}".encode(errors="backslashreplace").decode()
        database.write("INSERT INTO bad_reviews VALUES (NULL, ?)", said)
        return None
    subject = bytes.fromhex(review["subject"])
    # Offsets give the order in one partition. Between partitions only the records' times can.
    last = database.row(_LAST, subject)
    overtaken = bool(last and last["partition"] != partition and last["moment"] > moment)
    database.write(
        "INSERT INTO reviews VALUES (NULL, ?, ?, ?, ?, ?, ?)",
        *(subject, review["decision"], partition, moment, overtaken, packed_bytes(payload)),
    )
    database.write("UPDATE chains SET review = ? WHERE verdict_id = ?", decision_on(database, subject), subject)
    return subject


def decision_on(database: Database, subject: bytes, not_before: int | None = None) -> str:
    """Empty if it has no review, is reopened, or was reviewed only before that moment."""
    last = database.row(_LAST, subject)
    if last is None or last["decision"] == "reopened" or (not_before is not None and last["moment"] < not_before):
        return ""
    return str(last["decision"])


def is_acknowledged(database: Database, refusal: sqlite3.Row) -> bool:
    """What is sent again after that needs another look. A single letter needs no clock: its review came after it."""
    return bool(decision_on(database, refusal["likeness"], refusal["last"] if refusal["letters"] > 1 else None))


def last_review(database: Database, subject: str) -> Review | None:
    last = database.row(_LAST, bytes.fromhex(subject))
    return read_review(database.unpacked(last["payload"])) if last else None


def records_of(database: Database, subject: str | None) -> list[bytes]:
    """Each review of this subject, or of all, as it was sent and in the order read."""
    if subject is None:
        rows = database.rows("SELECT payload FROM reviews ORDER BY id")
    else:
        rows = database.rows("SELECT payload FROM reviews WHERE subject = ? ORDER BY id", bytes.fromhex(subject))
    return [database.unpacked(payload) for (payload,) in rows]
