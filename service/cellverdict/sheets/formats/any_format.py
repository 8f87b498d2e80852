"""A file of any format as grids. Its content says which format it has."""

from pathlib import PurePath

from cellverdict.sheets.choices import Choices
from cellverdict.sheets.columns.headers import known_names
from cellverdict.sheets.detect import WORKBOOK_STARTS, WORKBOOK_SUFFIXES
from cellverdict.sheets.formats.delimited import Known, csv_grid
from cellverdict.sheets.formats.grid import Grid
from cellverdict.sheets.formats.limits import MAX_FILE_BYTES, past_limit


def grids_in(data: bytes, name: str, choices: Choices, known: Known = known_names) -> list[Grid]:
    """A CSV file's one grid, or those of the chosen worksheets. Raises Refusal."""
    if len(data) > MAX_FILE_BYTES:
        raise past_limit(f"a sheet may have {MAX_FILE_BYTES >> 20} MiB, and this is larger")
    if data.startswith(WORKBOOK_STARTS) or (not data and PurePath(name).suffix.lower() in WORKBOOK_SUFFIXES):
        from cellverdict.sheets.formats.workbooks import workbook_grids

        return workbook_grids(data, choices)
    return [csv_grid(data, choices, known)]
