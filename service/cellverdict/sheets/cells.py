"""One cell as the value that its column holds."""

import re
from datetime import datetime, time

from cellverdict.messages.numbers import plain
from cellverdict.messages.refusal import excerpt
from cellverdict.sheets.columns import Column
from cellverdict.sheets.dates import DateStyle
from cellverdict.sheets.grid import Cell, Fault, Stored
from cellverdict.sheets.numbers import NumberStyle

# Excel saves a boolean to CSV in the language of the office.
_BOOLEANS = dict.fromkeys(("true", "yes", "y", "1", "wahr", "ja", "vrai", "oui", "vero", "verdadero"), True)
_BOOLEANS |= dict.fromkeys(("false", "no", "n", "0", "falsch", "nein", "faux", "non", "falso"), False)
_FORMULA_ERROR = re.compile(r"#(?:N/A|NV|NAME\?|[A-Z]+(?:/0)?!|#+)")
_QUOTED_TO_KEEP_ZEROS = re.compile(r'="([^"]*)"')
_ROUNDED_BY_EXCEL = re.compile(r"[0-9](?:[.,][0-9]+)?E\+[0-9]{2}")
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[[^]]*]')
_FIRST_INEXACT_ID = 10**15
_AS_TEXT = "format the column as Text, and type it again"


def value_of(cell: Cell, column: Column, numbers: NumberStyle, dates: DateStyle) -> str | bool:
    """Raises ValueError, naming the cause and the way out."""
    if isinstance(cell, Fault):
        raise ValueError(cell.cause)
    if isinstance(cell, str) and cell[0] in "#=":
        if _FORMULA_ERROR.fullmatch(cell):
            raise ValueError(f"holds the error {excerpt(cell)}; mend the formula, or empty the cell")
        if quoted := _QUOTED_TO_KEEP_ZEROS.fullmatch(cell):
            cell = quoted[1]
    match column.holds:
        case "number":
            return _number(cell, column, numbers)
        case "day":
            return dates.day(cell if isinstance(cell, datetime) else str(cell))
        case "time":
            return dates.time(cell if isinstance(cell, datetime) else str(cell))
        case "boolean":
            if (truth := _BOOLEANS.get(str(cell).lower())) is None:
                raise ValueError(f"must be true or false, not '{excerpt(str(cell))}'")
            return truth
        case "id":
            return _id(cell)
        case "none" if str(cell).lower() != "none":
            raise ValueError(
                f"must be none or empty, not '{excerpt(str(cell))}'; a factor goes in a column such as "
                f'"{column.name}_nox_times"'
            )
    return _text(cell)


def _is_percent(cell: Stored) -> bool:
    return "%" in cell.number_format and "%" in _LITERALS.sub("", cell.number_format)


def _number(cell: str | bool | datetime | Stored, column: Column, numbers: NumberStyle) -> str:
    in_percent = column.name.endswith("_percent")
    if isinstance(cell, datetime):
        raise ValueError(f"holds the date {cell.date()}, not a number; format the cell as a number, and type it again")
    if not isinstance(cell, Stored):
        text = str(cell).removesuffix("%").rstrip() if in_percent else str(cell)
        return numbers.read(text, is_ratio=in_percent or column.name.endswith("_times"))
    if not _is_percent(cell):
        return str(cell)
    # A cell that shows 0.36% holds 0.0036.
    shown = plain(cell.value.scaleb(2))
    if not in_percent:
        raise ValueError(f"shows {shown}% and holds {cell}; format the cell as a number, and type the one meant")
    return shown


def _id(cell: str | bool | datetime | Stored) -> str:
    if isinstance(cell, datetime):
        raise ValueError(f"holds the date {cell.date()}, not an id; {_AS_TEXT}")
    if isinstance(cell, Stored):
        if cell.value != int(cell.value) or abs(cell.value) >= _FIRST_INEXACT_ID:
            raise ValueError(f"is stored as the number {excerpt(str(cell))}, which may have lost digits; {_AS_TEXT}")
        if not re.fullmatch("general|@|0+", cell.number_format, re.IGNORECASE):
            raise ValueError(f"holds {cell} and shows it as {excerpt(cell.number_format)}; {_AS_TEXT}")
    elif isinstance(cell, str) and _ROUNDED_BY_EXCEL.fullmatch(cell):
        raise ValueError(f"'{excerpt(cell)}' is a long id that a spreadsheet has rounded; {_AS_TEXT}")
    return _text(cell)


def _text(cell: str | bool | datetime | Stored) -> str:
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, datetime):
        return (cell.date() if cell.time() == time() else cell).isoformat()
    if isinstance(cell, Stored):
        if _is_percent(cell):
            return f"{plain(cell.value.scaleb(2))}%"
        # The format 0000 shows 7 as 0007.
        return str(cell).zfill(len(cell.number_format) if not cell.number_format.strip("0") else 0)
    return cell.replace("\r\n", "\n")
