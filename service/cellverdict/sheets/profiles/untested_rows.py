"""The rows of someone else's table that hold no test: totals and units. The profile says what each column is."""

from collections.abc import Sequence

from cellverdict.sheets.columns.headers import CYCLE, DATE, PHASE
from cellverdict.sheets.formats.grid import Row
from cellverdict.sheets.layout.multirow_headers import is_units, units_in
from cellverdict.sheets.layout.roles import SUMMARY
from cellverdict.sheets.profiles.profile import Profile, Their, tidy

_OF_TIME = ("tested_at", DATE)
_NAME_A_ROW = ("test_id", "vehicle_id", "engine_id", "reason", PHASE, CYCLE, *_OF_TIME)


class UntestedRows:
    def __init__(self, profile: Profile, names: Row, positions: dict[str, int]) -> None:
        reads = [
            (positions[piece.header], source)
            for source in profile.sources
            for piece in source.pieces
            if isinstance(piece, Their)
        ]
        self._names = names
        self._our_names = Row(names.line, names.cells | {index: source.key for index, source in reads})
        self._is_of_tests = any(source.heading.name in _OF_TIME for source in profile.sources)
        self._ids = {index for index, source in reads if source.heading.name.endswith("_id")}
        self._first = min((index for index, _ in reads), default=0)
        self._naming = {index for index, source in reads if source.heading.name in _NAME_A_ROW}
        self._replaced = {(index, text) for index, source in reads for text in source.replacements}

    def units(self, row: Row) -> dict[int, str] | None:
        """By the file's column. None unless this is a row of units."""
        is_of_units = is_units(row, self._our_names) and is_units(row, self._names)
        return units_in(row, self._names) if is_of_units else None

    def summaries(self, rows: Sequence[Row]) -> set[int]:
        """The lines of totals and means.

        Max may also be a driver. So the row must lack an id or date that the table gives its tests. Where the table
        gives none, no test may stand below it.
        """
        lines: set[int] = set()
        is_at_foot = True
        for row in reversed(rows):
            if self._is_worded_as_summary(row):
                own = self._naming - {min(row.cells)}
                if own.isdisjoint(row.cells) and (own or is_at_foot):
                    lines.add(row.line)
                    continue
            is_at_foot = is_at_foot and len(row.cells) == 1
        return lines

    def _is_worded_as_summary(self, row: Row) -> bool:
        index = min(row.cells)
        word = tidy(str(row.cells[index]))
        return (
            self._is_of_tests
            and SUMMARY.fullmatch(word) is not None
            and (index in self._ids or index < self._first)
            and (index, word) not in self._replaced
        )
