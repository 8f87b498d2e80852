"""An empty workbook for each study."""

import io
import re
from collections.abc import Sequence

from openpyxl import Workbook

from cellverdict.sheets.columns.fields import Column
from cellverdict.sheets.layout.unread_worksheets import NOTES
from cellverdict.sheets.studies.columns import ENGINE_VALUES, VEHICLE_VALUES, study_columns
from cellverdict.sheets.templates.lab_workbook import explained, write_column

# A pollutant in g/km is read, but not offered; nor is a quantity for which the study has no factor.
_RARE = re.compile(r"^type$|^(?!co2)\w+_g_km$|^thc_nox")
_NEVER = {"ki_study": "pn", "df_study": "co2"}
_INSTRUCTIONS = (
    "Fill in one row for each test, on the other worksheet. Dark headers are required; a header's note says more.",
    "A factor is derived for each quantity that every test has. Leave the other columns empty, or delete them.",
    "Then run: cellverdict derive FILE",
)


def study_template(name: str) -> bytes:
    """`name` is that of the factor, after `engine-` where vehicles have the same study."""
    study_type = f"{name.removeprefix('engine-')}_study"
    others = VEHICLE_VALUES if name.startswith("engine-") or name == "kr" else ENGINE_VALUES
    columns = [c for c in study_columns(study_type).values() if c not in others and _is_offered(c, study_type)]
    return small_workbook("Study", columns, _INSTRUCTIONS)


def small_workbook(title: str, columns: Sequence[Column], instructions: Sequence[str]) -> bytes:
    """One empty table, and its notes."""
    workbook = Workbook()
    sheet = workbook.worksheets[0]
    sheet.title, sheet.freeze_panes = title, "A2"
    for number, column in enumerate(columns, 1):
        write_column(sheet, number, column)
    notes = workbook.create_sheet(NOTES)
    for row in (*([line] for line in instructions), [], *([column.name, explained(column)] for column in columns)):
        notes.append(row)
    notes.column_dimensions["A"].width = 28
    file = io.BytesIO()
    workbook.save(file)
    return file.getvalue()


def _is_offered(column: Column, study_type: str) -> bool:
    return not _RARE.search(column.name) and column.name.partition("_")[0] != _NEVER.get(study_type)
