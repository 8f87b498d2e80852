"""A CSV file or workbook as records: one for each message, and one for each fault of the file."""

import io
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field

import orjson

from cellverdict.ledger.records import Record
from cellverdict.messages.canonical import Json
from cellverdict.messages.kinds import INPUTS
from cellverdict.messages.refusal import MAX_ERRORS, FieldError, Refusal, excerpt
from cellverdict.sheets.choices import Choices
from cellverdict.sheets.columns.fields import TYPES
from cellverdict.sheets.columns.headers import known_names
from cellverdict.sheets.detect import LOG_FORMAT_BYTES, log_format
from cellverdict.sheets.formats.any_format import grids_in
from cellverdict.sheets.formats.grid import Fault, Grid
from cellverdict.sheets.formats.limits import MAX_TITLE_ROWS
from cellverdict.sheets.layout.row_groups import RowGroup
from cellverdict.sheets.layout.row_types import required
from cellverdict.sheets.layout.side_notes import check_worksheet, title_faults
from cellverdict.sheets.layout.table_layout import Layout, layout_of
from cellverdict.sheets.layout.tables import NAMES_IN_A_HEADER, Table, tables_in
from cellverdict.sheets.layout.transposed import transposed_tables
from cellverdict.sheets.layout.unread_worksheets import NOTES, foreign_rows, unread_worksheet
from cellverdict.sheets.logs.folder import LogFolder
from cellverdict.sheets.notices import Notice, NoticeKind, gathered
from cellverdict.sheets.profiles.applying import ProfiledFile
from cellverdict.sheets.profiles.profile import Profile
from cellverdict.sheets.row_to_message import Reading, RowReader
from cellverdict.sheets.settings import IS_HIDDEN, Settings

_READING = re.compile(r"(?<!declared_)co2_|(?<!reference_)work_|log_file")
_MOST_ROWS_SHOWN = 40
_NO_HEADER = (
    f"no header was found in the first {MAX_TITLE_ROWS} rows; one row must name the columns (family_id, test_id, …), "
    "and in CSV a comma, semicolon, tab or | must separate them. `cellverdict template` writes a workbook to "
    "start from, and `cellverdict profile` drafts a profile for a form or table that must stay as it is"
)
_NAME_THE_LOG = (
    "Name a log in the field `log` of a result, and give the result's file. "
    "`cellverdict profile` drafts the settings from a log"
)


@dataclass
class SheetFile:
    name: str
    choices: Choices
    warn: Callable[[Notice], None]
    """Is told of what is skipped and is no fault, such as a worksheet of calculations."""
    advance: Callable[[int, int], None] = lambda _done, _messages: None
    skip: Callable[[Table, RowGroup, bytes], bool] | None = None
    """Is asked just before a message's rows are read, with their fingerprint. If it says yes, they give no record."""
    logs: LogFolder | None = None
    """Without it, a row that names a log is refused."""
    _remarks: dict[NoticeKind, list[str]] = field(default_factory=lambda: defaultdict(list), init=False)

    def records(self, data: bytes) -> Iterator[Record]:
        """A record with no refusal holds a valid message. Raises nothing."""
        try:
            settings, layouts = self._layouts(data)
        except Refusal as refusal:
            yield self._refused(1, self._as_a_log(data) or refusal, {})
            return
        if not any("family_id" in layout.given for layout in layouts) and (is_a_log := self._as_a_log(data)):
            yield self._refused(1, is_a_log, {})
            return
        messages = sum(len(layout.row_groups) for layout in layouts)
        if not messages and not self._remarks:
            self.warn(Notice("no_rows", f"{self.name} has no rows under its header"))
        records = (record for layout in layouts for record in self._table_records(layout, settings))
        for done, record in enumerate(records, 1):
            yield record
            self.advance(done, messages)
        for kind, places in self._remarks.items():
            self.warn(gathered(self.name, kind, list(dict.fromkeys(places))))

    def _as_a_log(self, data: bytes) -> Refusal | None:
        """The refusal of a log that is given in place of a result."""
        from cellverdict.sheets.logs.formats import NOT_READ
        from cellverdict.sheets.logs.recognising import holds_a_log

        if not holds_a_log(io.BytesIO(data), "", self.choices):
            return None
        name = log_format(data[:LOG_FORMAT_BYTES]) or ""
        what = NOT_READ.get(name) or f"this is a log{name and f' in ASAM {name}'}, with samples and no test"
        return Refusal("unreadable", f"{what}. {_NAME_THE_LOG}")

    def _layouts(self, data: bytes) -> tuple[Settings, list[Layout]]:
        if (profile := self.choices.profile) and not profile.sources:  # it has only settings, and those for logs
            self.choices = Choices(**vars(self.choices.overruling(profile.settings)), profile=profile)
        settings, tables = self._by_profile(data) or (self.choices, self._tables(data, self.warn))
        shown = (table.visible() if settings.hidden == "skip" else table for table in tables)
        return settings, [layout_of(table, settings.ignored_columns) for table in shown]

    def _by_profile(self, data: bytes) -> tuple[Settings, list[Table]] | None:
        profile = self.choices.profile
        if profile is None or not profile.sources:
            return None
        # Any file has the cells that a form's profile names, so it is asked first what it is.
        if not profile.headers and self._is_of_other_topic(data, profile):
            return None
        settings = self.choices.overruling(profile.settings)
        try:
            return settings, ProfiledFile(self.name, profile, settings, self.warn, self._remarks).tables(data)
        except Refusal:
            if profile.headers and self._is_of_other_topic(data, profile):
                return None
            raise

    def _is_of_other_topic(self, data: bytes, profile: Profile) -> bool:
        """A call may give a cell's files, and beside them factors in our own columns; or the reverse."""
        with suppress(Refusal):
            tables = self._tables(data, lambda _notice: None)
            firsts = [Layout(Table(table.grid, table.names, table.header, table.rows[:1])) for table in tables]
            return any(
                layout.row_groups and {INPUTS[name].topic for name in layout.types}.isdisjoint(profile.topics)
                for layout in firsts
                if _is_complete(layout.table)
            )
        return False

    def _tables(self, data: bytes, warn: Callable[[Notice], None]) -> list[Table]:
        grids = grids_in(data, self.name, self.choices, known_names)
        if self.choices.hidden == "skip":
            grids = [grid for grid in grids if not grid.hidden]
        found = [(grid, _tables_in(grid, is_alone=len(grids) == 1)) for grid in grids]
        unread = [grid for grid, tables in found if grid.rows and not tables]
        if not any(tables for _, tables in found) or (unread and self.choices.worksheets):
            raise self._no_header(unread)
        of_tests = [table for _, tables in found for table in tables if _has_readings(table)]
        for grid, tables in found:
            if not any(_is_complete(table) or _has_readings(table) for table in tables):
                check_worksheet(grid, of_tests)
        for grid in unread:
            if grid.worksheet != NOTES:
                warn(unread_worksheet(self.name, grid))
        return [table for _, tables in found for table in tables]

    def _no_header(self, grids: list[Grid]) -> Refusal:
        chosen = grids[0].worksheet if grids and self.choices.worksheets else None
        start = f"worksheet '{chosen}': " if chosen else ""
        for grid in grids:
            row = max(grid.rows[: MAX_TITLE_ROWS + 1], key=lambda row: len(row.cells))
            faults = {i: c for i, c in row.cells.items() if type(c) is Fault}
            if len(faults) >= NAMES_IN_A_HEADER:
                cell = grid.cell_name(min(faults), row.line)
                return Refusal("unreadable", f"no header was found, and cell {cell} {faults[min(faults)].cause}")
            if found := foreign_rows(self.name, grid):
                return Refusal("unreadable", f"{start}no header was found that names our columns. There are {found}")
        return Refusal("unreadable", start + _NO_HEADER)

    def _table_records(self, layout: Layout, settings: Settings) -> Iterator[Record]:
        table = layout.table
        grid, line = table.grid, table.names.line
        asks_about_hidden = settings.hidden is None
        if grid.hidden and asks_about_hidden and table.rows:
            error = FieldError("row", f"worksheet '{grid.worksheet}' {IS_HIDDEN}", "hidden")
            yield self._refused(line, Refusal("invalid", error.message, [error]), {"worksheet": grid.worksheet})
            return

        faults = [table.error("header", "header", index, line, cause) for index, cause in layout.faults()]
        faults += title_faults(layout, settings.ignored_columns)
        if asks_about_hidden:
            hidden = (i for i in layout.headings if table.is_hidden(i) and next(table.cells(i), None) is not None)
            faults += [table.error("hidden", "header", index, line, IS_HIDDEN) for index in hidden]
        for number, error in enumerate(faults, 1):
            message = error.message + (". No row under this header was read" if number == len(faults) else "")
            refusal = Refusal("invalid", message, [error._replace(message=message)])
            yield self._refused(table.line_of(table.names), refusal, {"cell": error.cell, "fault": number})
        if not faults and layout.unread:
            self._remarks["unread_columns"] += [table.title(index) for index in layout.unread]
        for row in layout.summaries:
            self._remarks["summary_rows"].append(str(table.cell_name(min(row.cells), row.line)))

        reader = RowReader(layout, settings, self._with_logs, header_is_valid=not faults)
        for row in () if faults else table.titles:
            # Sorting a sheet can move its header down among the rows.
            if not reader.read(layout.group_of(row)).errors:
                cell = table.cell_name(min(row.cells), row.line)
                error = FieldError("row", f"the row at {cell} is above the header; move it below", "row", cell)
                yield self._refused(table.line_of(row), Refusal("invalid", error.message, [error]), {"cell": cell})
        for group in layout.row_groups:
            if self.skip and self.skip(table, group, reader.fingerprint(group)):
                continue
            reading = reader.read(group)
            for row, _ in group.parts if asks_about_hidden else ():
                if row.hidden:
                    cause = f"{table.row_name(row)} of '{grid.worksheet}' {IS_HIDDEN}"
                    reading.errors = [FieldError("row", cause, "hidden", table.cell_name(min(row.cells), row.line))]
            if reading.errors:
                yield from self._refusals(table, group, reading)
            elif not faults:
                for kind, index, at in reading.remarks:
                    self._remarks[kind].append(table.cell_name(index, at) or table.place(index, at))
                origin: dict[str, str | int] = {"file": self.name, "line": table.line_of(group.parts[0].row)}
                yield Record(orjson.dumps(reading.document), origin)

    def _with_logs(self, document: Json) -> Json:
        return self.logs.completed(document, self.choices, self.warn) if self.logs else document

    def _refusals(self, table: Table, group: RowGroup, reading: Reading) -> Iterator[Record]:
        """A dead letter holds only so many errors, so a message with more takes several."""
        found: dict[str, object] = {name: reading.document.get(name) for name in ("family_id", "test_id")}
        found["cells"] = {
            name: excerpt(str(cell))
            for row, _ in group.parts[:_MOST_ROWS_SHOWN]
            for index, cell in row.cells.items()
            if (name := table.cell_name(index, row.line))
        }
        for start in range(0, len(reading.errors), MAX_ERRORS):
            some = reading.errors[start : start + MAX_ERRORS]
            line = table.line_of(group.parts[0].row)
            yield self._refused(line, Refusal.invalid(some, len(some)), found | {"fault": start + 1})

    def _refused(self, line: int, refusal: Refusal, found: dict[str, object]) -> Record:
        """The payload is what was found and never a message: half of a row must not be taken if it is sent again."""
        return Record(orjson.dumps(found), {"file": self.name, "line": line}, refusal=refusal)


def _tables_in(grid: Grid, *, is_alone: bool) -> list[Table]:
    """A cover sheet lists a few fields down a column too, so beside other worksheets those must be enough."""
    if tables := tables_in(grid, NAMES_IN_A_HEADER):
        return tables
    transposed = transposed_tables(grid) if grid.worksheet != NOTES else []
    return transposed if transposed and (is_alone or _is_complete(transposed[0])) else tables_in(grid)


def _has_readings(table: Table) -> bool:
    """Every test has CO2, work or a log."""
    names = (heading.name for heading in table.header.headings.values())
    return any(_READING.search(name) for name in names)


def _is_complete(table: Table) -> bool:
    """Whether the header has all that some type of message needs, but perhaps the date, and a reading or two."""
    names = {heading.name for heading in table.header.headings.values()} | {"tested_at"}
    return any(required(type_) <= names for type_ in TYPES)
