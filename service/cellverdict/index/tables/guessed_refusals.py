"""Whether verdicts suggest that a refusal is resolved.

This is only for a dead letter of which the judge has said nothing: one of release 0.2.0, one in a saved file, or one
at a site without the `refusals` topic.
"""

import sqlite3

from cellverdict.index.database import Database
from cellverdict.index.tables.cars import revisions_taken
from cellverdict.index.tables.chains import revisions_sent, row_of
from cellverdict.messages.kinds import ChainName


def seems_resolved(database: Database, refusal: sqlite3.Row) -> bool:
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
    if refusal["vehicle_id"]:
        return revisions_taken(database, family_id, refusal["vehicle_id"])
    if refusal["role"] == "factor set":
        sets = database.rows("SELECT revision, first_used FROM factor_sets WHERE family_id = ?", family_id)
        return [(revision, moment) for revision, moment in sets]
    test = row_of(database, ChainName("verdict", family_id, "", refusal["test_id"]))
    if test is None or refusal["role"] not in ("result", "withdrawal"):
        return []
    result, withdrawal = revisions_sent(database.verdict(test["brief"]))
    if refusal["role"] == "withdrawal":
        # A result stands in for a withdrawal only by being above it, whenever it came.
        return [(result, 0), (withdrawal, test["sent"])]
    # A withdrawal voids its own revision too, so it counts as the one above.
    return [(max(result, withdrawal + 1 if withdrawal else 0), test["sent"])]
