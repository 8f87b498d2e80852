"""Finds tests, series and cars by any part of an id."""

import sqlite3

from cellverdict.index.database import Database
from cellverdict.index.folding import END, term_range
from cellverdict.index.selection import IN_BLOCK
from cellverdict.index.tables.search_terms import rarest_term

# char(10) is END.
_OF_CHAINS = """
SELECT chains.* FROM search_terms CROSS JOIN chains ON id = chain
WHERE term >= ? AND term < ? AND instr(folded(name) || char(10) || ifnull(folded(specimen), '') || char(10), ?)
ORDER BY term, chain
"""
_OF_CARS = f"""
SELECT cars.* FROM car_terms CROSS JOIN cars ON {IN_BLOCK}
WHERE term >= ? AND term < ? AND instr(folded(name) || char(10), ?)
ORDER BY term, block
"""


def chains_with(database: Database, text: str, most: int) -> list[sqlite3.Row]:
    """`text` is folded."""
    return _found(database, "search_terms", _OF_CHAINS, text, most)


def cars_with(database: Database, text: str, most: int) -> list[sqlite3.Row]:
    return _found(database, "car_terms", _OF_CARS, text, most)


def _found(database: Database, terms: str, query: str, text: str, most: int) -> list[sqlite3.Row]:
    """Ids that end in the text come first, so that `T-1` is not lost among `T-10` to `T-19`."""
    found: dict[int, sqlite3.Row] = {}
    for wanted in (text + END, text):
        for row in database.each(query, *term_range(rarest_term(database, terms, wanted)), wanted):
            found.setdefault(row["id"], row)
            if len(found) == most:
                return list(found.values())
    return list(found.values())
