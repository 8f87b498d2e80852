"""A header of several rows: groups over the names, names under the groups, and a row of units over or under them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import NamedTuple

from cellverdict.messages.refusal import excerpt
from cellverdict.sheets.columns.fields import Column, any_column, phase_names
from cellverdict.sheets.columns.headers import TIME, VAGUE, Heading, heading_of
from cellverdict.sheets.columns.phases import WHOLE, phase_named
from cellverdict.sheets.formats.grid import Fault, Merged, Raised, Row, Stored, header_text
from cellverdict.sheets.formats.number_texts import is_number
from cellverdict.sheets.values.units import Unit, unit_in, without_unit

MAX_ROWS_BESIDE = 3
"""Of a header, on either side of the row that names the ids."""

_NO_UNIT = re.compile(
    r"[^\w#%]*(?:1|x|n/?a|none|units?|einheit|unité|text|string|id|date|time|datetime|iso ?8601|utc"
    r"|[-dmyjhst:./ ]{5,})?[^\w#%]*",
    re.IGNORECASE,
)
_LIKE_A_UNIT = re.compile(r"\[(?:\S{1,4}|\S{1,12}/\S{1,6})]|[^\s/0-9]{1,3} ?/ ?[^\s/0-9]{1,6}")
_READING = re.compile(r"10{0,2} [a-z]|1[eE][+]?[0-9]+$")
_PER_KWH = re.compile(r"[a-z0-9]+_(?:m?g|per)_kwh")
_LIKE_A_DATE = re.compile(r"[0-9]+[-./][0-9]+[-./][0-9]")
_UNIT_OF_ALL = re.compile(r"(?:all )?(?:values|results|emissions|figures|units?)(?: are)?(?: in|:) (.+?)\.?", re.I)


@dataclass
class Header:
    texts: dict[int, str] = field(default_factory=dict)
    """By position: all that stands over a column, as typed."""
    headings: dict[int, Heading] = field(default_factory=dict)
    """Of the columns that we know."""
    faults: dict[int, str] = field(default_factory=dict)

    def without(self, indexes: set[int]) -> "Header":
        return Header(
            {index: text for index, text in self.texts.items() if index not in indexes},
            {index: heading for index, heading in self.headings.items() if index not in indexes},
            {index: cause for index, cause in self.faults.items() if index not in indexes},
        )


class _Word(NamedTuple):
    text: str
    layer: int
    origin: int
    """The column that it was typed in; a group reaches further."""


def holds_figures(row: Row) -> bool:
    """As no row of a header does. A lone 1 is the unit of a ratio."""
    return any(
        isinstance(cell, datetime | Stored) or (isinstance(cell, str) and (is_number(cell) or _LIKE_A_DATE.match(cell)))
        for cell in row.cells.values()
        if str(cell) != "1"
    )


def is_units(row: Row, names: Row) -> bool:
    return not holds_figures(row) and _is_mostly_units(row, names)


def _is_mostly_units(row: Row, names: Row) -> bool:
    """Next to a header that is enough: an index, or the date of the export, may stand in the same row."""
    texts = units_in(row, names)
    # IP/D20 under "Family ID" is an id, and 100 km a reading.
    over_figures = (text for index, text in texts.items() if not _is_of_words(names, index))
    units = sum(
        bool(unit_in(text) or _LIKE_A_UNIT.fullmatch(text)) for text in over_figures if not _READING.match(text)
    )
    return units > len(texts) - units


def _column_at(names: Row, index: int) -> Column | None:
    heading = heading_of(header_text(names.cells.get(index, "")))
    return any_column(heading.name) if heading else None


def _is_of_words(names: Row, index: int) -> bool:
    column = _column_at(names, index)
    return column is not None and column.holds in ("id", "text")


def _has_ids(row: Row, names: Row) -> bool:
    return any(_is_of_words(names, index) for index in units_in(row, names))


def units_in(row: Row, names: Row) -> dict[int, str]:
    """Without the cells that say "no unit", and the names that are merged down into the row."""
    texts = {index: header_text(cell) for index, cell in row.cells.items()}
    return {
        index: text
        for index, text in texts.items()
        if not _NO_UNIT.fullmatch(text) and text != header_text(names.cells.get(index, ""))
    }


def contradiction(heading: Heading, unit: str) -> str | None:
    stated = unit_in(unit)
    if not heading.is_numeric or stated == heading.unit or (heading.unit is None and stated == unit_in("#")):
        return None
    return f"the unit '{excerpt(unit)}' above or below it differs from the header's; correct the one that is wrong"


@dataclass(frozen=True)
class HeaderRows:
    """The rows of one header."""

    names: Row
    """The one that names the ids."""
    layers: tuple[Row, ...]
    """From the top: that row, and any with groups or further names."""
    units: tuple[Row, ...] = ()

    @classmethod
    def around(cls, above: Sequence[Row], names: Row, below: Sequence[Row]) -> "HeaderRows":
        """Takes in the rows that change what a header means. Any other row above is a title."""
        header_rows = cls(names, (names,), tuple(row for row in above if _is_mostly_units(row, names)))
        for row in below[:MAX_ROWS_BESIDE]:
            if _is_mostly_units(row, names):
                header_rows = replace(header_rows, units=(*header_rows.units, row))
                continue
            taller = replace(header_rows, layers=(*header_rows.layers, row))
            if _has_ids(row, names) or not taller._says_more_than(header_rows, row):
                break
            header_rows = taller
        for row in reversed(above[-MAX_ROWS_BESIDE:]):
            taller = replace(header_rows, layers=(row, *header_rows.layers))
            if row not in header_rows.units and taller._says_more_than(header_rows, row):
                header_rows = taller
        return header_rows

    @property
    def lines(self) -> set[int]:
        return {row.line for row in (*self.layers, *self.units)}

    def header(self, titles: Sequence[Row]) -> Header:
        header = self._read()
        header.faults.update(self._unreadable(header))
        header.faults.update(_against_titles(header, titles))
        return header

    def _read(self) -> Header:
        header = Header()
        words = self._words()
        units = [units_in(row, self.names) for row in self.units]
        dropped: dict[int, list[_Word]] = {}
        for index, column_words in words.items():
            stated = [row[index] for row in units if index in row]
            heading, dropped[index] = _meaning(column_words, stated)
            said = column_words[len(dropped[index]) :] if heading else column_words
            text = " ".join(word.text for word in said)
            header.texts[index] = text if heading and heading == heading_of(text) else " ".join([text, *stated[:1]])
            if heading:
                header.headings[index] = heading
                typed = (without_unit(word.text)[1] for word in column_words[:-1] if word.origin == index)
                stated += [unit for unit in typed if _is_comparable(heading, unit_in(unit))]
                if cause := next(filter(None, (contradiction(heading, unit) for unit in stated)), None):
                    header.faults[index] = cause
        _forget_under_strange_groups(header, words, dropped)
        return header

    def _says_more_than(self, shorter: "HeaderRows", row: Row) -> bool:
        if holds_figures(row):
            return False
        mine, theirs = self._read(), shorter._read()
        named, known = ({(i, name, unit) for i, (name, unit, *_) in h.headings.items()} for h in (mine, theirs))
        return bool(named - known or mine.faults.keys() - theirs.faults.keys())

    def _words(self) -> dict[int, list[_Word]]:
        """CSV saves a merged group in its first column alone, so a group reaches to the next."""
        named = (row for row in self.layers if row.line >= self.names.line)
        words: dict[int, list[_Word]] = {index: [] for index in sorted({i for row in named for i in row.cells})}
        for layer, row in enumerate(self.layers):
            group, was_merged = None, False
            for index in sorted(words.keys() | row.cells.keys()):
                cell, column_words = row.cells.get(index), words.get(index, [])
                if cell is None:
                    is_cut = was_merged or any(word.origin == index for word in column_words)
                    group = None if is_cut else group
                elif not (isinstance(cell, Merged) and group and group.text == header_text(cell)):
                    group = _Word(header_text(cell), layer, index)
                was_merged = isinstance(cell, Merged)
                if group and group.text and all(word.text != group.text for word in column_words):
                    column_words.append(group)
                if row is self.layers[-1] or self._ends_groups(index):
                    group = None
        return words

    def _ends_groups(self, index: int) -> bool:
        """What stands over an id is a title, and an id's own header is no group."""
        column = _column_at(self.names, index)
        return column is not None and (column.required or column.holds in ("id", "text"))

    def _unreadable(self, header: Header) -> Iterator[tuple[int, str]]:
        """A name that is merged across columns needs further names under it."""
        for row in (*self.units, *self.layers):
            for index, cell in row.cells.items():
                is_bare = row is self.names and len(self.layers) == 1 and index in header.headings
                if isinstance(cell, Fault) and not isinstance(cell, Raised if is_bare else Raised | Merged):
                    yield index, cell.cause


def _meaning(words: list[_Word], units: list[str]) -> tuple[Heading | None, list[_Word]]:
    """Of as many of the words as make a name, and those above that had to be left out."""
    parts = [without_unit(word.text) for word in words[:-1]]
    units = [*units, *(unit for _, unit in reversed(parts) if unit)]
    for start in range(len(words)):
        text = " ".join([*(name for name, _ in parts[start:]), words[-1].text])
        heading = _with_unit(text, units)
        if heading and not (heading.name.startswith("label_") and start < len(parts)):
            return heading, words[:start]
    # A remark may stand under an id.
    heading = heading_of(words[0].text) if words else None
    return heading if heading and heading.unit is None else None, []


def _with_unit(text: str, units: list[str]) -> Heading | None:
    own = heading_of(text)
    if not units:
        return own
    if own and own.name == TIME:
        return None if unit_in(units[0]) in (unit_in("s"), unit_in("min")) else own
    # "PN" names an engine's count, and under #/km a vehicle's.
    if own is None or own.unit == unit_in("#"):
        return heading_of(f"{text} [{units[0]}]")
    return own


def _forget_under_strange_groups(
    header: Header, words: dict[int, list[_Word]], dropped: dict[int, list[_Word]]
) -> None:
    """NOx under "Urban" is not the NOx of the whole test, and "Status" under "DPF" is not its status."""
    understood = {word for index in header.headings for word in words[index][len(dropped[index]) :]}
    for index, heading in list(header.headings.items()):
        strange = (word for word in dropped[index] if word not in understood)
        depends_on_group = (
            heading.name in phase_names() or _PER_KWH.fullmatch(heading.name) or heading.remoteness == VAGUE
        )
        if depends_on_group and any(phase_named(without_unit(w.text)[0]) != WHOLE for w in strange):
            del header.headings[index]
            header.faults.pop(index, None)
            header.texts[index] = " ".join([*(word.text for word in dropped[index]), header.texts[index]])


def _is_comparable(heading: Heading, unit: Unit | None) -> bool:
    """With the unit of a group or title, which need not be meant for all under it: CO2 is in grams among milligrams."""
    return bool(unit and heading.unit and heading.unit.dimension == unit.dimension and "co2" not in heading.name)


def _against_titles(header: Header, titles: Sequence[Row]) -> Iterator[tuple[int, str]]:
    """Such as "All values in g/km" over pollutants of which none is."""
    for row in titles:
        said = _UNIT_OF_ALL.fullmatch(" ".join(map(header_text, row.cells.values())))
        if said and (unit := unit_in(said[1])):
            alike = {index: heading for index, heading in header.headings.items() if _is_comparable(heading, unit)}
            if alike and all(heading.unit != unit for heading in alike.values()):
                yield min(alike), str(contradiction(alike[min(alike)], said[1]))
