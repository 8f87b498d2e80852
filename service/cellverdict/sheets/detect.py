"""Whether a file is a sheet or JSON. Every command that takes files imports this, so it must stay light."""

import re
from typing import BinaryIO

ZIP = b"PK\x03\x04"
COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
"""Starts an .xls file, and any workbook with a password."""
_BARE_XLS = (b"\x09\x00\x04\x00", b"\x09\x02\x06\x00", b"\x09\x04\x06\x00", b"\x09\x08\x08\x00", b"\x09\x08\x10\x00")
"""The first record of an .xls file that has no container, as Excel 2 to 4 and some instruments write it."""
WORKBOOK_STARTS = (ZIP, COMPOUND_FILE, *_BARE_XLS)
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")

_TABLE_SUFFIXES = (".csv", ".tsv", ".tab")
_JSON_SUFFIXES = (".json", ".jsonl", ".ndjson")
_HEAD_LINES = 20
_HEAD_LINE_BYTES = 4096
# Without byte-order marks and zeros, JSON's signs look the same in every encoding.
_MARKS_AND_ZEROS = b"\x00\xef\xbb\xbf\xfe\xff"
# A title such as "[Draft]" starts with a bracket too.
_JSON_START = re.compile(rb'\s*(?:\{\s*(?:["}]|\Z)|\[\s*(?:[]{]|\Z))')

LOG_FORMAT_BYTES = 2048


def log_format(start: bytes) -> str | None:
    """The name of a format that holds only logs, from the first `LOG_FORMAT_BYTES` of a file."""
    if start.startswith((b"MDF     ", b"UnFinMF ")):
        return "MDF"
    if start.startswith((b"TDSm", b"TDSh")) and b"\0" in start[4:12]:
        return "TDMS"
    return "ATFX" if b"<atfx_file" in start.replace(b"\0", b"") else None


def sniff(file: BinaryIO, suffix: str) -> tuple[bool, bytes]:
    """Whether `file` is a sheet, and the bytes read to find out: of JSON Lines, no more than the first line."""
    suffix = suffix.lower()
    head = b""
    for _ in range(_HEAD_LINES):
        line = file.readline(_HEAD_LINE_BYTES)
        head += line
        if head.startswith(WORKBOOK_STARTS):
            return True, head
        if text := line.translate(None, _MARKS_AND_ZEROS).strip():
            if _JSON_START.match(text) and head.translate(None, _MARKS_AND_ZEROS).strip() == text:
                return False, head
            if suffix in _JSON_SUFFIXES + _TABLE_SUFFIXES + WORKBOOK_SUFFIXES:
                return suffix not in _JSON_SUFFIXES, head
            if text.startswith(b"{"):
                return False, head
    text = head.translate(None, _MARKS_AND_ZEROS).strip()
    return bool(text) or suffix in WORKBOOK_SUFFIXES, head
