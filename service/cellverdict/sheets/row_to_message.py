"""The cells of one message as that message, or as everything that is wrong with them."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from functools import cached_property
from hashlib import sha256
from typing import Any, NamedTuple

from cellverdict.messages.kinds import INPUTS
from cellverdict.messages.numbers import read_number
from cellverdict.messages.reading import validated
from cellverdict.messages.refusal import FieldError, Refusal
from cellverdict.sheets.columns.cell_values import items_in, value_of
from cellverdict.sheets.columns.fields import Column, Path, any_column, column_of, columns_of, in_cycle
from cellverdict.sheets.columns.headers import TIME
from cellverdict.sheets.columns.hints import hint
from cellverdict.sheets.formats.grid import Fault, Row
from cellverdict.sheets.layout.roles import position, positions
from cellverdict.sheets.layout.row_groups import RowGroup
from cellverdict.sheets.layout.table_layout import Layout
from cellverdict.sheets.notices import NoticeKind
from cellverdict.sheets.settings import Settings
from cellverdict.sheets.values.cells import means_no_value
from cellverdict.sheets.values.dates import DateStyle, order_in, time_of_day
from cellverdict.sheets.values.numbers import NumberStyle
from cellverdict.sheets.values.units import converted
from cellverdict.sheets.values.validity import is_valid

Document = dict[str, Any]

_WHOLE_WITH_A_POINT = re.compile(r"[0-9]+[.,]0+")
# Each phase's row may give the time at which that phase began.
_LONGEST_TEST = timedelta(hours=2)
_FURTHEST_ZONE = timedelta(hours=14)
_CLOCKS_DIFFER_BY = timedelta(minutes=10)


class _Filled(NamedTuple):
    column: Column
    value: str | bool
    position: int
    line: int


@dataclass
class Reading:
    document: Document = field(default_factory=dict)
    """A valid message if there are no errors and the header has no fault."""
    errors: list[FieldError] = field(default_factory=list)
    remarks: list[tuple[NoticeKind, int, int]] = field(default_factory=list)
    """What deserves a notice, with its position and line."""


class RowReader:
    """Reads the messages of one table, in the style that the table as a whole shows."""

    def __init__(
        self, layout: Layout, settings: Settings, with_logs: Callable[[Document], Document], *, header_is_valid: bool
    ) -> None:
        """`with_logs` fills in what follows from a message's logs, and raises Refusal."""
        self._layout, self._table, self._with_logs = layout, layout.table, with_logs
        self._header_is_valid, self._hidden = header_is_valid, settings.hidden
        self._namings: dict[int, bytes] = {}
        self._scales = {index: heading.scale for index, heading in layout.headings.items()}
        self._clock = position(layout.headings, TIME)
        self._numbers = NumberStyle.of(self._texts("number"), settings.decimal, self._table.grid.delimiter)
        dated = (self._table.header.texts[index] for index in positions(layout.headings, "tested_at"))
        order = settings.date_order or next(map(order_in, dated), None)
        self._dates = DateStyle.of(self._texts("day", "time"), replace(settings, date_order=order))
        self._now = datetime.now(UTC)
        columns = {index: any_column(heading.name) for index, heading in reversed(layout.headings.items())}
        self._names_logs = any("log" in column.path for column in columns.values() if column)
        self._maps_with_a_column = {c.path[:-1]: index for index, c in columns.items() if c and c.beside}

    def fingerprint(self, group: RowGroup) -> bytes:
        """Covers all that decides what the rows mean, and not where they stand."""
        rows = [(row.cells, row.hidden, self._spelt(names)) for row, names in group.parts]
        return sha256(self._style + repr((group.type, bool(group.errors), rows)).encode()).digest()

    @cached_property
    def _style(self) -> bytes:
        dates = self._dates.declared, sorted(self._dates.shown), self._dates.zone
        style = self._layout.headings, self._header_is_valid, self._hidden, self._numbers, dates
        return sha256(repr(style).encode()).digest()

    def _spelt(self, names: dict[int, str]) -> bytes:
        """All rows share a few namings, which live as long as the layout."""
        if id(names) not in self._namings:
            self._namings[id(names)] = sha256(repr(names).encode()).digest()
        return self._namings[id(names)]

    def read(self, group: RowGroup) -> Reading:
        if group.errors:
            return Reading(errors=group.errors)
        if group.type is None:
            return Reading(errors=[self._layout.type_error(group)] if self._header_is_valid else [])
        reading = Reading({"type": group.type})
        filled: dict[Path, _Filled] = {}
        unread: list[Path] = []
        for row, index, name, column in self._cells(group, group.type):
            try:
                if column is None:
                    other = hint(name, columns_of(group.type))
                    raise ValueError(f"a {group.type} row has no such field, so empty the cell or move it{other}")
                self._fill(filled, _Filled(column, self._value(row, index, column), index, row.line))
                if cutoff := self._layout.headings[index].pn_cutoff:
                    self._fill(filled, _Filled(columns_of("wltp")["pn_cutoff_nm"], cutoff, index, row.line))
            except ValueError as error:
                path = column.path if column else (name,)
                unread.append(path)
                at = self._clock if isinstance(error, _OfClock) else index
                reading.errors.append(self._table.error("value", ".".join(path), at, row.line, str(error)))
        for entry in filled.values():
            _put(reading.document, entry.column, entry.value)
        reading.remarks += self._remarks(filled)
        self._add_empty_maps(reading, group.parts[0].row)
        try:
            _list_cycles(reading.document)
            if self._names_logs and (reading.errors or not self._header_is_valid):
                return reading  # a log must not be summed with half of its settings
            if self._names_logs:
                reading.document = self._with_logs(reading.document)
            validated(reading.document)
        except Refusal as refusal:
            errors = (self._placed(error, group, filled, unread) for error in refusal.errors)
            reading.errors += filter(None, errors)
        return reading

    def _texts(self, *kinds: str) -> Iterator[str]:
        """What shows the table's style. A row whose cells may have shifted shows nothing."""
        for group in self._layout.row_groups:
            for row, names in () if group.errors else group.parts:
                for index, name in names.items():
                    cell = row.cells.get(index)
                    if isinstance(cell, str) and (column := any_column(name)) and column.holds in kinds:
                        yield cell

    def _cells(self, group: RowGroup, message_type: str) -> Iterator[tuple[Row, int, str, Column | None]]:
        """Those that say something."""
        may_lack_values = INPUTS[message_type].topic != "factors"
        for row, names in group.parts:
            for index, name in names.items():
                if index in row.cells and name not in ("type", TIME):
                    column = column_of(message_type, name)
                    # NA may be a vehicle's id, or a label. As a series it would join tests that have none.
                    is_free = column is not None and column.holds in ("id", "text") and name != "series_id"
                    # As a validity, "-" may mean no.
                    if is_free or name == "valid" or not (may_lack_values and means_no_value(row.cells[index])):
                        yield row, index, name, column

    def _value(self, row: Row, index: int, column: Column) -> str | bool:
        cell = row.cells[index]
        if column.name == "valid":
            return is_valid(cell, self._layout.headings[index].wording or "valid")
        clock = row.cells.get(self._clock) if column.name == "tested_at" else None
        if clock is not None and not means_no_value(clock) and not isinstance(cell, Fault):
            try:
                time = time_of_day(clock)
            except ValueError as error:
                raise _OfClock(error) from None
            return self._dates.time(cell if isinstance(cell, datetime) else str(cell), time)
        value = value_of(cell, column, self._numbers, self._dates, self._layout.headings[index].unit)
        return converted(str(value), scale) if (scale := self._scales[index]) else value

    def _fill(self, filled: dict[Path, _Filled], entry: _Filled) -> None:
        """Raises ValueError if another cell has given the field otherwise."""
        column = entry.column
        rival = filled.get(column.path)
        if rival is None and (column.beside or column.choices):
            # The word for a whole map of factors, and one of them.
            rival = next((other for path, other in filled.items() if _overlap(path, column.path)), None)
        if rival is None:
            filled[column.path] = entry
        elif (kept := _one_of(rival, entry)) is not None:
            filled[column.path] = kept
        elif column.name == "pn_cutoff_nm":
            other = self._table.place(rival.position, rival.line)
            raise ValueError(f"says {entry.value} nm, and {other} says {rival.value} nm; a test has one cut-off")
        elif rival.line == entry.line:
            raise ValueError(f"{self._table.place(rival.position, rival.line)} is filled in too; keep one")
        else:
            cell = self._table.cell_name(rival.position, rival.line)
            raise ValueError(f"differs from {cell}, which is of the same test; correct one")

    def _remarks(self, filled: dict[Path, _Filled]) -> Iterator[tuple[NoticeKind, int, int]]:
        for column, value, index, line in filled.values():
            if column.holds == "id" and _WHOLE_WITH_A_POINT.fullmatch(str(value)):
                yield "id_with_point", index, line
            elif column.name == "tested_at":
                moment = datetime.fromisoformat(str(value))
                leeway = _CLOCKS_DIFFER_BY if moment.tzinfo else _FURTHEST_ZONE
                if moment.replace(tzinfo=moment.tzinfo or UTC) > self._now + leeway:
                    yield "future_date", index, line

    def _add_empty_maps(self, reading: Reading, row: Row) -> None:
        """Where a Ki has a column, an empty cell is taken for a decision."""
        document = reading.document
        for path, index in self._maps_with_a_column.items():
            column = columns_of(document["type"]).get("_".join(path))
            parent = document if len(path) == 1 else document.get(path[0])
            if column and column.holds == "none" and parent is not None and path[-1] not in parent:
                parent[path[-1]] = {}
                if path[-1] != "kr_down":
                    reading.remarks.append(("no_factor", index, row.line))

    def _placed(
        self, error: FieldError, group: RowGroup, filled: dict[Path, _Filled], unread: list[Path]
    ) -> FieldError | None:
        path = tuple(error.field.split("."))
        cause = error.message.replace("write {}", "write none")
        if error.kind in ("log", "log_missing"):  # placed at the cell that names the log
            cell = filled[*path[: path.index("log") + 1], "file"]
            return self._table.error("value", error.field, cell.position, cell.line, cause)._replace(kind=error.kind)
        if entry := next((entry for other, entry in filled.items() if path[: len(other)] == other), None):
            return self._table.error("value", error.field, entry.position, entry.line, cause)
        # Something is missing. That is only an echo if its cell, or a header, could not be read.
        if not self._header_is_valid or any(_overlap(path, other) or path[-1] == other[-1] for other in unread):
            return None
        name = _first_column(str(group.type), path) or error.field
        for row, names in group.parts:
            for index in (index for index, other in names.items() if other == name):
                return self._table.error("missing", error.field, index, row.line, cause)
        return FieldError(error.field, f"{self._table.place_of_missing(name)}: {cause}", "missing")


class _OfClock(ValueError):
    """Of the time of day beside a date."""


def _one_of(first: _Filled, second: _Filled) -> _Filled | None:
    """The one to keep of two cells for one field, unless they disagree."""
    if first.column.path != second.column.path:
        return None
    if first.column.name == "valid":
        # One void phase, or one column that says so, voids the test.
        return second if first.value else first
    if first.column.beside:
        # A sheet with a column for each kind of factor fills in the other with × 1 or + 0.
        return first if _is_neutral(second) else second if _is_neutral(first) else None
    if first.column.holds == "number":
        return first if read_number(first.value) == read_number(second.value) else None
    if first.column.holds == "time":
        one, other = (datetime.fromisoformat(str(entry.value)) for entry in (first, second))
        if (one.tzinfo is None) == (other.tzinfo is None) and abs(one - other) <= _LONGEST_TEST:
            return first if one <= other else second
    return first if first.value == second.value else None


def _is_neutral(entry: _Filled) -> bool:
    kind = dict(entry.column.beside).get("kind")
    return kind is not None and read_number(entry.value) == (kind == "multiplicative")


def _overlap(one: Path, other: Path) -> bool:
    return one[: len(other)] == other[: len(one)]


def _first_column(message_type: str, path: Path) -> str | None:
    cycle = next((step for step in path if step.isdigit()), "0")
    path = tuple("0" if step == cycle else step for step in path)
    # Where a whole run is missing, its work is asked for, and not a log.
    columns = sorted(columns_of(message_type).values(), key=lambda column: "log" in column.path)
    name = next((column.name for column in columns if _overlap(path, column.path)), None)
    return name and name.replace(in_cycle(1, ""), in_cycle(int(cycle) + 1, ""))


def _put(document: Document, column: Column, value: str | bool) -> None:
    for step in column.path[:-1]:
        document = document.setdefault(step, {})
    if column.beside:
        document[column.path[-1]] = dict(column.beside, value=value)
    elif column.holds in ("words", "spans"):
        document[column.path[-1]] = items_in(str(value), column)
    else:
        document[column.path[-1]] = {} if column.holds == "none" else value


def _list_cycles(document: Document) -> None:
    """They were put in by their place. Raises Refusal at a gap."""
    if cycles := document.get("depleting", {}).get("cycles"):
        if gap := next((str(place) for place in range(len(cycles)) if str(place) not in cycles), None):
            cause = f"cycle {int(gap) + 1} is missing; number the cycles from 1, in the order driven"
            raise Refusal.invalid([FieldError(f"depleting.cycles.{gap}.phases.low.co2_g_km", cause)])
        document["depleting"]["cycles"] = [cycles[str(place)] for place in range(len(cycles))]
