"""The compound file that holds an xls workbook ([MS-CFB]): streams, each a chain of sectors.

olefile and xlrd believe the sizes that such a file states, and follow a chain that loops. So both are checked first.
"""

import io
import struct
from collections.abc import Sequence
from typing import Any

import olefile

from cellverdict.messages.refusal import Refusal
from cellverdict.sheets.formats.workbooks.book import locked

_DAMAGED = "the file is damaged. It was an .xls workbook, or has a password; save it again as .xlsx, with none"
_SECTOR_BYTES = (512, 4096)
_MINI_SECTOR_BYTES = 64
_SMALLEST_ORDINARY_STREAM = 4096
_TABLE_SECTORS_IN_THE_HEADER = 109
_BYTES_A_LINK = 4


def workbook_stream(data: bytes) -> bytes:
    """Raises Refusal."""
    try:
        _check_header(data)
        with olefile.OleFileIO(io.BytesIO(data)) as container:
            is_locked = container.exists("EncryptedPackage")
            stream = b"" if is_locked else _stream(container, "Workbook" if container.exists("Workbook") else "Book")
    except (OSError, ValueError, struct.error):
        raise Refusal("unreadable", _DAMAGED) from None
    if is_locked:
        raise locked()
    return stream


def _check_header(data: bytes) -> None:
    """The table of chains has one link for each sector, so the size of the file bounds it."""
    power, mini_power, table_sectors = struct.unpack_from("<HH10xI", data, 30)
    if 2**power not in _SECTOR_BYTES or 2**mini_power != _MINI_SECTOR_BYTES:
        raise ValueError("no size of a sector")
    sectors, links_a_sector = len(data) // 2**power, 2**power // _BYTES_A_LINK
    if table_sectors > sectors // links_a_sector + _TABLE_SECTORS_IN_THE_HEADER:
        raise ValueError("a table of more sectors than the file has")


def _stream(container: Any, name: str) -> bytes:
    """The type stubs of olefile lack the tables and sizes that `container` has."""
    table, sector_bytes, root = container.fat, container.sectorsize, container.root
    entry = next((kid for kid in root.kids if kid.name.lower() == name.lower()), None)
    if entry is None:
        raise ValueError("no workbook")
    _check_chain(table, container.first_dir_sector, 0, sector_bytes)
    if entry.size < _SMALLEST_ORDINARY_STREAM:
        # A small stream lies in the root's stream, in sectors that have a table of their own.
        mini_table_bytes = container.num_mini_fat_sectors * sector_bytes
        _check_chain(table, container.first_mini_fat_sector, mini_table_bytes, sector_bytes)
        _check_chain(table, root.isectStart, root.size, sector_bytes)
        container.loadminifat()
        table, sector_bytes = container.minifat, _MINI_SECTOR_BYTES
    _check_chain(table, entry.isectStart, entry.size, sector_bytes)
    return bytes(container.openstream(name).read())


def _check_chain(table: Sequence[int], sector: int, stated_bytes: int, sector_bytes: int) -> None:
    length = 0
    while sector < len(table):
        sector, length = table[sector], length + 1
        if length > len(table):
            raise ValueError("a chain that loops")
    if stated_bytes > length * sector_bytes:
        raise ValueError("a stream that is longer than its chain")
