"""The rows of a large text file, each held as one text. As a dict of texts, a row takes about six times the memory."""

from collections.abc import Iterable, Iterator
from functools import lru_cache

from cellverdict.sheets.formats.grid import Cell, Row

_CELLS_LEFT_AS_THEY_ARE = 100_000
"""Unpacking takes time, which a small file need not spend."""
_BETWEEN = "\0"
"""No cell of a text file holds it."""


class _PackedRow(Row):
    __slots__ = ("_packed",)
    _packed: str | dict[int, Cell]

    @property
    def cells(self) -> dict[int, Cell]:
        packed = self._packed
        return _unpacked(packed) if isinstance(packed, str) else packed

    @cells.setter
    def cells(self, cells: dict[int, Cell]) -> None:
        texts = [cell for column in range(max(cells, default=0) + 1) if type(cell := cells.get(column, "")) is str]
        packed = _BETWEEN.join(texts)
        # What would not come back the same, such as a fault or a value in a far column, stays as it is.
        is_dense = len(texts) <= 8 * len(cells)
        self._packed = packed if is_dense and list(_unpacked(packed).items()) == list(cells.items()) else cells


@lru_cache(maxsize=64)
def _unpacked(packed: str) -> dict[int, Cell]:
    return {column: text for column, text in enumerate(packed.split(_BETWEEN)) if text}


def packed_if_many(rows: Iterable[Row]) -> Iterator[Row]:
    cells = 0
    for row in rows:
        cells += len(row.cells)
        yield _packed(row) if cells > _CELLS_LEFT_AS_THEY_ARE else row


def packed_like(row: Row, source: Row) -> Row:
    """For a row that is made from another."""
    return _packed(row) if isinstance(source, _PackedRow) else row


def _packed(row: Row) -> Row:
    return _PackedRow(row.line, row.cells, row.width, row.hidden)
