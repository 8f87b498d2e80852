"""The rows of a damaged SQLite file, read from its pages one by one (sqlite.org/fileformat2.html).

SQLite itself gives up at the first bad page on its way, and with the first page of the file it loses all tables.
"""

import struct
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

from cellverdict.collect.outbox.tables import PAGE_BYTES

_LEAF_OF_A_TABLE = 0x0D
_MOST_IN_A_PAGE = PAGE_BYTES - 35
_LEAST_IN_A_PAGE = (PAGE_BYTES - 12) * 32 // 255 - 23
_INTEGER_BYTES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8}
_CONSTANTS = {0: None, 8: 0, 9: 1}
_LOG_HEADER_BYTES, _FRAME_HEADER_BYTES = 32, 24


def rows_in(path: Path) -> Iterator[tuple[int, list[Any]]]:
    """Each row of any table, after its rowid. A value may be damaged. An INTEGER PRIMARY KEY reads as None."""
    with path.open("rb", buffering=0) as file:
        pages = _Pages(file, _logged_pages(path.with_name(f"{path.name}-wal")))
        for number in range(2, pages.count + 1):
            page = pages.read(number)
            if page[0] == _LEAF_OF_A_TABLE:
                for (start,) in struct.iter_unpack(">H", page[8:][: 2 * int.from_bytes(page[3:5])]):
                    with suppress(IndexError, KeyError, ValueError, struct.error):
                        yield _row(pages, page, start)


def _logged_pages(log: Path) -> dict[int, bytes]:
    """The newest committed pages in a write-ahead log, which is where a killed collector of release 0.2 left them."""
    data = log.read_bytes() if log.exists() else b""
    committed: dict[int, bytes] = {}
    pending: dict[int, bytes] = {}
    frame_bytes = _FRAME_HEADER_BYTES + PAGE_BYTES
    for at in range(_LOG_HEADER_BYTES, len(data) - frame_bytes + 1, frame_bytes):
        number, ends_a_transaction, salt = struct.unpack_from(">II8s", data, at)
        if salt == data[16:24]:
            pending[number] = data[at + _FRAME_HEADER_BYTES : at + frame_bytes]
            if ends_a_transaction:
                committed, pending = committed | pending, {}
    return committed


class _Pages:
    def __init__(self, file: BinaryIO, logged: dict[int, bytes]) -> None:
        self._file, self._logged = file, logged
        self.count = max([-(-file.seek(0, 2) // PAGE_BYTES), *logged])

    def read(self, number: int) -> bytes:
        """Zeros for what the disk cannot read."""
        page = self._logged.get(number, b"")
        with suppress(OSError):
            if not page and number:
                self._file.seek((number - 1) * PAGE_BYTES)
                page = self._file.read(PAGE_BYTES)
        return page.ljust(PAGE_BYTES, b"\0")


def _varint(data: bytes, at: int) -> tuple[int, int]:
    """The number, and where it ends."""
    number = 0
    for end in range(at, at + 8):
        number = number << 7 | data[end] & 0x7F
        if data[end] < 0x80:
            return number, end + 1
    return number << 8 | data[at + 8], at + 9


def _row(pages: _Pages, page: bytes, at: int) -> tuple[int, list[Any]]:
    size, at = _varint(page, at)
    rowid, at = _varint(page, at)
    if size > pages.count * PAGE_BYTES:
        raise ValueError
    if size <= _MOST_IN_A_PAGE:
        return rowid, _values(page[at : at + size])
    local = _LEAST_IN_A_PAGE + (size - _LEAST_IN_A_PAGE) % (PAGE_BYTES - 4)
    local = local if local <= _MOST_IN_A_PAGE else _LEAST_IN_A_PAGE
    record, following = bytearray(page[at : at + local]), int.from_bytes(page[at + local : at + local + 4])
    while len(record) < size and following:
        overflow = pages.read(following)
        record += overflow[4:]
        following = int.from_bytes(overflow[:4])
    return rowid, _values(bytes(record[:size]))


def _values(record: bytes) -> list[Any]:
    header_end, at = _varint(record, 0)
    values: list[Any] = []
    start = header_end
    while at < header_end:
        kind, at = _varint(record, at)
        size = (kind - 12) // 2 if kind >= 12 else 8 if kind == 7 else _INTEGER_BYTES.get(kind, 0)
        data, start = record[start : start + size], start + size
        if kind >= 12:
            values.append(data.decode() if kind % 2 else data)
        elif kind == 7:
            values.append(struct.unpack(">d", data)[0])
        else:
            values.append(int.from_bytes(data, signed=True) if size else _CONSTANTS[kind])
    if start != len(record):
        raise ValueError
    return values
