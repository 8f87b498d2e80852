"""A workbook to start from. Its examples stand in the notes, never in a row, so none can be published by mistake."""

import io
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from openpyxl import Workbook
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils.cell import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.worksheet import Worksheet

from cellverdict.messages.inputs.vehicles import End
from cellverdict.sheets.columns.fields import Column, columns_of, phase_names
from cellverdict.sheets.columns.headers import CYCLE, PHASE
from cellverdict.sheets.formats.limits import MAX_ROWS
from cellverdict.sheets.layout.unread_worksheets import NOTES

# Columns that few labs fill in. The notes list them, and any can be added.
_RARE = re.compile(
    r"(?:^|cold_|hot_)(?:raw|validation)_|(?:^|cold_|hot_|drive_)log_"
    r"|^type$|cvs_|_ratio$|_km_l$|limit_|^evc_(?!co2)|^ki_pn|(?<!co2)(?<!co2_plus)(?<!rcb)_g_km$|co2_plus_mg"
    r"|(?<!co2)(?<!co2_plus)_g_kwh$|co2_mg$|(?<!pm)(?<!mass)_mg$|pm_g$|^(?!wh)(\w+_)?(ch4|n2o|nh3)_(mg_km|times|plus)"
)
_OF_A_PHASE = re.compile(r"(?:low_2|low|medium|high|extra_high)_")
_IN_ONE_ROW = re.compile(r"(?:low|medium|high|extra_high)_(?:co2_g|distance)_km")
_NEEDS_PHASES = re.compile(r"pm_filter_|depleting_")
_OF_PRODUCTION = re.compile(r"wh.._(?:evc|log_deviation)_|cop_plan")
_APPROVED = "WLTP factors with H and L"
_PARTS = (
    Column(
        PHASE,
        (),
        "choice",
        ("low", "medium", "high", "extra_high", "low_2", "total"),
        required=True,
        description="A row of totals is needed only for what was measured over the whole cycle.",
    ),
    Column(CYCLE, (), "number", description="A plug-in hybrid's depleting cycle, from 1. Empty in any other row."),
)


class Sheet(NamedTuple):
    title: str
    type: str
    columns: list[Column]


_INSTRUCTIONS = (
    "Fill in one row for each factor set, test or car. Worksheets left empty are skipped.",
    "WLTP by phase has a row for each phase, for bags, battery readings and plug-in hybrids. What holds for the "
    "whole test is needed only in its first row.",
    f"{_APPROVED} is for a family that was approved elsewhere: a whole factor set, with the approved values. "
    "interpolation_high_… is vehicle H, and interpolation_low_… is L. Give CO2 for each phase of the cycle. "
    "Its cars go under Cars.",
    "Dark headers are required. Leave empty what does not apply or was not measured; a header's note says more.",
    "The header gives the unit, and for a factor its kind: ki_nox_times multiplies, ki_nox_plus_mg_km adds. "
    "Fill in one of the two.",
    "A factor set is complete, never a patch. To correct a set or a test, send all of it with a higher revision.",
    "To void one, name it and its revision under Withdrawals or Factor withdrawals.",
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
    "words": "a list in one cell, such as co, co2, nox",
    "spans": "spans in one cell, such as 1540 to 1565.5; 1700 to 1710",
}
# Text, or a spreadsheet would turn the id 007 into 7, and 3-4 into a date.
_FORMATS = {"id": "@", "text": "@", "choice": "@", "day": "yyyy-mm-dd", "time": "yyyy-mm-dd hh:mm"}
_DARK, _LIGHT = PatternFill("solid", fgColor="1F3864"), PatternFill("solid", fgColor="D9E1F2")


def worksheets() -> list[Sheet]:
    """Factors first, so that no result is held on the way."""
    wltp = _usual("wltp")
    of_the_test = [column for column in wltp if column.path[0] not in ("combined", "phases") and "0" not in column.path]
    of_a_phase = [column for column in _of_a_phase() if not _RARE.search(column.name)]
    ids = sum(column.required for column in of_the_test)
    in_one_row = [
        column
        for column in wltp
        if _IN_ONE_ROW.fullmatch(column.name)
        or not (_OF_A_PHASE.match(column.name) or _NEEDS_PHASES.match(column.name))
    ]
    factors = [column for column in _usual("wltp_factors") if column.path[0] != "interpolation"]
    needed = sum(column.required for column in factors)
    return [
        Sheet("WLTP factors", "wltp_factors", factors),
        Sheet(_APPROVED, "wltp_factors", [*factors[:needed], *_of_an_approval(), *factors[needed:]]),
        Sheet("WLTP results", "wltp", in_one_row),
        Sheet("WLTP by phase", "wltp", [*of_the_test[:ids], *_PARTS, *of_a_phase, *of_the_test[ids:]]),
        Sheet("Cars", "vehicle", _usual("vehicle")),
        Sheet("Engine factors", "engine_factors", _usual("engine_factors")),
        Sheet("WHTC results", "whtc", _usual("whtc")),
        Sheet("WHSC results", "whsc", _usual("whsc")),
        Sheet("Withdrawals", "withdrawal", _usual("withdrawal")),
        Sheet("Factor withdrawals", "factor_withdrawal", _usual("factor_withdrawal")),
    ]


def _usual(message_type: str) -> list[Column]:
    columns = [column for column in columns_of(message_type).values() if not _RARE.search(column.name)]
    return sorted(columns, key=lambda column: (not column.required, bool(_OF_PRODUCTION.match(column.name))))


def _of_an_approval() -> list[Column]:
    """H and L are called high and low, as two phases are. So each note says in words what its column is."""
    columns = []
    for column in columns_of("wltp_factors").values():
        if column.path[0] == "interpolation":
            vehicle = {"high": "Vehicle H", "low": "Vehicle L"}.get(column.path[1])
            phase = f", phase {column.path[3].replace('_', ' ')}" if "phases" in column.path else ""
            is_needed = vehicle == "Vehicle H" and End.model_fields[column.path[2]].is_required() and not phase
            described = f"{vehicle}{phase}. {column.description}" if vehicle else column.description
            columns.append(replace(column, required=is_needed, description=described))
    return sorted(columns, key=lambda column: bool({"electric", "low_2"} & set(column.path)))


def _of_a_phase() -> list[Column]:
    return [replace(columns_of("wltp")[f"high_{name}"], name=name) for name in phase_names()]


def template_bytes() -> bytes:
    workbook = Workbook()
    notes = workbook.worksheets[0]
    notes.title = NOTES
    _write_notes(notes)
    for title, _, columns in worksheets():
        sheet = workbook.create_sheet(title)
        for number, column in enumerate(columns, 1):
            write_column(sheet, number, column)
        sheet.freeze_panes = "B2"
    file = io.BytesIO()
    workbook.save(file)
    return file.getvalue()


def explained(column: Column) -> str:
    holds = _HOLDS.get(column.holds) or " or ".join(column.choices)
    if beside := dict(column.beside):
        added = "a limit, which adds to the standard's or replaces one," if "kind" not in beside else "added,"
        holds = f"{added} in {beside['unit']}" if "unit" in beside else "a multiplier, such as 1.05"
    if column.holds == "none":
        return "Write none where no such factor applies."
    return f"{'Required' if column.required else 'Optional'}: {holds}. {column.description}".strip()


def write_column(sheet: Worksheet, number: int, column: Column) -> None:
    letter = get_column_letter(number)
    header = sheet.cell(1, number, column.name)
    header.font = Font(bold=True, color="FFFFFF" if column.required else "000000")
    header.fill = _DARK if column.required else _LIGHT
    header.comment = Comment(explained(column), "cellverdict", height=110, width=320)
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
    for title, columns in _every_column():
        sheet.append([])
        heading(title)
        for column in columns:
            sheet.append([column.name, explained(column)])
            sheet.cell(sheet.max_row, 2).alignment = Alignment(wrap_text=True)
    sheet.column_dimensions["A"].width = 40
    sheet.column_dimensions["B"].width = 110


def _every_column() -> Iterator[tuple[str, list[Column]]]:
    """A phase's columns are listed once, and not for each phase of each cycle."""
    for title, message_type, columns in worksheets():
        if any(column.name == PHASE for column in columns):
            elsewhere = "In WLTP results, put the phase in front: low_distance_km, depleting_cycles_2_low_co2_g_km"
            yield f"{title}: those, and the columns of a phase. {elsewhere}", [*_PARTS, *_of_a_phase()]
        elif title == _APPROVED:
            yield f"{title}: those, and the columns of the approved vehicles", _of_an_approval()
        else:
            every = columns_of(message_type).values()
            listed = [c for c in every if c.path[0] not in ("type", "phases", "interpolation") and "0" not in c.path]
            yield f"{title}: every column", listed
