"""The words in which a test cell says whether a test counts."""

import re

from cellverdict.messages.refusal import excerpt
from cellverdict.sheets.formats.grid import Cell, Fault
from cellverdict.sheets.values.cells import BOOLEANS
from cellverdict.sheets.values.units import normalised

_VALID = re.compile(
    r"(?:test )?(?:valid|validated|ok|okay|completed?|done|finished|accepted|approved|released|final|pass|passed"
    r"|g(?:ü|ue)ltig|i\. ?o\.|valide|valido)"
)
# Not "failed" or "not OK". They may mean that a limit was exceeded, and such a test must count.
_VOID = (
    r"(?:(?:test|run) (?:is |was )?)?(?:invalid|invalidated|not valid|void|voided|aborted|abort|cancell?ed"
    r"|ung(?:ü|ue)ltig|abgebrochen|invalide|non valid[eo]|annulé)(?: test)?"
)
_VOID_ALONE = re.compile(_VOID)
_VOID_WITH_A_REASON = re.compile(rf"{_VOID}(?:[.!]*| ?[-–,:;(].*| (?:due to|because|by) .*)")


def is_valid(cell: Cell, wording: str) -> bool:
    """`wording` is the header's: "valid", "status" or "voided". Raises ValueError if the cell leaves a doubt."""
    if isinstance(cell, Fault):
        raise ValueError(cell.cause)
    text = normalised(str(cell))
    if _VOID_ALONE.fullmatch(text):
        return False
    if wording != "voided" and _VALID.fullmatch(text):
        return True
    # A status of 0 means "no fault" to some programs, and "not valid" to others.
    if wording != "status" and text in BOOLEANS:
        return BOOLEANS[text] if wording == "valid" else not BOOLEANS[text]
    allowed = "valid or invalid" if wording == "status" else "true or false"
    raise ValueError(
        f"'{excerpt(str(cell))}' does not say whether the test is valid; write {allowed}, or translate it in a "
        "profile. If the column is about something else, give --ignore-column"
    )


def says_void(cell: Cell) -> bool:
    """Such as "aborted" or "Test invalid: leak", under any header."""
    return isinstance(cell, str) and _VOID_WITH_A_REASON.fullmatch(normalised(cell[:200])) is not None
