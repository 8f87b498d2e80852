"""Dead letters in the index: which are repeats of one another, and which are still open.

The judge says when a refusal is resolved. Only where it has said nothing does `guessed_refusals.py` stand in.
"""

import sqlite3

from pydantic import ValidationError

from cellverdict.index.database import Database, packed
from cellverdict.index.tables import contests
from cellverdict.index.tables.guessed_refusals import seems_resolved
from cellverdict.index.tables.reviews import is_acknowledged
from cellverdict.ledger.refusals.dead_letters import key_of
from cellverdict.ledger.refusals.refused_messages import meant_by, refusal_id
from cellverdict.messages.outputs import DeadLetter
from cellverdict.messages.refusal_status import RefusalStatus
from cellverdict.report.model.contests import car_contested_by, contest_by


def add_letter(database: Database, letter: DeadLetter, moment: int) -> None:
    """Raises one of `writing.MISSHAPEN`, and adds nothing, if it is not shaped like a dead letter."""
    code, family_id, test_id = letter["code"], letter["family_id"], letter["test_id"]
    if not all(type(text) is str for text in (code, family_id or "", test_id or "")):
        raise TypeError
    likeness, key = bytes.fromhex(refusal_id(letter)), key_of(letter["origin"])
    (role, _, revision), contest = meant_by(letter), contest_by(letter)
    contests_from = contest.revision if contest else None
    vehicle_id = None
    if of_a_car := car_contested_by(letter):
        vehicle_id, revision = of_a_car[0], of_a_car[1].revision
    # Not where a test or a car is named: some cells write every test to the same file.
    is_named = code == "conflict" or test_id or vehicle_id
    file = str(letter["source"]["file"]) if "source" in letter and not is_named else None
    database.write(
        "INSERT OR IGNORE INTO refusals VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, 0, ?, 0, 0, '', NULL, 1)",
        *(likeness, code, family_id, test_id, vehicle_id, role, contests_from or revision, contests_from, file, moment),
    )
    refusal = database.value("SELECT id FROM refusals WHERE likeness = ?", likeness)
    number = database.write("INSERT INTO letters VALUES (NULL, ?, ?)", refusal, packed(letter))
    database.write(
        "UPDATE refusals SET letters = letters + 1, last = ?, last_letter = ?, last_key = ? WHERE id = ?",
        *(moment, number, key, refusal),
    )
    update(database, likeness)


def add_status(database: Database, payload: bytes) -> None:
    """It may be read before its dead letter. A record that is no status is ignored."""
    try:
        status = RefusalStatus.model_validate_json(payload)
    except ValidationError:
        return
    likeness = bytes.fromhex(status.refusal)
    if not database.value("SELECT final FROM statuses WHERE likeness = ?", likeness):
        fields = likeness, status.resolved, status.final, status.letter
        database.write("INSERT OR REPLACE INTO statuses VALUES (?, ?, ?, ?)", *fields)
        update(database, likeness)


def update(database: Database, likeness: bytes) -> None:
    """After a letter, a status or a review of this refusal."""
    _update_each(database, "likeness = ?", likeness)


def check_open(database: Database, family_id: str, test_id: str | None) -> None:
    """After a test has got another result or withdrawal; or, with no test, after the family has used a new set."""
    _update_each(database, "family_id = ? AND test_id IS ? AND resolved IS NULL", family_id, test_id)


def check_open_of_car(database: Database, family_id: str, vehicle_id: str) -> None:
    """After a car has got values."""
    _update_each(database, "family_id = ? AND vehicle_id = ? AND resolved IS NULL", family_id, vehicle_id)


def add_file(database: Database, file: str, moment: int) -> None:
    """Notes that a message from a sender's file has caused a verdict."""
    upsert = "INSERT INTO files VALUES (?, ?) ON CONFLICT (file) DO UPDATE SET judged = max(judged, excluded.judged)"
    database.write(upsert, file, moment)
    _update_each(database, "file = ? AND resolved IS NULL", file)


def _update_each(database: Database, condition: str, *parameters: object) -> None:
    for refusal in database.rows(f"SELECT * FROM refusals WHERE {condition}", *parameters):
        resolved = _how_resolved(database, refusal)
        is_open = not (resolved or is_acknowledged(database, refusal))
        database.write("UPDATE refusals SET resolved = ?, open = ? WHERE id = ?", resolved, is_open, refusal["id"])
        if refusal["contests"] is not None:
            contests.update_flag(database, refusal["family_id"], refusal["test_id"])


def _how_resolved(database: Database, refusal: sqlite3.Row) -> str | None:
    status = database.row("SELECT * FROM statuses WHERE likeness = ?", refusal["likeness"])
    # The service may have lost its right to the topic since it resolved an earlier letter.
    if status and (status["final"] or not status["resolved"] or status["letter"] == refusal["last_key"]):
        resolved: str | None = status["resolved"]
        return resolved
    return "guessed" if seems_resolved(database, refusal) else None
