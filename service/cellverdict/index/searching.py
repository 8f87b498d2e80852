"""Finds tests and series by any part of an id."""

import sqlite3
from collections.abc import Iterator

from cellverdict.index.database import Database
from cellverdict.index.folding import END, term_range
from cellverdict.index.tables.search_terms import rarest_term

_CANDIDATES = """
SELECT chains.* FROM search_terms CROSS JOIN chains ON id = chain
WHERE term >= ? AND term < ? AND (instr(folded(name) || ?, ?) OR instr(folded(specimen) || ?, ?))
ORDER BY term, chain
"""


def chains_with(database: Database, text: str, most: int) -> list[sqlite3.Row]:
    """`text` is folded. Ids that end in it come first, so that `T-1` is not lost among `T-10` to `T-19`."""
    found: dict[int, sqlite3.Row] = {}
    for wanted in (text + END, text):
        for row in _candidates(database, wanted):
            found.setdefault(row["id"], row)
            if len(found) == most:
                return list(found.values())
    return list(found.values())


def _candidates(database: Database, wanted: str) -> Iterator[sqlite3.Row]:
    term = rarest_term(database, "search_terms", wanted)
    return database.each(_CANDIDATES, *term_range(term), END, wanted, END, wanted)
