"""What to tell a person about a worksheet that has no header of ours."""

from cellverdict.messages.refusal import excerpt
from cellverdict.sheets.formats.grid import Grid, header_text
from cellverdict.sheets.layout.tables import foreign_header
from cellverdict.sheets.notices import Notice, count_of_rows, listed

NOTES = "Notes"
"""The template's worksheet of instructions, which is skipped without a word."""


def unread_worksheet(file: str, grid: Grid) -> Notice:
    start = f"{file}: worksheet '{grid.worksheet}'"
    if found := foreign_rows(file, grid):
        return Notice("unread_data", f"{start} was NOT read. It has {found}")
    return Notice("unread_worksheet", f"{start} has no header row, and was not read")


def foreign_rows(file: str, grid: Grid) -> str | None:
    """Describes a table under headers that we do not know."""
    header = foreign_header(grid)
    if header is None:
        return None
    rows = count_of_rows(sum(row.line > header.line for row in grid.rows))
    names = listed([excerpt(header_text(cell), 30) for cell in header.cells.values()])
    worksheet = f' --worksheet "{grid.worksheet}"' if grid.worksheet else ""
    return (
        f"{rows} under headers that are not known ({names}). Rename them, or read them by a profile, "
        f'which `cellverdict profile "{file}"{worksheet}` drafts'
    )
