"""A formula as xls and xlsb save it, as steps. The tokens are those of [MS-XLS] 2.5.198 and [MS-XLSB] 2.5.97."""

import struct
from collections.abc import Iterator
from typing import Any, NamedTuple

from cellverdict.sheets.formats.workbooks.arithmetic import NEGATE, Area, Call, Step

_OPERATORS = {token: Call(sign, 2) for token, sign in enumerate("+ - * / ^ & < <= = >= > <>".split(), 0x03)}  # noqa: SIM905
_OPERATORS |= {0x13: NEGATE, 0x14: Call("%", 1)}
_PLUS, _BRACKETS, _TEXT, _ATTRIBUTE, _INTEGER, _NUMBER = 0x12, 0x15, 0x17, 0x19, 0x1E, 0x1F
_FUNCTION, _LIST_FUNCTION, _CELL, _AREA, _SHARED_CELL, _SHARED_AREA = 0x21, 0x22, 0x24, 0x25, 0x2C, 0x2D
_ATTRIBUTE_CHOOSE, _ATTRIBUTE_SUM = 0x04, 0x10
_FUNCTIONS = {24: Call("ABS", 1), 27: Call("ROUND", 2), 48: Call("TEXT", 2)}
_LIST_FUNCTIONS = {1: "IF", 4: "SUM", 5: "AVERAGE", 6: "MIN", 7: "MAX", 336: "CONCATENATE"}
_RELATIVE_LINE, _RELATIVE_COLUMN = 0x8000, 0x4000
_LONGEST = 1000
POINTER = b"\x01"
"""Starts what a cell saves in place of a shared formula."""


class Edition(NamedTuple):
    line_code: str
    """As `struct` names a row's number."""
    lines: int
    columns: int


XLS = Edition("H", 2**16, 2**8)
XLSB = Edition("I", 2**20, 2**14)


class Fields:
    """Reads a record from its start. Raises struct.error at its end."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._at = 0

    def __bool__(self) -> bool:
        return self._at < len(self._data)

    def take(self, layout: str) -> tuple[Any, ...]:
        values = struct.unpack_from("<" + layout, self._data, self._at)
        self._at += struct.calcsize("<" + layout)
        return values

    def rest(self) -> bytes:
        return self.data(len(self._data) - self._at)

    def number(self, code: str) -> int:
        return int(self.take(code)[0])

    def data(self, length: int) -> bytes:
        return bytes(self.take(f"{length}s")[0])


def steps_of(tokens: bytes, edition: Edition, line: int, column: int) -> list[Step]:
    """Empty if it is not understood. A shared formula counts from the cell at `line` and `column`."""
    try:
        return list(_steps(Fields(tokens), edition, line, column)) if len(tokens) <= _LONGEST else []
    except (KeyError, struct.error):
        return []


class SharedFormulas:
    """Of one worksheet. A formula that was filled down is saved once, after the first cell that has it.

    Every such cell, the first too, holds only a pointer to it, and the pointers are all alike.
    """

    def __init__(self, edition: Edition) -> None:
        self._edition = edition
        self._tokens: dict[bytes, bytes] = {}

    def add(self, pointer: bytes, tokens: bytes) -> None:
        self._tokens[pointer] = tokens

    def steps_of(self, saved: bytes, line: int, column: int) -> list[Step]:
        """Of a cell that has saved a pointer, or a formula of its own."""
        return steps_of(self._tokens.get(saved, saved), self._edition, line, column)


def _steps(fields: Fields, edition: Edition, line: int, column: int) -> Iterator[Step]:
    while fields:
        token = fields.number("B")
        # Operands and functions come in three classes, which do not change their value.
        token = token & 0x1F | 0x20 if token >= 0x20 else token
        if token in (_NUMBER, _INTEGER):
            yield float(fields.take("d" if token == _NUMBER else "H")[0])
        elif token == _TEXT:
            length, is_wide = fields.take("BB") if edition is XLS else (fields.number("H"), 1)
            yield fields.data(length << (is_wide & 1)).decode("latin-1")
        elif token == _ATTRIBUTE:
            kind = fields.take("BH")[0]
            if kind & _ATTRIBUTE_CHOOSE:
                raise KeyError(kind)
            if kind & _ATTRIBUTE_SUM:
                yield Call("SUM", 1)
        elif token == _FUNCTION:
            yield _FUNCTIONS[fields.number("H")]
        elif token == _LIST_FUNCTION:
            arguments, function = fields.take("BH")
            yield Call(_LIST_FUNCTIONS.get(function, ""), arguments)
        elif token in (_CELL, _AREA, _SHARED_CELL, _SHARED_AREA):
            origin = (line - 1, column) if token in (_SHARED_CELL, _SHARED_AREA) else (0, 0)
            yield _area(fields, edition, 1 if token in (_CELL, _SHARED_CELL) else 2, origin)
        elif token not in (_PLUS, _BRACKETS):
            yield _OPERATORS[token]


def _area(fields: Fields, edition: Edition, corners: int, origin: tuple[int, int]) -> Area:
    top, left = origin
    saved = list(zip(fields.take(edition.line_code * corners), fields.take("H" * corners), strict=True))
    lines = [(row + (top if column & _RELATIVE_LINE else 0)) % edition.lines + 1 for row, column in saved]
    columns = [(column + (left if column & _RELATIVE_COLUMN else 0)) % edition.columns for _, column in saved]
    return Area(min(lines), min(columns), max(lines), max(columns))
