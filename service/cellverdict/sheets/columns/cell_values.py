"""One cell as the value that its column holds."""

import re
from datetime import datetime

from cellverdict.messages.refusal import excerpt
from cellverdict.sheets.columns.fields import Column
from cellverdict.sheets.formats.grid import Cell, Fault, Raised
from cellverdict.sheets.values.cells import BOOLEANS, id_of, number_of, text_of
from cellverdict.sheets.values.dates import DateStyle
from cellverdict.sheets.values.numbers import NumberStyle
from cellverdict.sheets.values.units import Unit, stem_and_unit

_FORMULA_ERROR = re.compile(r"#(?:N/A|NV|NAME\?|[A-Z]+(?:/0)?!|#+)")
_QUOTED_TO_KEEP_ZEROS = re.compile(r'="([^"]*)"')
_SPAN = re.compile(r"\s*([0-9]+(?:[.,][0-9]{1,2})?)\s*(?:-|–|to)\s*([0-9]+(?:[.,][0-9]{1,2})?)\s*")


def value_of(
    cell: Cell, column: Column, numbers: NumberStyle, dates: DateStyle, unit: Unit | None = None
) -> str | bool:
    """`unit` is the header's, if not the column's own. Raises ValueError, naming the cause and the way out."""
    if isinstance(cell, Raised) and column.holds == "text":
        cell = cell.text
    if isinstance(cell, Fault):
        raise ValueError(cell.cause)
    if isinstance(cell, str) and cell[0] in "#=":
        if _FORMULA_ERROR.fullmatch(cell):
            raise ValueError(f"holds the error {excerpt(cell)}; correct the formula, or empty the cell")
        if quoted := _QUOTED_TO_KEEP_ZEROS.fullmatch(cell):
            cell = quoted[1]
    match column.holds:
        case "number":
            return number_of(cell, column.name, unit or stem_and_unit(column.name)[1], numbers)
        case "day":
            return dates.day(cell if isinstance(cell, datetime) else str(cell))
        case "time":
            return dates.time(cell if isinstance(cell, datetime) else str(cell))
        case "boolean":
            if (truth := BOOLEANS.get(str(cell).lower())) is None:
                raise ValueError(f"must be true or false, not '{excerpt(str(cell))}'")
            return truth
        case "id":
            return id_of(cell)
        case "spans" if not all(map(_SPAN.fullmatch, text_of(cell).split(";"))) or not isinstance(cell, str):
            raise ValueError(
                f"must be spans of seconds, such as 1540 to 1565.5; 1700 to 1710, not '{excerpt(str(cell))}'"
            )
        case "none" if str(cell).lower() != "none":
            raise ValueError(
                f"must be none or empty, not '{excerpt(str(cell))}'; a factor goes in a column such as "
                f'"{column.name}_nox_times"'
            )
    return text_of(cell)


def items_in(text: str, column: Column) -> list[str] | list[list[str]]:
    """The list that one cell holds, once `value_of` has read it."""
    if column.holds == "spans":
        return [[end.replace(",", ".") for end in span] for span in _SPAN.findall(text)]
    return [] if text.lower() == "none" else re.findall(r"[^\s,;+/]+", text)
