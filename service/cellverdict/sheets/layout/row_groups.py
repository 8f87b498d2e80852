"""The rows of one message: a single row, or one for each phase, run or depleting cycle of a test."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

from cellverdict.messages.refusal import FieldError, excerpt
from cellverdict.sheets.columns.fields import MAX_ITEMS, any_column, in_cycle, phase_names
from cellverdict.sheets.columns.headers import CYCLE, PHASE
from cellverdict.sheets.columns.phases import RUNS, WHOLE, cycle_named, phase_named
from cellverdict.sheets.formats.grid import Fault, Merged, Raised, Row
from cellverdict.sheets.layout.roles import Headings, has_rows_for_parts, position, positions
from cellverdict.sheets.layout.tables import Table
from cellverdict.sheets.values.cells import has_value, id_text, means_no_value

_NAME_A_TEST = ("test_id", "family_id", "revision", "type")
# Without one of these a test is judged anyway, so a figure for the whole test must not just be dropped.
_NEVER_ONLY_A_SUM = re.compile(r"battery_change|reference_work|[a-z0-9]+_background")
_SUSTAINING = ("cs", "sustaining", "charge sustaining", "charge-sustaining")


class Part(NamedTuple):
    row: Row
    names: dict[int, str]
    """The column that each position stands for in this row."""


@dataclass(slots=True)
class RowGroup:
    parts: list[Part]
    errors: list[FieldError] = field(default_factory=list)
    """With any, its cells are not read."""
    type: str | None = None


class _Share(NamedTuple):
    """Of a test, that a row holds."""

    cycle: int | None
    phase: str


def row_groups_in(table: Table, headings: Headings) -> list[RowGroup]:
    if has_rows_for_parts(headings):
        return list(_Grouper(table, headings).row_groups())
    names = {index: heading.name for index, heading in headings.items()}
    return [RowGroup([Part(row, names)], list(filter(None, [table.misshapen(row)]))) for row in table.rows]


def refuse_unknown_parts(table: Table, headings: Headings, row_groups: list[RowGroup], unread: list[int]) -> None:
    """Rows of one test that a column of no known meaning tells apart: the first must not pass for the whole."""
    naming = [index for name in _NAME_A_TEST for index in positions(headings, name)]
    tests: dict[tuple[str, ...], list[RowGroup]] = defaultdict(list)
    for group in row_groups:
        tests[tuple(id_text(group.parts[0].row.cells.get(index, "")) for index in naming)].append(group)
    for key, alike in tests.items():
        rows = [group.parts[0].row for group in alike]
        if len(rows) > 1 and key and key[0] and _differing(rows, list(headings)) and (own := _differing(rows, unread)):
            cause = (
                "is not known, and differs between several rows of one test. If they are phases, name the column "
                "phase, and write low, medium, high, extra high or total; if they are corrections, give each a revision"
            )
            for group, row in zip(alike, rows, strict=True):
                group.errors.append(table.error("row", "row", own[0], row.line, cause))


def _differing(rows: list[Row], indexes: list[int]) -> list[int]:
    return [index for index in indexes if len({row.cells.get(index) for row in rows}) > 1]


def _grouped(rows: Iterable[Row], indexes: list[int]) -> list[list[Row]]:
    """By these cells. An empty one continues the row above; the rows of a group need not follow each other."""
    groups: dict[tuple[str, ...], list[Row]] = defaultdict(list)
    key = ("",) * len(indexes)
    for row in rows:
        own = tuple(id_text(row.cells.get(index, "")) for index in indexes)
        if any(text not in ("", former) for text, former in zip(own, key, strict=True)):
            key = own
        groups[key].append(row)
    return list(groups.values())


class _Grouper:
    def __init__(self, table: Table, headings: Headings) -> None:
        self._table = table
        self._phase = position(headings, PHASE)
        self._cycle = position(headings, CYCLE)
        self._naming = [position(headings, name) for name in _NAME_A_TEST]
        self._typed = {i: heading.name for i, heading in headings.items() if i not in (self._phase, self._cycle)}
        # Bags need a humidity, so in a row with bags the only one is theirs.
        has_own_humidity = "bags_humidity_g_kg" in self._typed.values()
        self._volumes = [] if has_own_humidity else positions(headings, "bags_volume_m3")
        self._per_part = {i: found[0] for i, name in self._typed.items() if (found := _NEVER_ONLY_A_SUM.search(name))}
        self._of_whole = {index for index, heading in headings.items() if heading.of_whole}
        self._names: dict[tuple[_Share, bool, bool], dict[int, str]] = {}

    def row_groups(self) -> Iterator[RowGroup]:
        ids, versions = self._naming[:2], self._naming[2:]
        for rows in _grouped(self._rows(), ids):
            group = self._draft(rows)
            types = {row.cells.get(versions[1]) for row in rows} - {None}
            # Where parts repeat, or types differ, a correction or a withdrawal may follow what it corrects.
            if group.errors or len(types) > 1:
                yield from map(self._draft, _grouped(rows, versions))
            else:
                yield group

    def _rows(self) -> Iterator[Row]:
        """What holds for a whole test may be merged down its rows. A reading may not."""
        shared = {i for i, name in self._typed.items() if not _is_reading(name)} | self._of_whole | {self._cycle}
        for row in self._table.rows:
            merged = {i: cell.first for i, cell in row.cells.items() if isinstance(cell, Merged) and i in shared}
            yield replace(row, cells=row.cells | merged) if merged else row

    def _draft(self, rows: list[Row]) -> RowGroup:
        group, table = RowGroup([]), self._table
        lines: dict[_Share, int] = {}
        shares = [table.misshapen(row) or self._share(row) for row in rows]
        has_runs = any(isinstance(share, _Share) and share.phase in RUNS for share in shares)
        for row, share in zip(rows, shares, strict=True):
            if isinstance(share, _Share) and lines.setdefault(share, row.line) != row.line:
                index = self._phase if self._phase >= 0 else self._cycle
                cause = f"the test has this part already, in {table.cell_name(index, lines[share])}; keep one"
                share = table.error("row", "row", index, row.line, cause)
            if isinstance(share, FieldError):
                group.errors.append(share)
                share = _Share(None, WHOLE)
            group.parts.append(Part(row, self._names_in(share, has_runs, self._has_bags(row, share))))
        group.errors = group.errors or list(self._only_in_totals(group))
        return group

    def _only_in_totals(self, group: RowGroup) -> Iterator[FieldError]:
        for index, field_name in self._per_part.items():
            rows = [row for row, names in group.parts if index not in names and has_value(row, index)]
            is_read = (
                field_name in name and has_value(row, i) for row, names in group.parts for i, name in names.items()
            )
            if rows and not any(is_read):
                cause = "is given only for the whole test, where it is not read; give it for each phase or run"
                yield self._table.error("value", "row", index, rows[0].line, f"{cause}, or give --ignore-column")

    def _has_bags(self, row: Row, share: _Share) -> bool:
        return share.phase != WHOLE and any(has_value(row, index) for index in self._volumes)

    def _names_in(self, share: _Share, has_runs: bool, has_bags: bool) -> dict[int, str]:
        key = share, has_runs, has_bags
        if key not in self._names:
            renamed = {"conditions_humidity_g_kg": "bags_humidity_g_kg"} if has_bags else {}
            typed = {index: renamed.get(name, name) for index, name in self._typed.items()}
            whole = share._replace(phase=WHOLE)
            named = {i: _name_in(whole if i in self._of_whole else share, name) for i, name in typed.items()}
            # An engine's weighted figures are ours to compute.
            self._names[key] = {
                index: name for index, name in named.items() if name and not (has_runs and _is_reading(name))
            }
        return self._names[key]

    def _share(self, row: Row) -> _Share | FieldError:
        texts = {}
        for index in (self._phase, self._cycle):
            cell = row.cells.get(index, "")
            if isinstance(cell, Fault) and not isinstance(cell, Raised):
                return self._table.error("value", "row", index, row.line, cell.cause)
            texts[index] = "" if means_no_value(cell) else cell.shown if isinstance(cell, Raised) else id_text(cell)
        text = texts[self._phase]
        phase = phase_named(text, numbers=True) if text else WHOLE
        if phase is None:
            cause = f"must be low, medium, high, extra high, low 2, cold, hot or total, not '{excerpt(text)}'"
            return self._table.error("value", "phases", self._phase, row.line, cause)
        text = texts[self._cycle]
        if not text or text.lower() in _SUSTAINING:
            return _Share(None, phase)
        cycle = cycle_named(text) or cycle_named(f"cycle {text}")
        if cycle is None or not 1 <= cycle <= MAX_ITEMS:
            cause = f"must be from 1 to {MAX_ITEMS}, or empty for the sustaining test, not '{excerpt(text)}'"
            return self._table.error("value", "depleting.cycles", self._cycle, row.line, cause)
        return _Share(cycle, phase)


@lru_cache(maxsize=4096)
def _is_reading(name: str) -> bool:
    """Whether it belongs to a part of a test."""
    column = any_column(name)
    return name in phase_names() or (column is not None and column.path[0] in ("combined", "phases", "run"))


def _name_in(share: _Share, name: str) -> str | None:
    """None for what only sums up other rows, such as the distance in a row of totals."""
    if not _is_reading(name):
        return name
    if share.phase not in (WHOLE, *RUNS):
        name = name.replace("cvs_", "bags_")
    own = "_".join(filter(None, (share.phase, name)))
    full = own if share.cycle is None else in_cycle(share.cycle, own)
    is_sum = share.phase == WHOLE and (any_column(full) is None or (share.cycle is not None and name == "co2_g_km"))
    return None if is_sum else full
