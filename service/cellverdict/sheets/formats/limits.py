"""How large a sheet may be. It is held in memory, since its last row can decide how its first is read."""

from cellverdict.messages.refusal import Refusal

MAX_FILE_BYTES = 32 * 2**20
MAX_UNPACKED_BYTES = 128 * 2**20
MAX_ROWS = 100_000
"""That hold something, in one CSV file or worksheet."""
MAX_LINES = 2**21
"""Of a CSV file or a worksheet, empty ones included: twice what a spreadsheet can save."""
MAX_COLUMNS = 1024
MAX_ROW_BYTES = 4 * 2**20
"""Of one line of a CSV file, or of one row's XML."""
MAX_CELL_CHARACTERS = 2**17
MAX_WORKSHEETS = 1024
MAX_WORKBOOK_ROWS = 1_000_000
MAX_CELLS = 5_000_000
"""That hold something, in a workbook. A CSV file's are bounded by its size."""
MAX_SPANNED_CELLS = 1_000_000
MAX_STYLES = 200_000
"""Fonts and number formats included: three times what Excel allows."""
MAX_TITLE_ROWS = 50
"""That hold something, above the header."""


def past_limit(what: str) -> Refusal:
    return Refusal("too_large", f"{what}; split the file, or send JSON Lines, which have no such limit")


def too_many_rows() -> Refusal:
    return past_limit(f"a sheet may have {MAX_ROWS:,} rows, and this has more")


def too_many_lines() -> Refusal:
    return past_limit(f"a sheet may have {MAX_LINES:,} lines, empty ones included, and this has more")


def too_many_columns(line: int) -> Refusal:
    return Refusal("too_large", f"row {line} has a value beyond column {MAX_COLUMNS:,}, the limit; delete it")


def too_many_cells() -> Refusal:
    return past_limit(f"a workbook may have {MAX_CELLS:,} cells that hold something, and this has more")


def too_long_a_row() -> Refusal:
    return past_limit(f"a row may take {MAX_ROW_BYTES >> 20} MiB, and one here takes more")


def too_many_styles() -> Refusal:
    return Refusal("too_large", f"a workbook may have {MAX_STYLES:,} styles, and this has more; save it as CSV")
