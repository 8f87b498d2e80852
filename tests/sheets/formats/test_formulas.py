"""A formula's saved result is read only if something calculated it."""

import struct

import pytest

from cellverdict.sheets.formats.grid import Fault
from tests.sheets.made_up_sheets import read
from tests.sheets.made_up_workbooks import SAVED, biff, brt, cells_of, ods, xls, xlsb, xlsx

LIBRARY = {"marks": '<calcPr calcId="124519" fullCalcOnLoad="1"/>'}
EXCEL = {"marks": '<calcPr calcId="191029"/>', "calcChain": "<calcChain/>"}
LIBREOFFICE = {"marks": '<fileVersion appName="Calc"/>'}
EXCEL_THEN_A_LIBRARY = EXCEL | {"marks": '<calcPr calcId="191029" fullCalcOnLoad="1"/>'}
UNKNOWN = {}
LOOKUP = "VLOOKUP(1,A1:B1,2)"
REFUSED = "refused"


def outcomes(data):
    """Of the cells after A1 and B1."""
    cells = [cell for name, cell in sorted(cells_of(data).items()) if name not in ("A1", "B1")]
    assert all("recalculate it" in cell.cause for cell in cells if isinstance(cell, Fault))
    return [REFUSED if isinstance(cell, Fault) else str(cell) for cell in cells]


def after_90_and_5(cells, writer):
    return outcomes(xlsx(f"<row><c><v>90</v></c><c><v>5</v></c>{cells}</row>", **writer))


def formula(text, result, kind="n"):
    return f'<c t="{kind}"><f>{text.replace("&", "&amp;").replace("<", "&lt;")}</f><v>{result}</v></c>'


@pytest.mark.parametrize(
    ("writer", "expected"),
    [(LIBRARY, REFUSED), (UNKNOWN, REFUSED), (EXCEL_THEN_A_LIBRARY, REFUSED), (EXCEL, "0"), (LIBREOFFICE, "0")],
)
def test_a_zero_that_cannot_be_worked_out_is_trusted_by_who_saved_it(writer, expected):
    assert after_90_and_5(formula(LOOKUP, 0), writer) == [expected]


@pytest.mark.parametrize(("result", "kind"), [("", "n"), ("", "str"), ("0", "str"), ("0", "b")])
def test_every_placeholder_of_a_library_is_refused(result, kind):
    assert after_90_and_5(formula(LOOKUP, result, kind), LIBRARY) == [REFUSED]


def test_a_result_that_a_library_was_given_is_read_beside_a_placeholder():
    assert after_90_and_5(formula("A1+B1", 95) + formula(LOOKUP, 7) + formula(LOOKUP, 0), LIBRARY) == [
        "95",
        "7",
        REFUSED,
    ]


def test_an_unknown_writer_is_trusted_once_it_is_seen_to_calculate():
    assert after_90_and_5(formula("A1-90", 0), UNKNOWN) == ["0"]
    assert after_90_and_5(formula(LOOKUP, 7) + formula(LOOKUP, 0), UNKNOWN) == ["7", "0"]


def test_results_from_before_a_change_are_refused_unless_all_are_confirmed():
    assert after_90_and_5(formula(LOOKUP, 7), EXCEL_THEN_A_LIBRARY) == [REFUSED]
    assert after_90_and_5(formula("A1+B1", 95.01), EXCEL_THEN_A_LIBRARY) == [REFUSED]
    assert after_90_and_5(formula("A1+B1", 95) + formula("A1-90", 0), EXCEL_THEN_A_LIBRARY) == ["95", "0"]
    assert after_90_and_5(formula("A1+B1", 75) + formula(LOOKUP, 7), EXCEL) == [REFUSED, REFUSED]
    data = xlsx(f"<row>{formula('90+5', 75)}</row>")
    assert "the formula in 'Lab'!A1 gives 95, but 75 is saved" in cells_of(data)["A1"].cause


@pytest.mark.parametrize(
    ("text", "result"),
    [
        ("A1+B1*2", 100),
        ("-B1^2", 25),  # a spreadsheet negates first
        ("2^3^2", 64),
        ("(A1-B1)/$B$1*10%", 1.7),
        ("SUM(A1:B1,1)+AVERAGE(A1:B1)-MAX(A1:B1)+MIN(A1,B1)", 58.5),  # 96 + 47.5 − 90 + 5
        ("ROUND(ABS(-A1/7),1)", 12.9),
        ('IF(A1="","",IF(A1>B1,1,2))', 1),
        ("IFERROR('Lab'!A1*1E3,0)", 90000),
    ],
)
def test_a_simple_formula_shows_a_false_zero_and_so_puts_the_others_in_doubt(text, result):
    assert after_90_and_5(formula(text, result) + formula(LOOKUP, 0), LIBREOFFICE) == [str(result), "0"]
    assert after_90_and_5(formula(text, 0) + formula(LOOKUP, 0), LIBREOFFICE) == [REFUSED, REFUSED]


def test_a_formula_that_makes_an_id_never_gives_the_number_0():
    assert after_90_and_5(formula('"T-"&ROW()', 0), LIBREOFFICE) == [REFUSED]


@pytest.mark.parametrize(
    "text", ["0.1+0.2-0.3", "A1*Z9", "IF(0.1+0.2=0.3,0,1)", "ROUND(0.5,0)-1", "A1 B1", "Other!A1", "SUM(A:A)", "A1+"]
)
def test_what_may_be_calculated_otherwise_contradicts_nothing(text):
    assert after_90_and_5(formula(text, 0), EXCEL) == ["0"]


def test_a_result_rounded_as_its_format_shows_it_is_not_out_of_date():
    styles = '<s><cellXfs><xf numFmtId="1"/></cellXfs></s>'
    assert after_90_and_5(formula("A1/7", 13), EXCEL | {"styles": styles}) == ["13"]


def test_a_shared_formula_is_a_formula_in_each_of_its_cells():
    cells = '<c><f t="shared" si="0" ref="C1:D1">A1*0</f><v>0</v></c><c><f t="shared" si="0"/><v>0</v></c>'
    assert after_90_and_5(cells, LIBRARY) == [REFUSED, REFUSED]
    assert after_90_and_5(cells, EXCEL) == ["0", "0"]


@pytest.mark.parametrize(
    ("first", "second", "writer", "expected"),
    [
        ("0", "<c><v>0</v></c>", LIBRARY, [REFUSED, REFUSED]),
        ("180", "<c><v>0</v></c>", LIBRARY, ["180", REFUSED]),
        ("", "", LIBRARY, [REFUSED, REFUSED]),
        ("", "<c><v>10</v></c>", LIBRARY, [REFUSED, REFUSED]),
        ("180", "<c><v>0</v></c>", EXCEL, ["180", "0"]),
    ],
)
def test_every_cell_of_an_arrays_range_is_a_formula(first, second, writer, expected):
    cells = f'<c><f t="array" ref="C1:D1">A1:B1*{{2,0}}</f><v>{first}</v></c>{second}'
    assert after_90_and_5(cells, writer) == expected


@pytest.mark.parametrize("ending", ["xlsx", "xls", "ods"])
def test_placeholders_that_libreoffice_has_kept_are_refused_row_by_row(ending):
    found = read((SAVED / f"placeholders.{ending}").read_bytes())
    assert [message["test_id"] for message in found.messages] == ["T5"]
    assert [line for line, error in found.errors if f"G{line}): holds a formula that was saved without" in error] == [
        2,
        3,
        4,
    ]


@pytest.mark.parametrize(
    ("saved", "expected"),
    [("", REFUSED), ('value-type="float" value="0"', REFUSED), ('value-type="float" value="95"', "95")],
)
def test_an_ods_formula_needs_its_result(saved, expected):
    numbers = '<table-cell value-type="float" value="90"/><table-cell value-type="float" value="5"/>'
    assert outcomes(ods(f'<table-row>{numbers}<table-cell formula="of:=SUM([.A1:.B1])" {saved}/></table-row>')) == [
        expected
    ]


@pytest.mark.parametrize(
    ("result", "expected"),
    [(b"\3\0\0\0\0\0\xff\xff", REFUSED), (struct.pack("<d", 0), REFUSED), (struct.pack("<d", 95), "95")],
    ids=["empty text", "zero", "calculated"],
)
def test_an_xls_formula_needs_its_result(result, expected):
    a1_plus_5 = b"\x44\0\0\0\xc0" + b"\x1e\5\0" + b"\x03"
    cell = biff(0x06, "HHH8s6xH", 0, 2, 0, result, len(a1_plus_5), rest=a1_plus_5)
    assert outcomes(xls([biff(0x203, "HHHd", 0, 0, 0, 90), cell])) == [expected]


@pytest.mark.parametrize(
    ("operator", "result", "flags", "expected"),
    [(b"\3", 180, 0, "180"), (b"\3", 0, 0, REFUSED), (b"\4", 0, 0, "0"), (b"\4", 0, 1, REFUSED)],
    ids=["90 + 90", "a false 0", "90 - 90", "to be calculated on loading"],
)
def test_an_xlsb_formula_needs_its_result(operator, result, flags, expected):
    tokens = b"\x44\0\0\0\0\0\xc0" * 2 + operator
    cells = [brt(0, "I8x", 0), brt(5, "IId", 0, 0, 90), brt(9, "IId2xI", 2, 0, result, len(tokens), rest=tokens)]
    assert outcomes(xlsb(cells, marks=brt(157, "4xI16xH", 1, flags))) == [expected]
