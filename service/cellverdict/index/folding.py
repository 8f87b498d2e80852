"""The spelling in which a text is compared with an id."""

import unicodedata

END = "\n"
"""Follows an id in its terms, so that a search can ask for ids that end in a text. No id has it."""
TERM_LENGTH = 6

_LAST_CHARACTER = "\U0010ffff"
# Unicode does not take these letters for a plain one with an accent. Documents often have a dash for a hyphen.
_PLAIN = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "ħ": "h", "\u0131": "i", "æ": "ae", "œ": "oe", "þ": "th"}
    | dict.fromkeys("\u2010\u2012\u2013\u2014\u2212", "-")
)


def folded(text: str) -> str:
    """In lower case and without accents: "Citroën" gives "citroen"."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text).casefold()
    return "".join(letter for letter in letters if not unicodedata.combining(letter)).translate(_PLAIN)


def composed(specimen_id: str) -> str:
    """Two ids of vehicles or engines that differ only in composition (`é` as one character or two) are the same."""
    return unicodedata.normalize("NFC", specimen_id)


def term_range(beginning: str) -> tuple[str, str]:
    """The terms that begin so are at least the first, and under the second."""
    return beginning, beginning + _LAST_CHARACTER
