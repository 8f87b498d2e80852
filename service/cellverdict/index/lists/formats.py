"""A list as a terminal's table, CSV, JSON or a workbook."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator
from datetime import datetime
from decimal import Decimal
from itertools import chain, islice
from typing import TYPE_CHECKING

import orjson
from rich.cells import cell_len, set_cell_size
from rich.console import Console

from cellverdict.index.lists.listing import Digits, Listing, Table, Value
from cellverdict.report.model.rule_sources import NO_CERTIFICATE
from cellverdict.report.terminal.style import harmless
from cellverdict.report.terminal.tables import LONGEST_DRAWN, plain_table

if TYPE_CHECKING:
    from cellverdict.report.xlsx.writer import Row

# Where a decimal comma is usual, a spreadsheet begins a cell after each semicolon too, even within quotes.
_BEFORE_A_FORMULA = re.compile(r"""(?:^|(?<=;))(?=[\s"]*[-+=@\uff0b\uff0d\uff1d\uff20])""")
_OUR_BEGINNING = re.compile(
    rb"Family[,;](?:Tests[,;]Fail|Id[,;]Of|Vehicle[,;]Built on)[,;]"
    rb'|\[?\n?\{[^\n]*"(?:overturned_from|overturned_tests|built_on)":[^\n]*(?:"issued_at"|"on_older_rules"):[^\n{}]*(?:\{[^\n]*)?\},?\n'
    rb"|\[\s*\]\s*\Z"
)


def is_a_list(head: bytes) -> bool:
    """Whether a file that begins so was written here."""
    return bool(_OUR_BEGINNING.match(head.removeprefix(codecs.BOM_UTF8)))


def as_table(listing: Listing, console: Console) -> bytes:
    """Empty if the list is."""
    lines = listing.lines()
    header, *first = islice(lines, LONGEST_DRAWN + 2)
    if len(first) > LONGEST_DRAWN:
        text = _lined_up([[cell.plain.replace("\n", " ") for cell in line] for line in chain([header], first, lines)])
    else:
        table = plain_table(*(cell.plain for cell in header))
        for line in first:
            table.add_row(*line)
        with console.capture() as captured:
            console.print(table)
        text = captured.get() if first else ""
    return text.encode(console.encoding, "replace")


def _lined_up(lines: list[list[str]]) -> str:
    widths = [max(map(cell_len, column)) for column in zip(*(line[:-1] for line in lines), strict=True)]
    return "".join(f"{'  '.join([*map(set_cell_size, line, widths), line[-1]]).rstrip()}\n" for line in lines)


def _as_csv(listing: Table) -> bytes:
    with io.TextIOWrapper(saved := io.BytesIO(), "utf-8", newline="", write_through=True) as text:
        csv.writer(text).writerows(map(_csv_field, row) for row in listing.rows())
        return saved.getvalue()


def _csv_field(value: Value) -> object:
    match value:
        case Digits(text):
            return text
        case Decimal():
            return f"{value:f}"
        case datetime():
            return value.isoformat(" ", "seconds")
        case str():
            return _BEFORE_A_FORMULA.sub("'", value if value.isprintable() else harmless(value).plain)
    return value


def _json_lines(listing: Table) -> Iterator[bytes]:
    return (orjson.dumps(one, option=orjson.OPT_UTC_Z) for one in listing.objects())


def _as_workbook(listing: Table) -> bytes:
    from cellverdict.report.xlsx.writer import Rounded, workbook_of

    rows: Iterator[Row] = ([Rounded(v.text) if isinstance(v, Digits) else v for v in row] for row in listing.rows())

    def about() -> "Iterator[Row]":
        yield from (("Fact", "Says"), ("Standing", NO_CERTIFICATE), (listing.title, listing.about))

    return workbook_of({listing.title: rows, "About": about()})


WRITERS: dict[str, Callable[[Table], bytes]] = {
    "csv": _as_csv,
    "json": lambda listing: b"".join(line + b"\n" for line in _json_lines(listing)),
    "json array": lambda listing: b"[\n%b\n]\n" % b",\n".join(_json_lines(listing)),
    "xlsx": _as_workbook,
}
