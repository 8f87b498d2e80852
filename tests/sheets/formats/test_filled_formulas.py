"""Formulas that fill several cells, and workbooks that are calculated by hand, in every format.

In each workbook A1:A3 hold 10, 20 and 30, and column B holds A + 5.
"""

import struct

import pytest

from cellverdict.sheets.formats.grid import Fault
from tests.sheets.made_up_workbooks import biff, brt, cells_of, ods, xls, xlsb, xlsx

RIGHT, STALE = (15, 25, 35), (15, 25, 8)
# 5 and "plus"; or a name, which cannot be worked out, and "plus".
PLUS = {True: b"\x1e\5\0\x03", False: b"\x43\1\0\0\0\x03"}
TERM = {True: "5", False: "OFFSET_"}


def in_xlsx(results, *, array=False, manual=False, simple=True):
    first, other = f'<f t="shared" si="0" ref="B1:B3">A1+{TERM[simple]}</f>', '<f t="shared" si="0"/>'
    if array:
        first, other = f'<f t="array" ref="B1:B3">A1:A3+{TERM[simple]}</f>', ""
    rows = (
        f"<row><c><v>{10 * line}</v></c><c>{first if line == 1 else other}<v>{result}</v></c></row>"
        for line, result in enumerate(results, 1)
    )
    return xlsx("".join(rows), f'<calcPr calcId="191029" calcMode="{"manual" if manual else "auto"}"/>')


def in_xlsb(results, *, array=False, manual=False, simple=True):
    if array:
        tokens = struct.pack("<BIIHH", 0x65, 0, 2, 0xC000, 0xC000) + PLUS[simple]
        formula = brt(426, "4IxI", 0, 2, 1, 1, len(tokens), rest=tokens + bytes(4))
    else:
        tokens = struct.pack("<BIH", 0x4C, 0, 0xFFFF) + PLUS[simple]  # the same row, and one column back
        formula = brt(427, "4II", 0, 2, 1, 1, len(tokens), rest=tokens + bytes(4))
    records = []
    for row, result in enumerate(results):
        records += [brt(0, "I8x", row), brt(5, "IId", 0, 0, 10 * (row + 1))]
        records += [brt(9, "IId2xIBIII", 1, 0, result, 5, 1, 0, 4, 1), b"" if row else formula]
    return xlsb(records, marks=brt(157, "4xI18x", 0 if manual else 1))


def in_xls(results, *, array=False, manual=False, simple=True):
    if array:
        tokens = struct.pack("<B4H", 0x65, 0, 2, 0xC000, 0xC000) + PLUS[simple]
        formula = biff(0x221, "HHBB6xH", 0, 2, 1, 1, len(tokens), rest=tokens)
    else:
        tokens = struct.pack("<BHH", 0x4C, 0, 0xC0FF) + PLUS[simple]
        formula = biff(0x4BC, "HHBBxBH", 0, 2, 1, 1, 3, len(tokens), rest=tokens)
    records = [biff(0x0D, "H", 0 if manual else 1)]
    for row, result in enumerate(results):
        records += [biff(0x203, "HHHd", row, 0, 0, 10 * (row + 1))]
        records += [biff(0x06, "HHHd6xHBHH", row, 1, 0, result, 5, 1, 0, 1), b"" if row else formula]
    return xls(records)


def in_ods(results, *, array=False, manual=False, simple=True):
    formulas = [f'formula="of:=[.A{line}]+{TERM[simple]}"' for line in (1, 2, 3)]
    if array:
        formulas = [f'formula="of:=[.A1:.A3]+{TERM[simple]}" number-matrix-rows-spanned="3"', "", ""]
    cell = '<table-cell value-type="float" value="{}" {}/>'.format
    rows = (f"<table-row>{cell(10 * (n + 1), '')}{cell(results[n], formulas[n])}</table-row>" for n in range(3))
    setting = f'<config-item name="AutoCalculate">{"false" if manual else "true"}</config-item>'
    return ods("".join(rows), settings=f"<settings><set>{setting}</set></settings>")


def column_b(data):
    cells = cells_of(data)
    return [cell.cause if isinstance(cell, Fault) else int(cell.value) for cell in map(cells.get, ("B1", "B2", "B3"))]


@pytest.mark.parametrize("array", [False, True], ids=["filled down", "array"])
@pytest.mark.parametrize("make", [in_xlsx, in_xlsb, in_xls, in_ods])
class TestInEveryFormat:
    @pytest.mark.parametrize("manual", [False, True])
    def test_results_that_their_formula_gives_are_read(self, make, array, manual):
        assert column_b(make(RIGHT, array=array, manual=manual)) == [15, 25, 35]

    def test_the_last_cell_is_checked_like_the_first(self, make, array):
        assert "the formula in 'Lab'!B3 gives 35, but 8 is saved" in column_b(make(STALE, array=array))[2]

    def test_what_cannot_be_confirmed_is_refused_only_if_calculation_is_manual(self, make, array):
        assert column_b(make(RIGHT, array=array, simple=False)) == [15, 25, 35]
        causes = column_b(make(RIGHT, array=array, simple=False, manual=True))
        assert all("set to manual calculation" in cause for cause in causes)


def test_a_dollar_sign_holds_its_row_or_column_when_a_formula_is_filled():
    first, other = '<f t="shared" si="7" ref="C1:D2">$A1*A$1+SUM($A$1:A1)</f>', '<f t="shared" si="7"/>'
    # C1 = 2 × 2 + 2; D1 = 2 × 3 + 5; C2 = 5 × 2 + 7; D2 = 5 × 3 + 17
    rows = (
        f"<row><c><v>2</v></c><c><v>3</v></c><c>{first}<v>6</v></c><c>{other}<v>11</v></c></row>"
        f"<row><c><v>5</v></c><c><v>7</v></c><c>{other}<v>17</v></c><c>{other}<v>32</v></c></row>"
    )
    cells = cells_of(xlsx(rows, '<calcPr calcMode="manual"/>'))
    assert [str(cells[name]) for name in ("C1", "D1", "C2", "D2")] == ["6", "11", "17", "32"]


def test_under_manual_calculation_a_result_is_only_as_sure_as_those_that_it_rests_on():
    formulas = {"C1*2": 28, "D1+7": 14, "VLOOKUP(1,X1:Y9,2)": 7, "A1+1": 11, "A1*1000": 10001}
    row = "".join(f"<c><f>{text}</f><v>{result}</v></c>" for text, result in formulas.items())
    cells = cells_of(xlsx(f"<row><c><v>10</v></c>{row}</row>", '<calcPr calcMode="manual"/>'))
    assert [name for name, cell in cells.items() if isinstance(cell, Fault)] == ["B1", "C1", "D1", "F1"]


@pytest.mark.parametrize(("second", "is_refused"), [("", True), ("<c/>", True), ('<c t="str"><v/></c>', False)])
def test_a_cell_in_an_arrays_range_needs_a_saved_result(second, is_refused):
    row = f'<row><c><f t="array" ref="A1:B1">TRANSPOSE(X1:X2)</f><v>7</v></c>{second}</row>'
    assert isinstance(cells_of(xlsx(row, '<calcPr calcId="191029"/>')).get("B1"), Fault) == is_refused
