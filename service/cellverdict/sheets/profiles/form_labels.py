"""The labels of a form, and the cell that each explains. Only a draft profile uses this."""

import re
from collections.abc import Iterator
from datetime import datetime

from cellverdict.sheets.columns.headers import PHASE, heading_of
from cellverdict.sheets.formats.grid import Cell, Grid, Merged, Row, header_text
from cellverdict.sheets.profiles.applying import numbered_rows
from cellverdict.sheets.profiles.candidates import Candidate, Place
from cellverdict.sheets.profiles.guessing import Guess, guess, is_figure, is_no_reading, phase_in
from cellverdict.sheets.values.dates import has_time_of_day, looks_like_a_date
from cellverdict.sheets.values.units import unit_in

_ROWS_TO_LOOK_AT = 500
_ROWS_UP_TO_A_HEADER = 16
_COLUMNS_OF_A_FORM = 64
# As a unit, E1 would also be a power of ten.
_LIKE_AN_ID = re.compile(r"E[0-9]")


def in_form(grid: Grid) -> list[Candidate]:
    """One for each value, and for each label that has none."""
    form = _Form(grid)
    places = [(index, line) for line, row in form.rows.items() for index in row.cells]
    found = {place: candidate for place in places if (candidate := form.candidate(*place))}
    explained = {name for candidate in found.values() for name, _ in candidate.anchors}
    for place in places:
        if place not in found and (candidate := form.unknown_value(place, explained)):
            found[place] = candidate
            explained.update(name for name, _ in candidate.anchors)
    for place in places:
        if place not in found and _name(place) not in explained and (candidate := form.bare_label(place)):
            found[place] = candidate
    return [found[place] for place in places if place in found]


class _Form:
    def __init__(self, grid: Grid) -> None:
        self.rows = {
            line: Row(
                line, {i: c for i, c in row.cells.items() if i < _COLUMNS_OF_A_FORM and not isinstance(c, Merged)}
            )
            for line, row in numbered_rows(grid).items()
            if line <= _ROWS_TO_LOOK_AT
        }

    def candidate(self, index: int, line: int) -> Candidate | None:
        cell = self.rows[line].cells[index]
        if not _is_value(cell) and self._is_label(index, line):
            return None
        units = self._units(index, line)
        unit = self._text(units[0]) if units else ""
        for labels in self._labels(index, line):
            label = " ".join(self._text(place).strip(" :") for place in labels)
            guessed = guess(label, unit, cell)
            if guessed and guessed.stem != PHASE and (_is_value(cell) or guessed.is_certain or _holds_words(guessed)):
                if len(labels) == 1 and sum(map(is_figure, self.rows[line].cells.values())) > 1:
                    guessed = guessed._replace(is_certain=False)
                return self._found((index, line), labels, guessed)
        return None

    def unknown_value(self, place: Place, explained: set[str]) -> Candidate | None:
        """A figure, with whatever labels it has, or a text right after a label."""
        index, line = place
        left = self._left(index, line)
        if _is_value(self._cell(place)):
            is_one_of_several = sum(map(is_figure, self.rows[line].cells.values())) > 1
            follows_its_label = left == (index - 1, line) and self._text(left).endswith(":")
            top = self._top(index, line) if left is None or (is_one_of_several and not follows_its_label) else None
            labels = [label for label in (top, left) if label]
            return self._found(place, labels, None) if labels else None
        if left == (index - 1, line) and _name(place) not in explained and not self._is_label(index, line):
            starts_a_pair = self._text(left).endswith(":") or not self._text((index - 2, line))
            return self._found(place, [left], None) if starts_a_pair else None
        return None

    def bare_label(self, place: Place) -> Candidate | None:
        text = self._text(place).strip(" :")
        is_label = text and not self._is_unit(place) and not _is_value(self._cell(place))
        return Candidate(f"{{@{_name(place)}}}", text, "", [], None) if is_label else None

    def _found(self, place: Place, labels: list[Place], guessed: Guess | None) -> Candidate:
        units = self._units(*place)
        label = " ".join(self._text(label).strip(" :") for label in labels)
        anchors = tuple((_name(anchor), self._text(anchor)) for anchor in (*labels, *units))
        unit = self._text(units[0]) if units else ""
        cell = self._cell(place)
        before = next((label for label in labels if label[1] == place[1] and is_figure(cell)), None)
        return Candidate(f"{{@{_name(place)}}}", label, unit, [cell], guessed, anchors, before)

    def _units(self, index: int, line: int) -> list[Place]:
        """The one of this figure, or none."""
        near = self._near(index, line) if is_figure(self._cell((index, line))) else []
        return [place for place in near if self._is_unit(place)][:1]

    def _before(self, index: int, line: int) -> list[Place]:
        """The nearest first."""
        cells = self.rows[line].cells
        return [(i, line) for i in sorted(cells, reverse=True) if i < index and not self._is_unit((i, line))]

    def _left(self, index: int, line: int) -> Place | None:
        return next((place for place in self._before(index, line) if not _is_value(self._cell(place))), None)

    def _top(self, index: int, line: int) -> Place | None:
        above = self._above(index, line)
        return next((place for place in above if not _is_value(self._cell(place)) and not self._is_unit(place)), None)

    def _is_label(self, index: int, line: int) -> bool:
        text = self._text((index, line))
        follows_a_label = self._text((index - 1, line)).endswith(":")
        is_a_name = bool(heading_of(text) or guess(text, "", ""))
        return text.endswith(":") or self._is_unit((index, line)) or (is_a_name and not follows_a_label)

    def _has_value_beside(self, index: int, line: int) -> bool:
        return self._text((index + 1, line)) != "" and not self._is_label(index + 1, line)

    def _labels(self, index: int, line: int) -> Iterator[list[Place]]:
        """The likeliest first: a row's and a column's together, the row's, the column's."""
        left, top = self._left(index, line), self._top(index, line)
        if left and top and is_figure(self._cell((index, line))):
            if is_no_reading(self._text(top)):
                return
            if phase_in(self._text(left)) is not None:
                yield [left, top]
            elif phase_in(self._text(top)) is not None:
                yield [top, left]
        if left and left == self._before(index, line)[0]:
            yield [left]
        is_under_top = top is not None and top[1] >= line - 1 - self._is_unit((index, line - 1))
        # In a list of labels and values, the text under a label is the next label.
        if top and is_under_top and (_is_value(self._cell((index, line))) or not self._has_value_beside(*top)):
            yield [top]

    def _near(self, index: int, line: int) -> list[Place]:
        """Where a figure's unit may stand: right after it, over it, or elsewhere in a row that has but one."""
        in_row = [(i, line) for i in self.rows[line].cells if self._is_unit((i, line))]
        is_one_thing = sum(not _is_value(cell) for cell in self.rows[line].cells.values()) <= len(("label", "unit"))
        return [(index + 1, line), *(in_row if is_one_thing else ()), *self._above(index, line, figures_only=True)]

    def _above(self, index: int, line: int, *, figures_only: bool = False) -> Iterator[Place]:
        """Up to an empty row."""
        for above in range(line - 1, line - _ROWS_UP_TO_A_HEADER, -1):
            if above not in self.rows:
                return
            if index in self.rows[above].cells:
                yield index, above
                if figures_only and not is_figure(self.rows[above].cells[index]):
                    return

    def _cell(self, place: Place) -> Cell:
        row = self.rows.get(place[1])
        return row.cells.get(place[0], "") if row else ""

    def _text(self, place: Place) -> str:
        return header_text(self._cell(place))

    def _is_unit(self, place: Place) -> bool:
        text = self._text(place)
        return not is_figure(self._cell(place)) and unit_in(text) is not None and not _LIKE_AN_ID.fullmatch(text)


def _is_value(cell: Cell) -> bool:
    return is_figure(cell) or isinstance(cell, datetime) or has_time_of_day(cell) or looks_like_a_date(str(cell))


def _holds_words(guessed: Guess) -> bool:
    return guessed.stem.endswith("_id") or guessed.names[0] in ("valid", "run_in")


def _name(place: Place) -> str:
    return Grid([]).cell_name(*place)
