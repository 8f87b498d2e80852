"""What a search finds an id by: any part of it, whatever the case and the accents.

An id has a term for each of its characters: that one and the few after it. A text is in the id only if each of the
text's own terms begins one of these. So one lookup gives a few candidates, which are then compared in full.
"""

from cellverdict.index.database import Database
from cellverdict.index.folding import END, TERM_LENGTH, folded, term_range

_ENOUGH = 100
"""A term that so many ids have is a poor one to look up."""


def terms_of(*ids: str | None) -> set[str]:
    """`T-7` gives `t-7`, `-7` and `7`, each followed by END."""
    texts = [folded(text) + END for text in ids if text]
    return {text[start : start + TERM_LENGTH] for text in texts for start in range(len(text) - 1)}


def replace_terms(database: Database, chain: int, old: set[str], new: set[str]) -> None:
    database.write_many("DELETE FROM search_terms WHERE (term, chain) = (?, ?)", [(term, chain) for term in old - new])
    database.write_many("INSERT OR IGNORE INTO search_terms VALUES (?, ?)", [(term, chain) for term in new - old])


def rarest_term(database: Database, table: str, text: str) -> str:
    """Of a folded text, the term with the fewest candidates. Among equals the last, since ids differ at their end."""
    query = f"SELECT count(*) FROM (SELECT 1 FROM {table} WHERE term >= ? AND term < ? LIMIT ?)"
    terms = [text[start : start + TERM_LENGTH] for start in reversed(range(len(text) - TERM_LENGTH + 1))]
    rarest, fewest = terms[0] if terms else text, _ENOUGH
    for term in terms:
        if (candidates := database.value(query, *term_range(term), fewest)) < fewest:
            rarest, fewest = term, candidates
    return rarest
