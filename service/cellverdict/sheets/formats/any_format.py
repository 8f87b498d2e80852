"""A file of any format as grids. Its content says which format it has."""

from pathlib import PurePath

from cellverdict.sheets.detect import WORKBOOK_STARTS, WORKBOOK_SUFFIXES
from cellverdict.sheets.formats.delimited import Known, csv_grid
from cellverdict.sheets.formats.grid import Grid
from cellverdict.sheets.formats.limits import MAX_FILE_BYTES, past_limit
from cellverdict.sheets.settings import Settings


def grids_in(data: bytes, name: str, settings: Settings, known: Known) -> list[Grid]:
    """The grid of a CSV file, or of each chosen worksheet. `known` helps to find the delimiter. Raises Refusal."""
    if len(data) > MAX_FILE_BYTES:
        raise past_limit(f"a sheet may have {MAX_FILE_BYTES >> 20} MiB, and this is larger")
    if data.startswith(WORKBOOK_STARTS) or (not data and PurePath(name).suffix.lower() in WORKBOOK_SUFFIXES):
        from cellverdict.sheets.formats.workbooks import workbook_grids

        return workbook_grids(data, settings)
    return [csv_grid(data, settings, known)]
