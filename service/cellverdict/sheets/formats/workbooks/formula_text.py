"""A formula as xlsx and ods write it, as steps."""

import re
from collections import deque

from cellverdict.sheets.formats.grid import column_number
from cellverdict.sheets.formats.workbooks.arithmetic import NEGATE, Area, Call, Step

_CELL = r"\$?[A-Z]{1,3}\$?[0-9]{1,7}"
_WORKSHEET = r"'(?:[^']|'')+'|\w+"
_REFERENCE = re.compile(rf"(?:({_WORKSHEET})!)?({_CELL}(?::{_CELL})?)")
_ODS_REFERENCE = re.compile(rf"\[(?:\$?({_WORKSHEET}))?\.({_CELL}(?::\.{_CELL})?)]")
_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:E[+-]?[0-9]+)?")
_TOKEN = re.compile(
    rf'"(?:[^"]|"")*"|[A-Z_][\w.]*\(|{_REFERENCE.pattern}(?![\w!])|\[[^]]*]|{_NUMBER.pattern}|[\w.]+|<>|[<>]=|\S'
)
_BINDING = {"=": 1, "<>": 1, "<": 1, "<=": 1, ">": 1, ">=": 1, "&": 2, "+": 3, "-": 3, "*": 4, "/": 4, "^": 5}
_PLACE = re.compile(r"(\$?)([A-Z]{1,3})(\$?)([0-9]+)")
_LONGEST = 500
_LINES, _COLUMNS = 2**20, 2**14

Shift = tuple[int, int]
"""Lines down and columns to the right."""


def area_of(reference: str, worksheet: str | None = None, shift: Shift = (0, 0)) -> Area:
    """Of A1 or A1:B2. What has no $ is moved by `shift`, round the worksheet's edges. Raises ValueError."""
    lines, columns = [], []
    for column_is_fixed, letters, line_is_fixed, digits in _PLACE.findall(reference.upper()):
        line, column = int(digits), column_number(letters)
        lines.append(line if line_is_fixed or not shift[0] else (line - 1 + shift[0]) % _LINES + 1)
        columns.append(column if column_is_fixed or not shift[1] else (column + shift[1]) % _COLUMNS)
    return Area(min(lines), min(columns), max(lines), max(columns), worksheet)


def steps_of(formula: str, shift: Shift = (0, 0)) -> list[Step]:
    """Empty if it is not understood. `shift` says how far it was filled from the cell for which it is written."""
    if len(formula) > _LONGEST:
        return []
    text = re.sub(r"^(?:\w+:)?=", "", formula).upper()
    tokens = deque(token[0] for token in _TOKEN.finditer(text))
    tokens.append("")
    try:
        steps = _expression(tokens, shift)
    except (ValueError, IndexError, RecursionError):
        return []
    return steps if list(tokens) == [""] else []


def _expression(tokens: deque[str], shift: Shift, above: int = 0) -> list[Step]:
    steps = _operand(tokens, shift)
    while tokens[0] == "%":
        steps.append(Call(tokens.popleft(), 1))
    while _BINDING.get(tokens[0], 0) > above:
        sign = tokens.popleft()
        steps += [*_expression(tokens, shift, _BINDING[sign]), Call(sign, 2)]
    return steps


def _operand(tokens: deque[str], shift: Shift) -> list[Step]:
    token = tokens.popleft()
    if token in ("+", "-"):
        return [*_operand(tokens, shift), NEGATE] if token == "-" else _operand(tokens, shift)
    if token.startswith('"'):
        return [token[1:-1]]
    if token.endswith("("):
        arguments = _arguments(tokens, shift)
        steps = [step for argument in arguments for step in argument]
        if token == "(" and len(arguments) == 1:
            return steps
        return [*steps, Call(token[:-1].rpartition(".")[2], len(arguments))]
    if reference := _REFERENCE.fullmatch(token) or _ODS_REFERENCE.fullmatch(token):
        return [area_of(reference[2], reference[1] and reference[1].strip("'").replace("''", "'"), shift)]
    if _NUMBER.fullmatch(token):
        return [float(token)]
    if token[:1].isalpha() or token.startswith("["):
        return [None]
    raise ValueError("no operand")


def _arguments(tokens: deque[str], shift: Shift) -> list[list[Step]]:
    arguments = [] if tokens[0] == ")" else [_expression(tokens, shift)]
    while (sign := tokens.popleft()) != ")":
        if sign not in (",", ";"):
            raise ValueError("no closing bracket")
        arguments.append(_expression(tokens, shift))
    return arguments
