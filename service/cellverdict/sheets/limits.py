"""How large a sheet may be. It is held in memory, since its last row can decide how its first is read."""

from cellverdict.messages.refusal import Refusal

MAX_FILE_BYTES = 32 * 2**20
MAX_UNPACKED_BYTES = 128 * 2**20
MAX_ROWS = 100_000
"""That hold something, in one CSV file or worksheet."""
MAX_LINES = 2**21
"""Of a CSV file, empty ones included: twice what a spreadsheet can save."""
MAX_COLUMNS = 1024
MAX_TITLE_ROWS = 50
"""That hold something, above the header."""


def past_limit(what: str) -> Refusal:
    return Refusal("too_large", f"{what}; split the file, or send JSON Lines, which have no such limit")


def too_many_rows() -> Refusal:
    return past_limit(f"a sheet may have {MAX_ROWS:,} rows, and this has more")


def too_many_columns(line: int) -> Refusal:
    return Refusal("too_large", f"row {line} has a value beyond column {MAX_COLUMNS:,}, the limit; delete it")
