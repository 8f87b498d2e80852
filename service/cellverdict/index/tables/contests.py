"""Which verdicts are contested. A flag on each test keeps lists and counts quick; the notes are made when asked for."""

import sqlite3
from typing import assert_never

from cellverdict.index.database import Database
from cellverdict.index.selection import CONTESTS_OF_CARS
from cellverdict.messages.kinds import ChainName
from cellverdict.messages.outputs import Note, Verdict
from cellverdict.report.model.contests import (
    MOST_NAMED,
    Run,
    car_contested_by,
    contest_by,
    contested_tests,
    other_families,
    run_of,
)

_TEST = "SELECT * FROM tests WHERE (family_id, test_id) = (?, ?)"
_SAME_RUN = """
SELECT family_id, outcome FROM tests INDEXED BY tests_by_run
WHERE (test_id, specimen, tested) = (?, ?, ?) AND outcome != 'withdrawn' AND family_id != ? ORDER BY family_id LIMIT ?
"""
# A report of a refused file stays open for its other rows, when the row of this test has been sent again.
_REFUSED = """
SELECT payload FROM refusals INDEXED BY refusals_by_test JOIN letters ON letters.id = last_letter
WHERE (family_id, test_id) = (?1, ?2) AND contests IS NOT NULL AND resolved IS NULL AND CASE
    WHEN code = 'conflict' THEN contests >= ?3
    ELSE role = 'withdrawal' OR contests > ?3
        OR last >= (SELECT sent FROM chains WHERE (type, chains.family_id, name, scope) = ('verdict', ?1, ?2, ''))
END ORDER BY last_letter DESC LIMIT ?4
"""
_OF_A_CAR = f"""
SELECT (SELECT payload FROM letters WHERE id = last_letter) FROM {CONTESTS_OF_CARS}
AND (refusals.family_id, vehicle_id) = (?, ?) ORDER BY last_letter DESC LIMIT ?
"""
_IN_A_SERIES = """
SELECT test_id FROM tests INDEXED BY contested_tests
WHERE contested AND (family_id, series_id, purpose) = (?, ?, ?) ORDER BY test_id LIMIT ?
"""


def add_test(database: Database, verdict: Verdict) -> None:
    """Takes a test's verdict, unless a newer one is known."""
    family_id, result, run = verdict["family_id"], verdict["result"], run_of(verdict)
    former = database.row(_TEST, family_id, run.test_id)
    if former and former["revision"] > verdict["revision"]:
        return
    database.write(
        "INSERT OR REPLACE INTO tests VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, 0)",
        *(family_id, *run, verdict["revision"], verdict["outcome"], result["revision"]),
        *(result.get("series_id"), verdict["purpose"]),
    )
    if not (update_flag(database, family_id, run.test_id) or (former and former["contested"])):
        return  # no other family has this run, or had the former one
    for each in {run, _run(former)} if former else {run}:
        # If two or more other families have the run, they contest each other whatever this one does.
        for other, _ in database.rows(_SAME_RUN, *each, family_id, 1):
            update_flag(database, other, run.test_id)


def update_flag(database: Database, family_id: str, test_id: str) -> bool:
    """Brings a test's flag up to date, and returns it."""
    test = database.row(_TEST, family_id, test_id)
    contested = bool(test and _notes(database, test))
    if test and contested != test["contested"]:
        update = "UPDATE tests SET contested = ? WHERE (family_id, test_id) = (?, ?)"
        database.write(update, contested, family_id, test_id)
    return contested


def contests_of(database: Database, name: ChainName) -> list[Note]:
    """What contests the newest verdict of this name."""
    match name.type:
        case "verdict":
            test = database.row(f"{_TEST} AND contested", name.family_id, name.id)
            return _notes(database, test) if test else []
        case "series_verdict":
            rows = database.rows(_IN_A_SERIES, name.family_id, name.id, name.scope, MOST_NAMED + 1)
            return [contested_tests([test_id for (test_id,) in rows])] if rows else []
        case "vehicle_values":
            letters = database.rows(_OF_A_CAR, name.family_id, name.id, MOST_NAMED)
            return [found[1].note for (payload,) in letters if (found := car_contested_by(database.letter(payload)))]
        case _:
            assert_never(name.type)


def _run(test: sqlite3.Row) -> Run:
    return Run(test["test_id"], test["specimen"], test["tested"])


def _notes(database: Database, test: sqlite3.Row) -> list[Note]:
    if test["outcome"] == "withdrawn":
        return []
    letters = database.rows(_REFUSED, test["family_id"], test["test_id"], test["result_revision"], MOST_NAMED)
    notes = [contest.note for (payload,) in letters if (contest := contest_by(database.letter(payload)))]
    if others := database.rows(_SAME_RUN, *_run(test), test["family_id"], MOST_NAMED + 1):
        notes.append(other_families([(family_id, outcome) for family_id, outcome in others]))
    return notes
