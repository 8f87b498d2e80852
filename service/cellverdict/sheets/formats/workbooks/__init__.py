"""Workbooks as grids: a reader for each format, and the rules that all of them share.

General sheet libraries, such as python-calamine, hide what must be refused. They give an error as an empty cell and a
placeholder as a result, drop formatting, and fill in every cell up to the farthest one. So xlsx, xlsb and ods are read
here, and xlrd reads only the cells of xls. A reader only fills a `Book`; the rules are in `values.py`, `formulas.py`
and `book.py`.

The tests read workbooks that LibreOffice has saved. It cannot write xlsb, so those tests build their records from the
published format. So do the tests of filled formulas and of manual calculation, in every format.
"""

import struct
import zipfile
import zlib
from xml.etree.ElementTree import ParseError

from cellverdict.messages.refusal import Refusal
from cellverdict.sheets.detect import ZIP
from cellverdict.sheets.formats.grid import Grid
from cellverdict.sheets.formats.workbooks.archive import Archive
from cellverdict.sheets.formats.workbooks.book import Book, damaged
from cellverdict.sheets.formats.workbooks.formulas import mark_uncalculated
from cellverdict.sheets.settings import Settings

_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, ParseError, struct.error),
    *(EOFError, LookupError, ValueError, RuntimeError, OSError, OverflowError),
)


def workbook_grids(data: bytes, settings: Settings) -> list[Grid]:
    """The chosen worksheets, or all. Raises Refusal."""
    book = Book(settings.worksheets)
    try:
        _read(data, book, settings.encoding)
    except Refusal:
        raise
    except _DAMAGE:
        raise damaged() from None
    mark_uncalculated(book)
    return book.grids()


def _read(data: bytes, book: Book, encoding: str | None) -> None:
    # Each reader is imported when it is needed, as the libraries behind them are slow to import.
    if not data.startswith(ZIP):
        from cellverdict.sheets.formats.workbooks.xls import read_xls

        return read_xls(data, book, encoding)
    archive = Archive(data)
    if "content.xml" in archive or "encrypted-package" in archive:
        from cellverdict.sheets.formats.workbooks.ods import read_ods

        return read_ods(archive, book)
    from cellverdict.sheets.formats.workbooks.package import Package
    from cellverdict.sheets.formats.workbooks.xlsb import XlsbReader
    from cellverdict.sheets.formats.workbooks.xlsx import XlsxReader

    package = Package(archive)
    return (XlsbReader if package.is_binary else XlsxReader)(package, book).read()
