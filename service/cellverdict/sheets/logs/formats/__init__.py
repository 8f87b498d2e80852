"""A log's file as recordings of the wanted channels. Its content says which format it has."""

from collections.abc import Callable
from typing import BinaryIO

from cellverdict.messages.inputs.logs import Log
from cellverdict.messages.refusal import Refusal
from cellverdict.sheets.detect import LOG_FORMAT_BYTES, WORKBOOK_STARTS, log_format
from cellverdict.sheets.logs.formats.columns import recordings_in
from cellverdict.sheets.logs.formats.header import Header, header_among
from cellverdict.sheets.logs.formats.recording import Recording
from cellverdict.sheets.logs.formats.rows import Rows, text_rows, workbook_rows
from cellverdict.sheets.logs.naming import Offered, Wanted

NOT_READ = {
    "TDMS": "this is a TDMS file of National Instruments, which is not read; export it as CSV or ASAM MDF",
    "ATFX": "this is an ASAM ODS file (ATFX), which is not read; export its channels as CSV or ASAM MDF",
}


def recordings(file: BinaryIO, log: Log, wanted: Wanted) -> dict[str, Recording]:
    """By channel, of those that the log has. Raises Refusal and InField."""
    if _is_mdf(file):
        from cellverdict.sheets.logs.formats.mdf import mdf_recordings

        return mdf_recordings(file, wanted)
    return recordings_in(sheet_readings(file, log), wanted, log.decimal)


def on_offer(file: BinaryIO, log: Log, is_time: Callable[[Offered], bool]) -> tuple[list[Offered], Header | None]:
    """All that a log holds, with the header if it is a sheet. Nothing, if it has no time channel. Raises Refusal."""
    if _is_mdf(file):
        from cellverdict.sheets.logs.formats.mdf import mdf_channels

        return mdf_channels(file), None
    header = header_among(sheet_readings(file, log), is_time)
    return (header.columns, header) if header else ([], None)


def sheet_readings(file: BinaryIO, log: Log) -> list[Rows]:
    """Each way to read a sheet: with each delimiter, or each worksheet. Raises Refusal and InField."""
    return workbook_rows(file, log) if _start(file).startswith(WORKBOOK_STARTS) else text_rows(file, log)


def _is_mdf(file: BinaryIO) -> bool:
    """Raises Refusal for a format that we know and do not read."""
    if (name := log_format(_start(file))) in NOT_READ:
        raise Refusal("unreadable", NOT_READ[name])
    return name == "MDF"


def _start(file: BinaryIO) -> bytes:
    file.seek(0)
    start = file.read(LOG_FORMAT_BYTES)
    file.seek(0)
    return start
