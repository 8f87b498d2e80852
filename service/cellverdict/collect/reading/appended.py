"""A long text file that has only grown is read as its first lines, its last old lines and the new ones.

The whole table decides how a row is read: its header, its units, its decimal sign, its order of day and month. A row's
fingerprint covers all that. So if the old rows of the abridged file have the fingerprints that they had in the whole
file, the new rows are read as they would be there. In any doubt, the whole file is read.
"""

from contextlib import suppress
from hashlib import sha256
from typing import NamedTuple

from cellverdict.collect.reading.entries import ENTRY_BYTES, KnownRows
from cellverdict.collect.reading.version import Version
from cellverdict.sheets.formats.limits import MAX_ROWS

_FIRST_LINES, _LAST_LINES = 120, 20
_FEWEST_LINES = 500
_MOST_NEW_LINES = 200


class Abridged(NamedTuple):
    data: bytes
    """Each line has the number that it has in the file."""
    old_lines: int


def abridged(data: bytes, known: KnownRows) -> Abridged | None:
    """None unless the file is its last good version, and a few more lines."""
    size = known.size
    lines, new = data.count(b"\n", 0, size), data[size:]
    has_grown = data[size - 1 : size] == b"\n" and sha256(memoryview(data)[:size]).digest() == known.digest
    if not (has_grown and lines >= _FEWEST_LINES and new.count(b"\n") <= min(_MOST_NEW_LINES, MAX_ROWS - lines)):
        return None
    if known.logs or b"\0" in data or not (new.isascii() or _is_utf_8(data)):
        return None
    head_end, tail_start = 0, size - 1
    for _ in range(_FIRST_LINES):
        head_end = data.index(b"\n", head_end) + 1
    for _ in range(_LAST_LINES):
        tail_start = data.rindex(b"\n", 0, tail_start)
    return Abridged(data[:head_end] + b"\n" * (lines - _FIRST_LINES - _LAST_LINES) + data[tail_start + 1 :], lines)


def _is_utf_8(data: bytes) -> bool:
    """Otherwise the lines that are left out may decide the encoding."""
    with suppress(UnicodeDecodeError):
        return bool(data.decode())
    return False


def add_new_rows(version: Version, part: Version, old_lines: int, known: KnownRows) -> bool:
    """`part` is the abridged file, as it was read. Says whether that could stand in for the whole."""
    rows = list(part.rows())
    new_entries = b"".join(row.entry.packed() for row in rows)
    has_old_ends = all(entry in part.entries for entry in (known.packed[:ENTRY_BYTES], known.packed[-ENTRY_BYTES:]))
    # A row of a test that the file already has may be one of its phases, or in conflict with it.
    are_new = all(row.line > old_lines and not known.may_have(row.entry.subject) for row in rows)
    if part.faults or part.logs or not (rows and has_old_ends and are_new):
        return False
    for row in rows:
        version.add_row(row)
    version.entries += known.packed + new_entries
    version.count, version.new_from = len(version.entries) // ENTRY_BYTES, len(known.packed)
    version.notices = part.notices
    return True
