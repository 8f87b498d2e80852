"""The same cells, whichever format holds them and whichever program wrote it."""

import io
import re
from datetime import datetime, time, timedelta
from decimal import Decimal

import pytest

from cellverdict.sheets.choices import Choices
from cellverdict.sheets.columns.headers import known_names
from cellverdict.sheets.detect import sniff
from cellverdict.sheets.formats.any_format import grids_in
from cellverdict.sheets.formats.grid import Fault, Stored
from cellverdict.sheets.formats.number_formats import Shown, shown_with, shows_time
from tests.sheets.made_up_sheets import RESULT, as_csv, as_workbook, read, saved
from tests.sheets.made_up_workbooks import (
    SAVED,
    biff,
    brt,
    cells_of,
    ods,
    parts_of,
    wide,
    xls,
    xlsb,
    xlsx,
    zipped,
)


@pytest.fixture(scope="module", params=["xlsx", "xls", "ods"])
def grids(request):
    return grids_in((SAVED / f"kinds.{request.param}").read_bytes(), "kinds", Choices(), known_names)


@pytest.fixture
def kinds(grids):
    return {row.cells[0]: row.cells.get(1) for row in grids[0].rows}


def test_numbers_text_and_dates_are_read_as_typed(kinds):
    numbers = {"whole": "36", "fraction": "41.3", "large": "3.4e10", "commented": "2"}
    assert {name: kinds[name] for name in numbers} == {name: Stored(Decimal(n)) for name, n in numbers.items()}
    assert (kinds["text"], kinds["two lines"]) == ("Prüfstand  Łódź 현대", "a\nb")
    assert (kinds["moment"], kinds["day"]) == (datetime(2026, 3, 4, 9, 30, 1), datetime(2026, 3, 4))
    assert kinds["clock"].time == time(9, 30)
    assert "but holds 1.25" in kinds["duration"].cause


def test_calculated_formulas_give_their_results_a_true_zero_too(kinds, grids):
    assert [str(kinds[name]) for name in ("sum", "true zero", "looked-up zero", "made id")] == ["0.3", "0", "0", "T-36"]
    assert [str(cell) for cell in grids[0].rows[1].cells.values()] == ["array", "36", "0"]
    assert kinds["empty text"] is None
    assert "holds the error #DIV/0!" in kinds["error"].cause


def test_raised_and_struck_characters_never_join_a_value(kinds):
    raised = [kinds[name] for name in ("power", "footnote", "lowered digit", "raised text")]
    assert [(cell.text, cell.shown) for cell in raised] == [
        ("1012", "10¹²"),
        ("41a", "41^a"),
        ("41", "4₁"),
        ("12", "¹²"),
    ]
    assert all("is struck out" in kinds[name].cause for name in ("struck digit", "struck number", "struck text"))
    assert (kinds["gas"], kinds["bold digit"]) == ("CO2", "41")


def test_a_cell_says_what_its_format_shows(kinds):
    assert [kinds[name].shown for name in ("unit", "thousands", "percent", "negative", "zeros")] == [
        Shown("g/km"),
        Shown(power=-3),
        Shown(power=2, percent=True),
        Shown("n/a"),
        Shown(),
    ]
    assert kinds["zeros"].number_format == "0000"
    assert "holds '001', and its format adds 'T-'" in kinds["prefixed"].cause


def test_what_is_merged_or_hidden_is_known(kinds, grids):
    assert kinds["merged too"].first == kinds["merged"] == Stored(Decimal(5))
    assert [row.cells[0] for row in grids[0].rows if row.hidden] == ["hidden"]
    assert grids[0].hidden_columns == {4}
    assert [(grid.worksheet, grid.hidden) for grid in grids] == [("Sheet", False), ("Old", True)]


@pytest.mark.parametrize("ending", ["xlsx", "xls", "ods"])
def test_a_hidden_worksheet_is_read_by_its_name_and_a_cut_file_is_refused(ending):
    data = (SAVED / f"kinds.{ending}").read_bytes()
    assert [
        (grid.worksheet, grid.hidden) for grid in grids_in(data, "", Choices(worksheets=("old",)), known_names)
    ] == [("Old", False)]
    assert "the file is damaged" in read(data[: len(data) // 2]).error


def test_xlsb_gives_values_fonts_formats_and_what_is_hidden():
    fonts = [brt(43, "HHHH", 220, flags, 400, position) for flags, position in ((0, 0), (0, 1), (8, 0))]
    styles = [brt(47, "HHH", 0, number_format, font) for number_format, font in ((0, 0), (164, 0), (0, 2), (22, 0))]
    data = xlsb(
        [
            brt(60, "II8xH", 2, 2, 1),
            brt(0, "I7xB", 4, 0x10),
            brt(5, "IId", 0, 1, 0.095),
            brt(2, "IIi", 1, 0, -4130 << 2 | 3),  # an integer, in hundredths
            brt(13, "II", 0, 0x3FF80000),  # the next cell: the upper half of the float 1.5
            brt(7, "III", 3, 0, 0),
            brt(6, "II", 4, 2, rest=wide("T1")),
            brt(5, "IId", 5, 3, 46085.5),
            brt(3, "IIB", 6, 0, 7),
            brt(4, "IIB", 7, 0, 1),
            brt(176, "4I", 4, 4, 7, 8),
        ],
        styles=[brt(44, "H", 164, rest=wide('0.0" g/km"')), *fonts, styles[2], brt(617), *styles],
        sharedStrings=[brt(19, "B", 1, rest=wide("1012") + b"\1\0\0\0" + b"\2\0\1\0")],
    )
    cells = cells_of(data)
    assert [str(cells[name]) for name in ("A5", "B5", "C5", "F5")] == ["0.095", "-41.3", "1.5", "2026-03-04 12:00:00"]
    assert (cells["A5"].shown.words, cells["D5"].shown, cells["H5"], cells["I5"].first) == ("g/km", "10¹²", True, True)
    assert "is struck out" in cells["E5"].cause
    assert "#DIV/0!" in cells["G5"].cause
    [grid] = grids_in(data, "", Choices(), known_names)
    assert (grid.rows[0].hidden, grid.hidden_columns) == (True, {2})


def test_an_ods_cell_takes_the_style_of_its_column_and_of_that_styles_parent():
    styles = (
        '<style family="table-cell" name="old"><text-properties text-line-through-style="solid"/></style>'
        '<style family="table-cell" name="older" parent-style-name="old"/>'
    )
    columns = '<table-column/><table-column default-cell-style-name="older"/>'
    row = '<table-cell value-type="float" value="41" number-columns-repeated="2"/>'
    group = f'<table-row-group><table-row number-rows-repeated="2">{row}</table-row></table-row-group>'
    cells = cells_of(ods(columns + '<table-row number-rows-repeated="1000000"/>' + group, styles))
    assert [name for name, cell in cells.items() if cell == Stored(Decimal(41))] == ["A1000001", "A1000002"]
    assert "is struck out" in cells["B1000002"].cause


def test_an_xls_of_excel_2_is_read_once_its_code_page_is_named():
    label = biff(0x04, "HH3xB", 0, 0, 4, rest="Łódź".encode("cp1250"))
    data = biff(0x09, "HH", 2, 0x10) + label + biff(0x03, "HH3xd", 0, 1, 41.3) + biff(0x0A)
    assert sniff(io.BytesIO(data), "")[0]
    assert "give --encoding" in read(data).error
    assert cells_of(data, encoding="cp1250") == {"A1": "Łódź", "B1": Stored(Decimal("41.3"))}


@pytest.mark.parametrize(
    "data",
    [xls([], marks=biff(0x2F, "6x")), zipped({"content.xml": "?", "META-INF/manifest.xml": "<encryption-data/>"})],
    ids=["xls", "ods"],
)
def test_a_password_is_named(data):
    assert "the workbook has a password" in read(data).error


def renamed(rename):
    return lambda parts: {rename(name): content for name, content in parts.items()}


def rewritten(rewrite, ending=".xml"):
    return lambda parts: {name: rewrite(part) if name.endswith(ending) else part for name, part in parts.items()}


def strict(part):
    part = part.replace(b"schemas.openxmlformats.org/spreadsheetml/2006", b"purl.oclc.org/ooxml/spreadsheetml")
    part = part.replace(b"schemas.openxmlformats.org/officeDocument/2006", b"purl.oclc.org/ooxml/officeDocument")
    return part.replace(b't="n"><v>46085.5', b't="d"><v>2026-03-04T11:59:59.99999983236')


WRITERS = {
    "names in upper case": renamed(str.upper),
    "names with backslashes": renamed(lambda name: name.replace("/", "\\")),
    "names from the root": renamed("/{}".format),
    "links with backslashes": rewritten(lambda part: part.replace(b'"/xl/worksheets/', b'"Worksheets\\'), ".rels"),
    "no link to the workbook": lambda parts: {name: part for name, part in parts.items() if name != "_rels/.rels"},
    "empty attributes": rewritten(lambda part: part.replace(b'r="E2" t="n"', b'r="E2" s="" t=""'), "sheet1.xml"),
    "a style that does not exist": rewritten(lambda part: part.replace(b'r="E2"', b'r="E2" s="99"')),
    "no places": rewritten(lambda part: re.sub(rb' r="\w+"', b"", part), "sheet1.xml"),
    "places in lower case": rewritten(lambda part: re.sub(rb' r="\w+"', lambda r: r[0].lower(), part), "sheet1.xml"),
    "a prefix": rewritten(
        lambda part: re.sub(rb"<(/?)(?=\w)", rb"<\1x:", part).replace(b"xmlns=", b"xmlns:x="), "sheet1.xml"
    ),
    "line breaks": rewritten(lambda part: part.replace(b"><", b">\n  <"), "sheet1.xml"),
    "UTF-16": rewritten(lambda part: part.decode().encode("utf-16"), "sheet1.xml"),
    "strict": rewritten(strict, (".xml", ".rels")),
}


@pytest.mark.parametrize("writer", WRITERS)
def test_the_xlsx_of_other_writers_gives_the_same_message(writer):
    parts = parts_of(saved(as_workbook(RESULT | {"tested_at": datetime(2026, 3, 4, 12)})))
    assert WRITERS[writer](parts) != parts
    message = read(zipped(WRITERS[writer](parts))).message
    assert (message["test_id"], message["tested_at"], message["odometer_km"]) == ("T1", "2026-03-04T12:00:00", "50")


def test_a_run_with_no_font_has_its_cells_and_one_may_switch_striking_off():
    styles = '<s><fonts><font/><font><strike/></font></fonts><cellXfs><xf/><xf fontId="1"/></cellXfs></s>'
    kept = '<r><rPr><strike val="0"/></rPr><t>1</t></r>'
    cells = cells_of(
        xlsx(f'<row><c s="1"><is><r><t>4</t></r>{kept}</is></c><c s="1"><is>{kept}</is></c></row>', styles=styles)
    )
    assert "is struck out" in cells["A1"].cause
    assert cells["B1"] == "1"


def test_a_cell_that_is_saved_wrongly_is_refused_alone():
    cells = cells_of(xlsx('<row><c r="A1"><v>1</v></c><c r="A1"><v>2</v></c><c><v>41,3</v></c><c><v>3</v></c></row>'))
    assert "is saved twice" in cells["A1"].cause
    assert "holds '41,3'" in cells["B1"].cause
    assert str(cells["C1"]) == "3"


@pytest.mark.parametrize(
    ("number_format", "number", "shown"),
    [
        (r"0.0\ \g\/\k\m", 1, Shown("g/km")),
        ("0.0 mg/km", 1, Shown("mg/km")),
        ('General" ×10¹¹"', 1, Shown("×10¹¹")),
        ('0.0,,"M"', 1, Shown("M", -6)),
        ('0" %"', 1, Shown("%")),
        ("0.0 [$g/km-407]", 1, Shown("g/km")),
        ('[<0.5]"<0.5";0.0', "0.4", Shown("<0.5")),
        ('[<0.5]"<0.5";0.0', "0.5", Shown()),
        ('0;-0;"n.d."', 0, Shown("n.d.")),
        (r'_(* #,##0.00_);[Red]_(* \(#,##0.00\);_(* "-"??_);_(@_)', 0, Shown()),
        ("0.00E+00", 1, Shown()),
        ("# ??/16", 1, Shown()),
    ],
)
def test_a_format_gives_its_words_and_scale(number_format, number, shown):
    assert shown_with(Decimal(number), number_format) == shown
    assert not shows_time(number_format)


@pytest.mark.parametrize("start", ["<html><table>", '<?xml version="1.0"?><Workbook>'])
def test_markup_that_is_named_xls_is_called_what_it_is(start):
    assert "this is HTML or XML" in read(start).error


@pytest.mark.parametrize(
    ("text", "delimiter"),
    [
        ("Protokoll, Zelle 3\nCO;112,4\nHC;14,2\n", ";"),
        ("Test,Wert,Notiz\n1,2,a; b\n", ","),
        ("test_id\tT1, T2\nfamily_id\tF, G\n", "\t"),
    ],
)
def test_with_no_header_the_shape_decides_the_delimiter(text, delimiter):
    assert grids_in(text.encode(), "", Choices(), known_names)[0].delimiter == delimiter


@pytest.mark.parametrize(("cell", "is_formula"), [('="T-"&A2', True), ("=ROW()", True), ("=A1+B2", False)])
def test_a_formula_in_csv_is_no_id(cell, is_formula):
    assert isinstance(cells_of(as_csv(RESULT | {"test_id": cell}).encode())["B2"], Fault) == is_formula


def time_in(kind, moment, places):
    """A cell that holds `moment`, and shows so many decimal places of its seconds."""
    if kind == "ods":
        styles = (
            f'<date-style name="d"><day/><hours/><seconds decimal-places="{places}"/></date-style>'
            '<style family="table-cell" name="c" data-style-name="d"/>'
        )
        cell = f'<table-cell style-name="c" value-type="date" date-value="{moment.isoformat()}"/>'
        return cells_of(ods(f"<table-row>{cell}</table-row>", styles))["A1"]
    code = f"yyyy-mm-dd hh:mm:ss.{'0' * places}" if places else "m/d/yy h:mm"
    styles = (
        f'<s><numFmts><numFmt numFmtId="164" formatCode="{code}"/></numFmts><cellXfs><xf numFmtId="164"/></cellXfs></s>'
    )
    value = moment.isoformat() if kind == "d" else (moment - datetime(1899, 12, 30)) / timedelta(days=1)
    return cells_of(xlsx(f'<row><c t="{kind}"><v>{value}</v></c></row>', styles=styles))["A1"]


@pytest.mark.parametrize("kind", ["n", "d", "ods"])
@pytest.mark.parametrize(
    ("saved_as", "places", "shown"),
    [
        ("03-31 23:59:59.995", 0, "04-01 00:00:00"),
        ("03-31 23:59:59.500", 0, "04-01 00:00:00"),
        ("03-31 23:59:59.499", 0, "03-31 23:59:59"),
        ("03-31 23:59:59.995", 2, "04-01 00:00:00"),
        ("03-31 23:59:59.994", 2, "03-31 23:59:59.990"),
        ("03-31 23:59:59.995", 3, "03-31 23:59:59.995"),
    ],
)
def test_a_time_is_rounded_as_the_sheet_shows_it(kind, saved_as, places, shown):
    assert time_in(kind, datetime.fromisoformat(f"2026-{saved_as}"), places) == datetime.fromisoformat(f"2026-{shown}")


def test_a_time_of_day_that_rounds_to_the_next_midnight_is_refused():
    styles = '<s><cellXfs><xf numFmtId="21"/></cellXfs></s>'
    assert "shown as midnight" in cells_of(xlsx("<row><c><v>0.99999995</v></c></row>", styles=styles))["A1"].cause


def test_an_emoji_may_be_saved_as_two_escapes():
    text = "ok _xD83D__xDE00_"
    row = f'<row><c t="s"><v>0</v></c><c t="str"><v>{text}</v></c><c><is><r><t>{text}</t></r></is></c></row>'
    cells = cells_of(xlsx(row, sharedStrings=f"<sst><si><t>{text}</t></si></sst>"))
    assert list(cells.values()) == ["ok \N{GRINNING FACE}"] * 3
    assert read(as_workbook(RESULT | {"label_note": text})).message["labels"] == {"note": "ok \N{GRINNING FACE}"}


def test_half_an_emoji_refuses_its_own_row_alone():
    found = read(as_workbook(RESULT | {"label_note": "_xD83D_"}, RESULT | {"test_id": "T2", "Remarks": "_xD83D_"}))
    assert ([line for line, _ in found.errors], [message["test_id"] for message in found.messages]) == ([2], ["T2"])
