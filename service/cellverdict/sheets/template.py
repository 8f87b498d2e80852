"""A workbook to start from. Its examples stand in the notes, never in a row, so none can be published by mistake."""

import io
import re

from openpyxl import Workbook
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils.cell import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.worksheet import Worksheet

from cellverdict.sheets.columns import Column, columns_of
from cellverdict.sheets.limits import MAX_ROWS
from cellverdict.sheets.reading import NOTES

WORKSHEETS = {
    "wltp_factors": "WLTP factors",
    "wltp": "WLTP results",
    "engine_factors": "Engine factors",
    "whtc": "WHTC results",
    "whsc": "WHSC results",
}
"""Factors first, so that no result is held on the way."""

# Columns that few labs fill in. The notes list them, and any can be added.
_RARE = re.compile(
    r"^type$|cvs_|_ratio$|^low_2_|_km_l$|limit_|^evc_(?!co2)|^ki_pn|(?<!co2)(?<!co2_plus)_g_km$|co2_plus_mg|(?<!co2_plus)_g_kwh$|co2_mg$|(?<!pm)_mg$|pm_g$"
    r"|^(low|medium|high|extra_high)_(?!co2|distance)|^(?!wh)(\w+_)?(ch4|n2o|nh3)_(mg_km|times|plus)"
)
_INSTRUCTIONS = (
    "Fill in one row for each factor set or test. Worksheets left empty are passed over.",
    "Dark headers are required. Leave empty what does not apply or was not measured; a header's note says more.",
    "The header gives the unit, and for a factor its kind: ki_nox_times multiplies, ki_nox_plus_mg_km adds. "
    "Fill in one of the two.",
    "A factor set is complete, never a patch. To correct a set or a test, send all of it with a higher revision.",
    "Columns may be moved, deleted or added from the list below. For your own data add label_driver, label_order…",
    "Check the workbook with: cellverdict evaluate FILE. Date cells have no time zone: add --time-zone Europe/Berlin.",
)
_HOLDS = {
    "id": "an id, such as IP-D20",
    "text": "text",
    "number": "a number",
    "boolean": "true or false",
    "day": "a date, such as 2026-03-25",
    "time": "a date and time, such as 2026-03-25 09:30",
}
# Text, or a spreadsheet would turn the id 007 into 7, and 3-4 into a date.
_FORMATS = {"id": "@", "text": "@", "choice": "@", "day": "yyyy-mm-dd", "time": "yyyy-mm-dd hh:mm"}
_DARK, _LIGHT = PatternFill("solid", fgColor="1F3864"), PatternFill("solid", fgColor="D9E1F2")


def template_columns(message_type: str) -> list[Column]:
    columns = [column for column in columns_of(message_type).values() if not _RARE.search(column.name)]
    return sorted(columns, key=lambda column: not column.required)


def template_bytes() -> bytes:
    workbook = Workbook()
    notes = workbook.worksheets[0]
    notes.title = NOTES
    _write_notes(notes)
    for message_type, title in WORKSHEETS.items():
        sheet = workbook.create_sheet(title)
        for number, column in enumerate(template_columns(message_type), 1):
            _write_column(sheet, number, column)
        sheet.freeze_panes = "B2"
    file = io.BytesIO()
    workbook.save(file)
    return file.getvalue()


def _explained(column: Column) -> str:
    holds = _HOLDS.get(column.holds) or " or ".join(column.choices)
    if beside := dict(column.beside):
        added = "a limit, which adds to the standard's or replaces one," if "kind" not in beside else "added,"
        holds = f"{added} in {beside['unit']}" if "unit" in beside else "a multiplier, such as 1.05"
    if column.holds == "none":
        return "Write none where no such factor applies; needed only if none of them has a column."
    return f"{'Required' if column.required else 'Optional'}: {holds}. {column.description}".strip()


def _write_column(sheet: Worksheet, number: int, column: Column) -> None:
    letter = get_column_letter(number)
    header = sheet.cell(1, number, column.name)
    header.font = Font(bold=True, color="FFFFFF" if column.required else "000000")
    header.fill = _DARK if column.required else _LIGHT
    header.comment = Comment(_explained(column), "cellverdict", height=110, width=320)
    sheet.column_dimensions[letter].width = max(len(column.name) + 3, 18 if column.holds == "time" else 12)
    sheet.column_dimensions[letter].number_format = _FORMATS.get(column.holds, "General")
    if choices := ("true", "false") if column.holds == "boolean" else column.choices:
        listed = DataValidation(type="list", formula1=f'"{",".join(choices)}"', allow_blank=True)
        # A spreadsheet turns a chosen "true" into its own TRUE, which it would then not find in the list.
        listed.showErrorMessage = column.holds != "boolean"
        listed.add(f"{letter}2:{letter}{MAX_ROWS + 1}")
        sheet.add_data_validation(listed)


def _write_notes(sheet: Worksheet) -> None:
    def heading(text: str) -> None:
        sheet.append([text])
        sheet.cell(sheet.max_row, 1).font = Font(bold=True, size=13)

    heading("How to fill in this workbook")
    for instruction in _INSTRUCTIONS:
        sheet.append([instruction])
    for message_type, title in WORKSHEETS.items():
        sheet.append([])
        heading(f"{title}: every column")
        for column in columns_of(message_type).values():
            if column.name != "type":
                sheet.append([column.name, _explained(column)])
                sheet.cell(sheet.max_row, 2).alignment = Alignment(wrap_text=True)
    sheet.column_dimensions["A"].width = 40
    sheet.column_dimensions["B"].width = 110
