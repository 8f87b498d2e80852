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
        case "none" if str(cell).lower() != "none":
            raise ValueError(
                f"must be none or empty, not '{excerpt(str(cell))}'; a factor goes in a column such as "
                f'"{column.name}_nox_times"'
            )
    return text_of(cell)
