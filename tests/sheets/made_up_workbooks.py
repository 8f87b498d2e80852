"""Workbooks that openpyxl cannot write, put together from their parts."""

import io
import struct
import zipfile
from pathlib import Path

from cellverdict.sheets.choices import Choices
from cellverdict.sheets.columns.headers import known_names
from cellverdict.sheets.formats.any_format import grids_in

SAVED = Path(__file__).parent / "saved"


def zipped(parts):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()


def parts_of(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def cells_of(data, **choices):
    """Those of the first worksheet, by their names."""
    grid = grids_in(data, "lab", Choices(**choices), known_names)[0]
    return {
        grid.cell_name(column, row.line).rpartition("!")[2]: cell
        for row in grid.rows
        for column, cell in row.cells.items()
    }


def _links(target):
    return f'<Relationships><Relationship Id="1" Type="x/worksheet" Target="{target}"/></Relationships>'


def xlsx(rows, marks="", **parts):
    """`marks` stand in the workbook's own part. Other parts are given by their names."""
    return zipped(
        {
            "xl/workbook.xml": f'<workbook><sheets><sheet name="Lab" id="1"/></sheets>{marks}</workbook>',
            "xl/_rels/workbook.xml.rels": _links("sheet.xml"),
            "xl/sheet.xml": f"<worksheet><sheetData>{rows}</sheetData></worksheet>",
        }
        | {f"xl/{name}.xml": content for name, content in parts.items()}
    )


def ods(rows, styles="", **parts):
    return zipped(
        {
            "content.xml": f"<document-content><automatic-styles>{styles}</automatic-styles>"
            f'<body><spreadsheet><table name="Lab">{rows}</table></spreadsheet></body></document-content>'
        }
        | {f"{name}.xml": content for name, content in parts.items()}
    )


def brt(kind, layout="", *fields, rest=b""):
    """One record of xlsb, of under 128 bytes."""
    data = struct.pack("<" + layout, *fields) + rest
    return bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7]) + bytes([len(data)]) + data


def wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def xlsb(records, marks=b"", **parts):
    return zipped(
        {
            "xl/workbook.bin": brt(156, "II", 0, 1, rest=wide("1") + wide("Lab")) + marks,
            "xl/_rels/workbook.bin.rels": _links("sheet.bin"),
            "xl/sheet.bin": b"".join(records) + brt(146),
        }
        | {f"xl/{name}.bin": b"".join(content) for name, content in parts.items()}
    )


def biff(kind, layout="", *fields, rest=b""):
    """One record of xls."""
    data = struct.pack("<" + layout, *fields) + rest
    return struct.pack("<HH", kind, len(data)) + data


def xls(records, marks=b""):
    """Of Excel 97, with no container."""
    start, end = biff(0x809, "HH12x", 0x600, 0x05) + marks + biff(0xE0, "20x"), biff(0x0A)
    entry = biff(0x85, "IHBB", len(start) + 15 + len(end), 0, 3, 0, rest=b"Lab")
    return start + entry + end + biff(0x809, "HH12x", 0x600, 0x10) + b"".join(records) + end


END_OF_CHAIN = 0xFFFFFFFE


def compound_file(stream):
    """An xls container. Sector 0 is the table of chains, 1 the directory, 2 the mini table, and the rest `stream`."""

    def chain(first, length):
        return [*range(first + 1, first + length), END_OF_CHAIN]

    def table(links):
        return struct.pack(f"<{len(links)}I", *links).ljust(512, b"\xff")

    def entry(name, kind, child, start, size):
        fields = struct.pack("<HBBiii36xIQ", 2 * len(name) + 2, kind, 1, -1, -1, child, start, size)
        return name.encode("utf-16-le").ljust(64, b"\0") + fields

    sectors, is_small = -(-len(stream) // 512), len(stream) < 4096
    header = bytes.fromhex("d0cf11e0a1b11ae1") + struct.pack(
        "<16x5H10x4I2I2II", 0x3E, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, 2, 1, END_OF_CHAIN, 0, 0
    )
    root = entry("Root Entry", 5, 1, *((3, 512 * sectors) if is_small else (END_OF_CHAIN, 0)))
    return (
        header.ljust(512, b"\xff")
        + table([0xFFFFFFFD, END_OF_CHAIN, END_OF_CHAIN, *chain(3, sectors)])
        + (root + entry("Workbook", 2, -1, 0 if is_small else 3, len(stream))).ljust(512, b"\0")
        + table(chain(0, -(-len(stream) // 64)) if is_small else [])
        + stream.ljust(512 * sectors, b"\0")
    )
