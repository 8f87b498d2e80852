"""A small file that stands for a huge one is refused without being built."""

import struct
import subprocess
import sys

import pytest

from cellverdict.sheets.formats.limits import MAX_CELLS, MAX_LINES, MAX_ROW_BYTES, MAX_ROWS, MAX_WORKSHEETS
from tests.sheets.made_up_workbooks import biff, brt, compound_file, ods, xls, xlsb, xlsx

CAPPED = """
import pathlib, resource, sys
from cellverdict.messages.refusal import Refusal
from cellverdict.sheets.choices import Choices
from cellverdict.sheets.columns.headers import known_names
from cellverdict.sheets.formats.any_format import grids_in
resource.setrlimit(resource.RLIMIT_DATA, (400 * 2**20,) * 2)
for name in sys.argv[1:]:
    try:
        print("rows:", len(grids_in(pathlib.Path(name).read_bytes(), name, Choices(), known_names)[0].rows))
    except Refusal as refusal:
        print(refusal.code, refusal.message)
"""


def repeated(rows, columns):
    cell = f'<table-cell value-type="float" value="1" number-columns-repeated="{columns}"/>'
    return ods(f'<table-row number-rows-repeated="{rows}">{cell}</table-row>')


def files():
    yield "100,000 rows", repeated(10**9, 1)
    yield "column 1,024", repeated(1, 10**9)
    yield "5,000,000 cells", repeated(MAX_ROWS, 1024)
    yield "5,000,000 cells", ods('<table-row><table-cell><p>a<s c="2000000000"/>b</p></table-cell></table-row>')
    yield "1,024 worksheets", ods('<table-row/></table><table name="a">' * (MAX_WORKSHEETS + 2))
    yield "5,000,000 cells", xlsx(f"<row>{'<c><v>1</v></c>' * 1000}</row>" * (MAX_CELLS // 1000 + 1))
    yield "2,097,152 lines", xlsx("<row/>" * (MAX_LINES + 1))
    yield "may take 4 MiB", xlsx(f"<row>{'<c/>' * (MAX_ROW_BYTES // 2)}</row>")
    yield "array formulas", xlsx('<row><c><f t="array" ref="A1:XFD1048576">1</f></c></row>')
    yield "may take 4 MiB", b"ab," * MAX_ROW_BYTES
    yield "column 1,024", xlsb([brt(0, "I8x", 2**20 - 1), brt(5, "IId", 2**14 - 1, 0, 1)])
    yield "rows: 1", xlsb([brt(0, "I8x", 2**20 - 1), brt(5, "IId", 1023, 0, 1)])
    yield "rows: 1", xls([biff(0x203, "HHHd", 2**16 - 1, 255, 0, 1)])


def containers():
    """Each with the numbers that are changed in it, by their offsets."""
    workbook = xls([biff(0x203, "HHHd", 0, 0, 0, 1)])
    small, large = compound_file(workbook), compound_file(workbook.ljust(4096, b"\0"))
    table, root_size, size, mini_table, huge = 512, 1024 + 120, 1024 + 248, 1536, 2**32 - 16
    yield "rows: 1", small, {}
    yield "rows: 1", large, {}
    for data, changes in [
        (large, {table + 4 * 5: 3, size: huge}),  # sector 5 leads back to 3
        (large, {table + 4 * 5: 3}),
        (large, {size: huge}),
        (large, {table + 4 * 1: 1}),  # the directory loops
        (small, {table + 4 * 3: 3, root_size: huge}),
        (small, {table + 4 * 2: 2, 64: huge}),  # the mini table loops
        (small, {mini_table: 0}),
        (large, {44: 109 + 127 * 2**24, 68: 2, 72: 2**24, mini_table: 0, mini_table + 508: 2}),  # the table's own list
        (large, {30: 31 | 6 << 16}),  # sectors of 2 GiB
        (small, {30: 9 | 31 << 16}),
    ]:
        yield "unreadable the file is damaged", data, changes


def changed(data, changes):
    data = bytearray(data)
    for offset, number in changes.items():
        struct.pack_into("<I", data, offset, number)
    return bytes(data)


def read_under_a_cap(cases, folder):
    """Gives each expected outcome with the line that was printed."""
    if sys.platform != "linux":
        pytest.skip("the cap on memory is Linux's")
    expected = {}
    for number, (outcome, data) in enumerate(cases):
        (folder / str(number)).write_bytes(data)
        expected[folder / str(number)] = outcome
    found = subprocess.run([sys.executable, "-c", CAPPED, *expected], capture_output=True, text=True)
    assert found.stderr == ""
    return zip(expected.values(), found.stdout.splitlines(), strict=True)


def test_limits_hold_under_a_cap_on_memory(tmp_path):
    for outcome, line in read_under_a_cap(files(), tmp_path):
        assert outcome in line
        assert line.startswith(("too_large", "rows:"))


def test_an_xls_whose_sectors_loop_or_whose_sizes_are_false_is_refused(tmp_path):
    cases = ((outcome, changed(data, changes)) for outcome, data, changes in containers())
    for outcome, line in read_under_a_cap(cases, tmp_path):
        assert line.startswith(outcome)
