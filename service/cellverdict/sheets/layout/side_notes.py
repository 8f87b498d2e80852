"""What a file says of its tests outside their table: above the header, or on another worksheet.

It is never read, so it refuses the tests if it could change a verdict.
"""

import re
from collections.abc import Collection, Iterator

from cellverdict.messages.refusal import FieldError, Refusal, excerpt
from cellverdict.sheets.columns.headers import LONGEST_HEADER, Heading, header_key, heading_of
from cellverdict.sheets.columns.subjects import VALIDITY, Subject
from cellverdict.sheets.columns.unknown import is_purpose, lacking_subject
from cellverdict.sheets.formats.grid import Cell, Grid, Row, header_text
from cellverdict.sheets.formats.limits import MAX_TITLE_ROWS
from cellverdict.sheets.layout.table_layout import Layout
from cellverdict.sheets.layout.tables import Table
from cellverdict.sheets.values.validity import is_valid, says_void

# Without one of these a test is judged anyway, so nothing else would show that it was left out.
_FIGURES = re.compile(r"conditions|declared|reference_work")
_WORDS = re.compile(r"series|run_in|regeneration")
_OPTIONAL = re.compile(rf"{_FIGURES.pattern}|{_WORDS.pattern}|valid|purpose|background|battery")
_A_FIGURE = re.compile(r"[-+]?[0-9]+(?:[.,][0-9]+)?(?: ?[^\d\s]\S*)?")


def title_faults(layout: Layout, ignored_columns: Collection[str]) -> Iterator[FieldError]:
    """Such as "Test valid: no", in one cell or in two."""
    ignored = set(map(header_key, ignored_columns))
    for row in () if layout.is_of_factors else layout.table.rows_above:
        for index, cell in row.cells.items():
            name, _, value = header_text(cell)[:LONGEST_HEADER].partition(":")
            value = value.strip() or header_text(row.cells.get(index + 1, ""))
            if value and header_key(name) not in ignored and (subject := _stated(name, value, layout)):
                place = layout.table.grid.cell_name(index, row.line)
                cause = (
                    f'"{excerpt(name)}" ({place}) is above the header, where nothing is read, and may be '
                    f'{subject.what}. Give it a column; or if it does not count, give --ignore-column "{name}"'
                )
                yield FieldError("header", cause, "header", place, excerpt(name))


def _stated(name: str, value: str, layout: Layout) -> Subject | None:
    subject = lacking_subject(name, layout.given, layout.types)
    if subject is None:
        return None
    if subject is VALIDITY:
        return subject if _voids(name, value) else None
    is_stated = (
        (_FIGURES.search(subject.fields) and _A_FIGURE.fullmatch(value))
        or (_WORDS.search(subject.fields) and heading_of(name))
        or is_purpose(value)
    )
    return subject if is_stated else None


def _voids(name: str, value: Cell) -> bool:
    heading = heading_of(name)
    try:
        return not is_valid(value, heading.wording or "valid") if heading else says_void(value)
    except ValueError:
        # A report may have a status of its own, such as "draft".
        return says_void(value) or (heading is not None and heading.wording != "status")


def check_worksheet(grid: Grid, of_tests: Collection[Table]) -> None:
    """Of one that holds no whole message. Raises Refusal if it lists tests, with a column that their tables lack."""
    header = next(filter(_names_a_test, grid.rows[:-1][: MAX_TITLE_ROWS + 1]), None)
    if header is None:
        return
    for layout in map(Layout, of_tests):
        for index, cell in header.cells.items() if layout.row_groups and not layout.is_of_factors else ():
            text = header_text(cell)[:LONGEST_HEADER]
            subject = lacking_subject(text, layout.given, layout.types)
            if subject and _OPTIONAL.search(subject.fields):
                cause = (
                    f'column "{excerpt(text)}" ({grid.cell_name(index, header.line)}) may be {subject.what}, and '
                    "worksheets are not joined. Move it to the tests' own rows; or if it does not count, name "
                    "the worksheets to read with --worksheet"
                )
                raise Refusal("invalid", cause, [FieldError("header", cause, "header")])


def _names_a_test(row: Row) -> bool:
    return any(heading_of(header_text(cell)) == Heading("test_id") for cell in row.cells.values())
