"""What a search finds an id by: its beginning, or that of any of its words and numbers, whatever the case."""

import re
import unicodedata

from cellverdict.index.database import Database

_WORD = re.compile(r"[^\W\d_]+|\d+")
_MOST_WORDS = 8


def folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().strip()


def terms_of(*ids: str | None) -> set[str]:
    """`T-007` gives `t-007`, `007` and `7`."""
    found = set()
    for text in map(folded, filter(None, ids)):
        tails = [text[word.start() :] for word in _WORD.finditer(text)][-_MOST_WORDS:]
        found |= {text, *tails, *(tail.lstrip("0") or tail for tail in tails)}
    return found


def replace_terms(database: Database, chain: int, old: set[str], new: set[str]) -> None:
    for term in old - new:
        database.write("DELETE FROM search_terms WHERE (term, chain) = (?, ?)", term, chain)
    for term in new - old:
        database.write("INSERT OR IGNORE INTO search_terms VALUES (?, ?)", term, chain)
