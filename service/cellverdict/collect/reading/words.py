"""What a row or a file holds, whatever its form, so that a refused one is recognised once it is corrected."""

import re
from collections.abc import Iterable
from zlib import crc32

from cellverdict.messages.refusal import Refusal
from cellverdict.sheets.detect import WORKBOOK_STARTS
from cellverdict.sheets.formats.any_format import grids_in
from cellverdict.sheets.layout.row_groups import RowGroup
from cellverdict.sheets.settings import Settings

Words = list[int]
"""The hashes of texts."""

_FEWEST_IN_A_HEADER = 5
_LARGEST_FILE = 1024 * 1024
_WORD = re.compile(r"[\w.+:-]+", re.ASCII)
_JSON_VALUE = re.compile(r'"(?:[^"\\]|\\.)*"(\s*:)?|[\w.+-]+')
_FIGURE = re.compile(r"[-+]?[0-9][0-9.]*")


def _hashed(texts: Iterable[str]) -> Words:
    return sorted({crc32(text.encode(errors="replace")) for text in texts if text})


def _text(data: bytes) -> str:
    """Digits are the same in every encoding, once the zeros of UTF-16 are gone."""
    return data.replace(b"\0", b"").decode("latin-1")


def words_of_rows(group: RowGroup) -> Words:
    return _hashed(str(cell) for row, _ in group.parts for cell in row.cells.values())


def words_of_json(payload: bytes) -> Words:
    """Its values, without the names of its fields. It need not be valid JSON."""
    return _hashed(found[0].strip('"') for found in _JSON_VALUE.finditer(_text(payload)) if not found[1])


def words_of_file(data: bytes) -> Words:
    """Ids, times and readings: the words with a digit, outside the header. None if it cannot be told."""
    if len(data) > _LARGEST_FILE:
        return []
    if data.startswith(WORKBOOK_STARTS):
        try:
            grids = grids_in(data, "", Settings(), len)
        except Refusal:
            return []
        lines: Iterable[str] = (" ".join(map(str, row.cells.values())) for grid in grids for row in grid.rows)
    else:
        lines = _text(data).splitlines()
    rows = (words for words in map(_WORD.findall, lines) if not _is_header(words))
    return _hashed(word for words in rows for word in words if any(map(str.isdigit, word)))


def _is_header(words: list[str]) -> bool:
    return len(words) >= _FEWEST_IN_A_HEADER and not any(map(_FIGURE.fullmatch, words))
