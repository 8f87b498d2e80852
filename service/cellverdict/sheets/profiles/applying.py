"""A file as the tables, in our own columns, that a profile makes of it."""

import difflib
from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import PurePath

from cellverdict.messages.refusal import MAX_ERRORS, FieldError, Refusal, excerpt
from cellverdict.sheets.columns.headers import header_key
from cellverdict.sheets.formats.any_format import grids_in
from cellverdict.sheets.formats.grid import Cell, Grid, Merged, Row, header_text
from cellverdict.sheets.formats.limits import MAX_TITLE_ROWS
from cellverdict.sheets.formats.packed_rows import packed_like
from cellverdict.sheets.layout.multirow_headers import Header, contradiction, holds_figures
from cellverdict.sheets.layout.tables import Table, is_rule
from cellverdict.sheets.layout.unread_worksheets import unread_worksheet
from cellverdict.sheets.notices import Notice, NoticeKind, listed
from cellverdict.sheets.profiles.placeholders import Filler, Values
from cellverdict.sheets.profiles.profile import Fixed, Profile, Their
from cellverdict.sheets.profiles.short_forms import form_damage
from cellverdict.sheets.profiles.untested_rows import UntestedRows
from cellverdict.sheets.settings import Settings
from cellverdict.sheets.values.units import normalised, unit_in, without_unit


@dataclass
class ProfiledTable(Table):
    """A position is an entry of the profile's [columns]."""

    profile: str = ""
    origins: dict[int, int | str] = field(default_factory=dict)
    """By position: the file's column, or the name of a fixed cell. A constant has none."""
    damage: dict[int, FieldError] = field(default_factory=dict)
    """By line."""

    def cell_name(self, index: int, line: int) -> str | None:
        origin = self.origins.get(index)
        return self.grid.cell_name(origin, line) if isinstance(origin, int) else origin

    def is_hidden(self, index: int) -> bool:
        return self.origins.get(index) in self.grid.hidden_columns

    def place(self, index: int, line: int) -> str:
        return super().place(index, line) if index in self.origins else f"{self.title(index)} of {self.profile}"

    def place_of_missing(self, name: str) -> str:
        return f'column "{name}" (missing from {self.profile})'

    def misshapen(self, row: Row) -> FieldError | None:
        return self.damage.get(row.line)


def _check_units(table: ProfiledTable, units: dict[int, str]) -> None:
    """`units` are by the file's column."""
    for index, origin in table.origins.items():
        unit = units.get(origin) if isinstance(origin, int) else None
        if unit and (cause := contradiction(table.header.headings[index], unit)):
            table.header.faults[index] = cause.replace("the header's", "the profile's")


def _is_remark(row: Row) -> bool:
    """Such as "End of report". Any other short row may be a test whose cells have shifted."""
    return len(row.cells) == 1 and not holds_figures(row)


def numbered_rows(grid: Grid) -> dict[int, Row]:
    """As a spreadsheet program numbers them: a cell of several lines takes one row."""
    rows, extra = {}, 0
    for row in grid.rows:
        rows[row.line - extra] = row
        if grid.delimiter:
            extra += sum(str(cell).count("\n") for cell in row.cells.values())
    return rows


@dataclass
class ProfiledFile:
    name: str
    profile: Profile
    settings: Settings
    warn: Callable[[Notice], None]
    remarks: dict[NoticeKind, list[str]]
    """Is given the places that deserve a notice."""
    _grids: dict[str, Grid] = field(default_factory=dict, init=False)
    _numbered: dict[str | None, dict[int, Row]] = field(default_factory=dict, init=False)

    def tables(self, data: bytes) -> list[Table]:
        """Raises Refusal."""
        chosen = {name.casefold() for name in self.settings.worksheets}
        named = [piece.worksheet for piece in self.profile.pieces if isinstance(piece, Fixed) and piece.worksheet]
        settings = replace(self.settings, worksheets=(*self.settings.worksheets, *named) if chosen else ())
        grids = grids_in(data, self.name, settings, self._score)
        self._grids = {(grid.worksheet or "").casefold(): grid for grid in grids}
        if chosen:
            grids = [grid for key, grid in self._grids.items() if key in chosen or grid.worksheet is None]
        elif self.settings.hidden == "skip" or (self.settings.hidden is None and not self.profile.headers):
            grids = [grid for grid in grids if not grid.hidden]
        grids = [grid for grid in grids if grid.rows]
        if not grids:
            raise Refusal("unreadable", "the file holds nothing")

        misfits = [(grid, self._misfits(grid)) for grid in grids]
        fitting = [grid for grid, errors in misfits if not errors]
        # What nearly fits is one of these files, changed. Anything else is a worksheet of notes.
        checks = len(self.profile.headers) + len(self.profile.require)
        for _, errors in sorted(misfits, key=lambda misfit: len(misfit[1])):
            if errors and (not fitting or chosen or (self.profile.headers and 2 * len(errors) < checks)):
                raise Refusal.invalid(errors[:MAX_ERRORS], len(errors))
        read = fitting if self.profile.headers or chosen else fitting[:1]
        self._warn_of([grid for grid in grids if grid.worksheet not in [*named, *(g.worksheet for g in read)]], fitting)
        return [table for grid in read for table in self._tables_in(grid)]

    def _warn_of(self, unread: list[Grid], fitting: list[Grid]) -> None:
        for grid in unread:
            if self.profile.require and any(grid is other for other in fitting):
                said = "has the form too, and was NOT read: a form is one test a file. Name both with --worksheet"
                self.warn(Notice("unread_data", f"{self.name}: worksheet '{grid.worksheet}' {said}"))
            elif self.profile.headers:
                self.warn(unread_worksheet(self.name, grid))
            else:
                self.warn(Notice("unread_worksheet", f"{self.name}: worksheet '{grid.worksheet}' was not read"))

    def _score(self, fields: list[str]) -> int:
        """How well a delimiter has split a line."""
        wanted = [*self.profile.headers, *filter(None, self.profile.require.values())]
        return len({normalised(text) for text in fields} & set(map(normalised, wanted))) if len(fields) > 1 else 0

    def _misfits(self, grid: Grid) -> list[FieldError]:
        errors = []
        held = self._fixed(grid)
        for piece in held:
            if piece.worksheet and piece.worksheet.casefold() not in self._grids:
                cause = f"{self.profile.name} reads {piece.name}, and the file has no worksheet '{piece.worksheet}'"
                errors.append(FieldError("row", cause, "form", piece.name))
        for fixed, wanted in self.profile.require.items():
            cell, name = held[fixed], self._name_of(grid, fixed)
            if cell not in Values([wanted]):
                holds = f"holds '{excerpt(header_text(cell))}'" if header_text(cell) else "is empty"
                cause = (
                    f"cell {name} {holds}, and {self.profile.name} requires '{excerpt(wanted)}' there. The file is "
                    "another form, or its layout has changed; check the whole profile against it"
                )
                errors.append(FieldError("row", cause, "form", name))
        if held and grid.delimiter and not errors:
            errors += form_damage(grid, self._numbered[None], self.profile, short_rows=self.settings.short_rows)
        return errors + (self._header_errors(grid, self._header_row(grid)) if self.profile.headers else [])

    def _header_row(self, grid: Grid) -> Row:
        return max(grid.rows[: MAX_TITLE_ROWS + 1], key=lambda row: sum(map(bool, self._positions(row).values())))

    def _positions(self, row: Row) -> dict[str, list[int]]:
        """Of each header that the profile names: as typed if it is there, or else in any case and punctuation."""
        typed: dict[str, list[int]] = {}
        for index, cell in row.cells.items():
            if not isinstance(cell, Merged):
                text = header_text(cell)
                for spelling in {text, f"\0{header_key(text) or text}"}:
                    typed.setdefault(spelling, []).append(index)
        return {name: typed.get(name) or typed.get(f"\0{header_key(name)}", []) for name in self.profile.headers}

    def _header_errors(self, grid: Grid, row: Row) -> list[FieldError]:
        errors = []
        theirs = [header_text(cell) for cell in row.cells.values()]
        where = f"worksheet '{grid.worksheet}'" if grid.worksheet else "the file"
        for name, indexes in self._positions(row).items():
            if not indexes:
                near = difflib.get_close_matches(name, theirs, n=1)
                hint = f'the nearest is "{excerpt(near[0])}"' if near else "check the file, and its encoding"
                cause = f'{self.profile.name} reads the column "{excerpt(name)}", which {where} lacks; {hint}'
                errors.append(FieldError("header", cause, "form", column=excerpt(name)))
            elif len(indexes) > 1:
                cells = [grid.cell_name(index, row.line) for index in indexes]
                cause = f'the header "{excerpt(name)}" appears in {listed(cells)}, so the profile may mean either'
                errors.append(FieldError("header", cause, "form", cells[1], excerpt(name)))
        return errors

    def _tables_in(self, grid: Grid) -> Iterator[Table]:
        if not self.profile.headers:
            yield self._form(grid)
            return
        names = self._header_row(grid)
        first = next(iter(self._positions(names).values()))[0]
        mark = names.cells[first]
        rows: list[Row] = []
        for row in (row for row in grid.rows if row.line > names.line and not is_rule(row)):
            if mark not in row.cells.values() or self._header_errors(grid, row):
                rows.append(row)
            elif row.cells != names.cells:
                yield self._table(grid, names, rows)
                names, rows = row, []
        yield self._table(grid, names, rows)

    def _table(self, grid: Grid, names: Row, rows: list[Row]) -> Table:
        at = {name: indexes[0] for name, indexes in self._positions(names).items()}
        table = self._empty_table(grid, names, at)
        untested = UntestedRows(self.profile, names, at)
        above = bisect_left(grid.rows, names.line, key=lambda row: row.line)
        for row in grid.rows[above - 1 : above]:
            _check_units(table, untested.units(row) or {})
        summaries, tests = untested.summaries(rows), []
        for row in rows:
            if (units := untested.units(row)) is not None:
                _check_units(table, units)
            elif row.line in summaries:
                self.remarks["summary_rows"].append(grid.cell_name(min(row.cells), row.line))
            else:
                tests.append(row)

        # With every gap named, only what has been pushed past the last header is astray.
        texts = {index: header_text(names.cells.get(index, "")) for index in range(max(names.cells) + 1)}
        theirs, filler = Table(grid, names, Header(texts), tests), self._filler(grid, at)
        for row in tests:
            is_skipped = row.cells.keys().isdisjoint(at.values()) or filler.skips(row)
            if grid.delimiter and not (is_skipped and _is_remark(row)) and (error := theirs.misshapen(row)):
                table.rows.append(filler.filled(row))
                table.damage[row.line] = error
            elif is_skipped:
                self._note_skipped(grid, row)
            elif (filled := filler.filled(row)).cells:
                table.rows.append(packed_like(filled, row))
        return table

    def _form(self, grid: Grid) -> Table:
        row = Row(1, {})
        table, filler = self._empty_table(grid, row, {}), self._filler(grid, {})
        if filler.skips(row):
            self._note_skipped(grid, row)
        else:
            table.rows.append(filler.filled(row))
        return table

    def _filler(self, grid: Grid, at: dict[str, int]) -> Filler:
        return Filler(self.profile, PurePath(self.name).stem, self._fixed(grid), at)

    def _note_skipped(self, grid: Grid, row: Row) -> None:
        self.remarks["skipped_rows"].append(f"{row.line} of '{grid.worksheet}'" if grid.worksheet else str(row.line))

    def _empty_table(self, grid: Grid, names: Row, at: dict[str, int]) -> ProfiledTable:
        table = ProfiledTable(grid, names, Header(), profile=self.profile.name)
        for index, source in enumerate(self.profile.sources):
            piece = next((piece for piece in source.pieces if isinstance(piece, Their | Fixed)), None)
            table.header.headings[index] = source.heading
            table.header.texts[index] = piece.header if isinstance(piece, Their) else source.key
            if isinstance(piece, Fixed):
                table.origins[index] = self._name_of(grid, piece)
            elif isinstance(piece, Their):
                table.origins[index] = at[piece.header]
                shown = unit_in(without_unit(piece.header)[1])
                if shown and source.heading.unit not in (None, shown) and len(source.pieces) == 1:
                    self.remarks["other_unit"].append(f'"{excerpt(piece.header)}" as {source.key}')
        return table

    def _fixed(self, grid: Grid) -> dict[Fixed, Cell]:
        """What each fixed cell holds, with this worksheet as the one that is meant where none is named."""
        cells: dict[Fixed, Cell] = {}
        for fixed in (piece for piece in self.profile.pieces if isinstance(piece, Fixed)):
            home = self._grids.get(fixed.worksheet.casefold()) if fixed.worksheet else grid
            if home and home.worksheet not in self._numbered:
                self._numbered[home.worksheet] = numbered_rows(home)
            row = self._numbered[home.worksheet].get(fixed.row) if home else None
            cells[fixed] = row.cells.get(fixed.column, "") if row else ""
        return cells

    def _name_of(self, grid: Grid, fixed: Fixed) -> str:
        return fixed.name if fixed.worksheet else grid.cell_name(fixed.column, fixed.row)
