"""A family's factor sets: which were used, what each replaced and overturned, and which were withdrawn."""

import sqlite3
from contextlib import suppress

import orjson

from cellverdict.index.database import Database, packed
from cellverdict.messages.contents import FactorsContent


def change_named(revision: int, *, withdrawal: bool = False) -> str:
    """The arrival of a set, or its withdrawal, as the filter `overturned_by` names it."""
    return f"{revision}-withdrawn" if withdrawal else str(revision)


def add_set(database: Database, family_id: str, factors: FactorsContent, day: str | None, moment: int) -> bool:
    """`day` is that of the test which used it. Says whether the set is new."""
    key = family_id, factors["revision"]
    if database.row("SELECT 1 FROM factor_sets WHERE (family_id, revision) = (?, ?)", *key):
        return False
    database.write("INSERT INTO factor_sets VALUES (?, ?, ?, ?, ?)", *key, moment, day, packed(factors))
    return True


def add_withdrawal(database: Database, family_id: str, header: bytes) -> None:
    """From the header of a verdict that the withdrawal caused."""
    with suppress(ValueError, LookupError, TypeError):
        withdrawal = orjson.loads(header)
        revision, reason = withdrawal["revision"], withdrawal["reason"]
        if type(revision) is int and 0 < revision < 2**63 and type(reason) is str:
            database.write("REPLACE INTO withdrawn_sets VALUES (?, ?, ?)", family_id, revision, reason)


def add_change_of_set(database: Database, former: sqlite3.Row, revision: int, overturns: bool) -> None:
    """The verdict that was added last has the inputs of the `former`, but the set `revision`, or none if that is 0."""
    family_id, old = former["family_id"], former["factor_revision"]
    # A test takes the highest set that covers its day, so only a withdrawal gives it a lower one.
    if is_withdrawal := revision < old:
        database.write("INSERT OR IGNORE INTO withdrawn_sets VALUES (?, ?, NULL)", family_id, old)
    change = change_named(max(old, revision), withdrawal=is_withdrawal)
    database.write(
        "INSERT INTO replacements VALUES (?, ?, ?, 1) ON CONFLICT DO UPDATE SET tests = tests + 1",
        *(family_id, old, revision),
    )
    _add_cause(database, former, change, overturns)


def add_overturn_of_series(database: Database, former: sqlite3.Row) -> None:
    """A series is issued right after its tests. So a set overturned it if a set caused the last of their verdicts."""
    query = """
    SELECT change FROM caused_by_sets WHERE verdict = (
        SELECT max(verdicts.id) FROM chains INDEXED BY by_series CROSS JOIN verdicts ON chain = chains.id
        WHERE (type, family_id, series_id) = ('verdict', ?, ?)
    ) AND verdict > (SELECT max(id) FROM verdicts WHERE (chain, revision) = (?, ?))
    """
    if row := database.row(query, former["family_id"], former["name"], former["id"], former["revision"]):
        _add_cause(database, former, row["change"], overturns=True)


def _add_cause(database: Database, chain: sqlite3.Row, change: str, overturns: bool) -> None:
    database.write(
        "INSERT INTO caused_by_sets SELECT max(id), ?, ?, ?, ?, ? FROM verdicts",
        *(chain["id"], chain["type"], chain["family_id"], change, overturns),
    )
