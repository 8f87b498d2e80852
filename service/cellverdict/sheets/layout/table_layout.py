"""What a table holds: the columns that are read, the rows of each message, and the faults of the header."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cached_property

from cellverdict.messages.kinds import INPUTS
from cellverdict.messages.refusal import FieldError, excerpt
from cellverdict.messages.spelling import documented
from cellverdict.sheets.columns.fields import TYPES, column_of
from cellverdict.sheets.columns.headers import CYCLE, OWN, PHASE, TIME, Heading, header_key
from cellverdict.sheets.columns.hints import why_unknown
from cellverdict.sheets.columns.unknown import objection, way_to_ignore
from cellverdict.sheets.formats.grid import Fault, Row, header_text
from cellverdict.sheets.layout.roles import has_rows_for_parts, headings_in_use, is_summary, position
from cellverdict.sheets.layout.row_groups import RowGroup, refuse_unknown_parts, row_groups_in
from cellverdict.sheets.layout.row_types import likeliest_types, type_shown
from cellverdict.sheets.layout.tables import Table
from cellverdict.sheets.values.cells import has_value

_DESCRIBES_A_TEST = re.compile(
    r"^(?:conditions|declared|purpose|series|run_in|regeneration|first_registered|fuel$)|reference_work|background"
)
_ONE_OF = f"one of {', '.join(TYPES)}"


def layout_of(table: Table, ignored_columns: Collection[str]) -> "Layout":
    """A factor set ignores nothing: "DF" may be a cell's dilution factor, and the same call's deterioration factor."""
    layout = Layout(table)
    ignored = {index for name in ignored_columns for index in _called(table, name)}
    return Layout(table, ignored) if ignored and not layout.is_of_factors else layout


def _called(table: Table, name: str) -> list[int]:
    """By all that stands over the column, or else by its cell in the row of names."""
    key = header_key(name) or name
    in_full = [index for index, text in table.header.texts.items() if (header_key(text) or text) == key]
    return in_full or [index for index, cell in table.names.cells.items() if header_key(header_text(cell)) == key]


class Layout:
    def __init__(self, table: Table, ignored: Collection[int] = ()) -> None:
        if ignored:
            table = replace(table, header=replace(table.header.without(set(ignored)), texts=table.header.texts))
        self.headings = headings_in_use(table)
        self.summaries = [row for row in table.rows if row.cells and is_summary(row, self.headings)]
        if lines := {row.line for row in self.summaries}:
            table = replace(table, rows=[row for row in table.rows if row.line not in lines])
            self.headings = headings_in_use(table)
        self.table = table
        self._type = position(self.headings, "type")
        self.row_groups = row_groups_in(table, self.headings)
        self._header = self._fields({name for names in self._namings() for name in names.values()})
        for group in self.row_groups:
            group.type = self._type_of(group)
        found = {group.type for group in self.row_groups if group.type}
        self.types = tuple(name for name in TYPES if name in found) or self._types_of_header()
        roles = {INPUTS[name].role for name in self.types}
        self.is_of_factors = "factor set" in roles or roles == {"factor withdrawal"}
        if found and not self.is_of_factors:
            self._drop_columns_of_other_types()
        others = table.header.texts.keys() - self.headings.keys() - table.header.faults.keys()
        self._others = {index: list(table.cells(index)) for index in sorted(others) if index not in ignored}
        self.unread = sorted(table.index_columns.union(index for index, cells in self._others.items() if cells))
        """The positions of the columns that hold something, and are skipped unless they are faults."""
        if others and not self.is_of_factors and roles != {"vehicle"} and not has_rows_for_parts(self.headings):
            refuse_unknown_parts(table, self.headings, self.row_groups, sorted(others))

    def faults(self) -> list[tuple[int, str]]:
        """Any of these puts every row in doubt."""
        return sorted((self.table.header.faults | dict(self._repeats()) | dict(self._objections())).items())

    def group_of(self, row: Row) -> RowGroup:
        """Of a row that is not the table's, as if it were."""
        [group] = row_groups_in(Table(self.table.grid, self.table.names, self.table.header, [row]), self.headings)
        group.type = self._type_of(group)
        return group

    def type_error(self, group: RowGroup) -> FieldError:
        """Why a group has no type."""
        row = next((row for row, _ in group.parts if self._type in row.cells), group.parts[0].row)
        cell = row.cells.get(self._type)
        cause = f"the other columns do not say what this row is; give {_ONE_OF}"
        if cell is not None:
            cause = cell.cause if isinstance(cell, Fault) else f"must be {_ONE_OF}, not '{excerpt(str(cell))}'"
        if self._type < 0:
            return FieldError("type", f"{self.table.place_of_missing('type')}: {cause}", "missing")
        return self.table.error("value", "type", self._type, row.line, cause)

    def _namings(self) -> list[dict[int, str]]:
        """The few that all rows share."""
        namings = {id(names): names for group in self.row_groups for _, names in group.parts}
        return list(namings.values()) or [{index: heading.name for index, heading in self.headings.items()}]

    @staticmethod
    def _fields(names: set[str]) -> frozenset[str]:
        return frozenset(name for name in names if name not in (TIME, PHASE, CYCLE) and not name.startswith("label_"))

    def _type_of(self, group: RowGroup) -> str | None:
        for row, _ in group.parts:
            if self._type in row.cells:
                return documented(str(row.cells[self._type]), TYPES)
        return type_shown(self._header, self._fields(_filled(group)))

    def _types_of_header(self) -> tuple[str, ...]:
        return tuple(likeliest_types(self._header, self._header) or TYPES)

    def _drop_columns_of_other_types(self) -> None:
        """Among results, "Category" or "NOx [g]" is a column like any that we do not know."""
        namings = self._namings()
        named = {index for names in namings for index in names}
        # With a revision and a reason, a row may be meant as a withdrawal.
        kept = (TIME, "reason") if "revision" in self._header else (TIME,)
        ours = {
            index
            for names in namings
            for index, name in names.items()
            if name in kept or any(column_of(message_type, name) for message_type in self.types)
        }
        for index in named - ours:
            del self.headings[index]
            for names in namings:
                names.pop(index, None)

    def _repeats(self) -> Iterator[tuple[int, str]]:
        first: dict[Heading, int] = {}
        for index, heading in self.headings.items():
            other = first.setdefault(heading._replace(exact=True, remoteness=OWN, pn_cutoff=""), index)
            if other != index and heading.name != "valid":
                cause = f"repeats {self.table.place(other, self.table.names.line)}; keep one"
                texts = self.table.header.texts
                can_be_ignored = not self.is_of_factors and header_key(texts[index]) != header_key(texts[other])
                yield index, f"{cause}. {way_to_ignore(texts[index])}" if can_be_ignored else cause

    def _objections(self) -> Iterator[tuple[int, str]]:
        header = self.table.header
        for index, cells in self._others.items():
            text = header.texts[index]
            if self.is_of_factors:
                yield index, why_unknown(text, self.types) + '. For data of your own, start the name with "label_"'
            elif cause := objection(text, header.headings.get(index), cells, self._given_beside(index), self.types):
                yield index, cause

    def _given_beside(self, index: int) -> frozenset[str]:
        """The columns that every test with a value at this position has filled in.

        A pollutant's column counts even where it is empty, since that test is then incomplete.
        """
        empty = {
            names
            for group, names in zip(self.row_groups, self._left_empty, strict=True)
            if names and any(has_value(row, index) for row, _ in group.parts)
        }
        return self.given.difference(*empty)

    @cached_property
    def given(self) -> frozenset[str]:
        """The columns that are read."""
        given = {name for names in self._namings() for name in names.values()}
        states_cutoff = any(heading.pn_cutoff for heading in self.headings.values())
        return frozenset(given | {"pn_cutoff_nm"} if states_cutoff else given)

    @cached_property
    def _left_empty(self) -> list[frozenset[str]]:
        """For each group: the columns that describe a test, and that it leaves empty. A withdrawal needs none."""
        named = {name for names in self._namings() for name in names.values()}
        wanted = frozenset(filter(_DESCRIBES_A_TEST.search, named))
        return [frozenset() if group.type == "withdrawal" else wanted - _filled(group) for group in self.row_groups]


def _filled(group: RowGroup) -> set[str]:
    return {name for row, names in group.parts for index, name in names.items() if has_value(row, index)}
