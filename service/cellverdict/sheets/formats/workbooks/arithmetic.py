"""Works out simple formulas, only ever to test a saved result. What is in any doubt is None, for not known."""

import math
import operator
from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

from cellverdict.sheets.formats.grid import Cell, Stored


class Area(NamedTuple):
    """Lines from 1 and columns from 0, both ends included."""

    top: int
    left: int
    bottom: int
    right: int
    worksheet: str | None = None

    @property
    def size(self) -> int:
        return max(self.bottom - self.top + 1, 0) * max(self.right - self.left + 1, 0)

    def places(self) -> Iterator[tuple[int, int]]:
        return product(range(self.top, self.bottom + 1), range(self.left, self.right + 1)) if self.size else iter(())


class Call(NamedTuple):
    """A function or an operator, on the values before it."""

    name: str
    arguments: int


Value = float | str | bool | None
Step = Value | Area | Call
"""Of a formula in postfix order."""
Cells = Callable[[Area], list[Cell] | None]
"""Those of an area that hold something."""

SOME_TEXT = "…"
NEGATE = Call("negate", 1)

# Operands were rounded to 15 digits, so values as close as this may have been equal, or in either order.
_NOISE = 1e-9
_COMPARISONS = {
    "=": operator.eq,
    "<>": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_GIVE_TEXT = {"&", "CONCAT", "CONCATENATE", "TEXT", "TEXTJOIN", "LEFT", "MID", "RIGHT", "TRIM", "UPPER", "LOWER"}


def _sum(*terms: float) -> float | None:
    total = math.fsum(terms)
    return None if 0 < abs(total) < _NOISE * max(map(abs, terms), default=0) else total


def _average(*terms: float) -> float | None:
    return None if (total := _sum(*terms)) is None else total / len(terms)


def _round(number: float, places: float) -> float | None:
    below, above = (round(number * (1 + error), int(places)) for error in (-_NOISE, _NOISE))
    return below if below == above else None


_OF_LISTS: dict[str, Callable[..., float | None]] = {
    "SUM": _sum,
    "AVERAGE": _average,
    "MIN": lambda *numbers: min(numbers),
    "MAX": lambda *numbers: max(numbers),
}
_OF_NUMBERS: dict[tuple[str, int], Callable[..., float | None]] = {
    ("+", 2): _sum,
    ("-", 2): lambda first, second: _sum(first, -second),
    ("*", 2): operator.mul,
    ("/", 2): operator.truediv,
    ("^", 2): math.pow,
    ("%", 1): lambda number: number / 100,
    NEGATE: operator.neg,
    ("ABS", 1): abs,
    ("ROUND", 2): _round,
}


def worked_out(steps: Sequence[Step], cells: Cells) -> Value:
    stack: list[Value | Area] = []
    try:
        for step in steps:
            if isinstance(step, Call):
                arguments = [stack.pop() for _ in range(step.arguments)]
                stack.append(_called(step, arguments[::-1], cells))
            else:
                stack.append(step)
        [result] = stack
    except (ArithmeticError, IndexError, ValueError):
        return None
    return _single(result, cells)


def in_array(steps: Sequence[Step], down: int, right: int) -> list[Step]:
    """An array's formula as that of one cell, so far from the first. Empty if an area may stand for its whole."""
    if any(isinstance(step, Call) and step.name in _OF_LISTS for step in steps):
        return []
    return [_element(step, down, right) if isinstance(step, Area) else step for step in steps]


def _element(area: Area, down: int, right: int) -> Area | None:
    """A single row or column is repeated to fill the array."""
    line = area.top if area.top == area.bottom else area.top + down
    column = area.left if area.left == area.right else area.left + right
    return Area(line, column, line, column, area.worksheet) if line <= area.bottom and column <= area.right else None


def _called(call: Call, arguments: list[Value | Area], cells: Cells) -> Value:
    if call.name in _GIVE_TEXT:
        return SOME_TEXT
    if call.name in _OF_LISTS:
        values = [value for argument in arguments for value in _listed(argument, cells)]
        return _OF_LISTS[call.name](*values) if _are_numbers(values) else None
    values = [_single(argument, cells) for argument in arguments]
    if call in _OF_NUMBERS:
        return _OF_NUMBERS[call](*values) if _are_numbers(values) else None
    match call.name, values:
        case "IF", [bool(condition), if_true, if_false]:
            return if_true if condition else if_false
        case "IFERROR", [float(number), _]:
            return number
        case "=" | "<>", [float(), ""]:
            return call.name == "<>"
        case sign, [float(first), float(second)] if sign in _COMPARISONS:
            return None if math.isclose(first, second, rel_tol=_NOISE) else bool(_COMPARISONS[sign](first, second))
    return None


def _are_numbers(values: list[Value]) -> bool:
    return all(isinstance(value, float) for value in values)


def _single(argument: Value | Area, cells: Cells) -> Value:
    if not isinstance(argument, Area):
        return argument
    found = cells(argument) if argument.size == 1 else None
    return _value(found[0]) if found else None


def _listed(argument: Value | Area, cells: Cells) -> list[Value]:
    """A sum skips the text in an area."""
    if not isinstance(argument, Area):
        return [argument]
    found = cells(argument)
    return [None] if found is None else [_value(cell) for cell in found if not isinstance(cell, str)]


def _value(cell: Cell) -> Value:
    return float(cell.value) if isinstance(cell, Stored) else cell if isinstance(cell, str) else None
