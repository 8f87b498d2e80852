"""One of their rows, or a form, as a row of a profile's columns."""

from collections.abc import Iterable
from contextlib import suppress

from cellverdict.messages.numbers import read_number
from cellverdict.sheets.formats.grid import Cell, Clock, Fault, Merged, Raised, Row, Stored
from cellverdict.sheets.profiles.profile import FILE, Fact, Fixed, Piece, Profile, Source, Their, tidy
from cellverdict.sheets.values.cells import text_of
from cellverdict.sheets.values.numbers import only_reading
from cellverdict.sheets.values.units import normalised


class Values:
    """Texts of a profile, in any case. A number among them is that number however written: -9999 is -9999,0."""

    def __init__(self, texts: Iterable[str]) -> None:
        self._texts = {normalised(text) for text in texts}
        self._numbers = {only_reading(text) for text in self._texts} - {None}

    def __contains__(self, cell: Cell) -> bool:
        text = _seen(cell) if self._texts else None
        if text is None:
            return False
        number = cell.value if isinstance(cell, Stored) else only_reading(text) if self._numbers else None
        return normalised(text) in self._texts or number in self._numbers


class Filler:
    def __init__(self, profile: Profile, file: str, fixed: dict[Fixed, Cell], positions: dict[str, int]) -> None:
        self._sources, self._file, self._fixed, self._positions = profile.sources, file, fixed, positions
        self._missing = Values(profile.missing)
        self._is_of_factors = profile.topics == {"factors"}
        self._skip = {piece: Values(values) for piece, values in profile.skip.items()}

    def skips(self, row: Row) -> bool:
        return any(self._cell(piece, row) in values for piece, values in self._skip.items())

    def filled(self, row: Row) -> Row:
        cells = {index: self._column(source, row) for index, source in enumerate(self._sources)}
        return Row(row.line, {index: cell for index, cell in cells.items() if cell != ""}, hidden=row.hidden)

    def _column(self, source: Source, row: Row) -> Cell:
        cells = [self._cell(piece, row) for piece in source.pieces]
        if len(cells) == 1 and (replaced := _replacement(cells[0], source)) is not None:
            return replaced
        theirs = [index for index, piece in enumerate(source.pieces) if isinstance(piece, Their | Fixed)]
        for index in theirs:
            if cells[index] in self._missing:
                cells[index] = _no_factor(source) if self._is_of_factors and source.heading.is_numeric else ""
        if len(cells) == 1:
            return cells[0]
        # "T-{No}" must not make the id T- of an empty cell.
        cell = _joined(cells, source) if not theirs or any(cells[index] != "" for index in theirs) else ""
        return cell if (replaced := _replacement(cell, source)) is None else replaced

    def _cell(self, piece: Piece, row: Row) -> Cell:
        if isinstance(piece, Their):
            return row.cells.get(self._positions[piece.header], "")
        if isinstance(piece, Fixed):
            return self._fixed[piece]
        if isinstance(piece, Fact):
            return self._file if piece.name == FILE else str(row.line)
        return piece


def _no_factor(source: Source) -> Fault:
    return Fault(
        'is marked as "not measured", which a factor cannot be; give the number. If the mark means that there is no '
        f'such factor, replace it with "" under [values.{source.key}]'
    )


def _seen(cell: Cell) -> str | None:
    if isinstance(cell, Merged):
        return _seen(cell.first)
    if isinstance(cell, Raised):
        return cell.shown
    if isinstance(cell, Clock):
        return cell.time.isoformat()
    return None if isinstance(cell, Fault) else text_of(cell)


def _replacement(cell: Cell, source: Source) -> Cell | None:
    text = _seen(cell) if source.replacements else None
    return None if text is None else source.replacements.get(tidy(text))


def _joined(cells: list[Cell], source: Source) -> Cell:
    if fault := next((cell for cell in cells if isinstance(cell, Fault) and not isinstance(cell, Clock)), None):
        return fault
    text = "".join(_seen(cell) or "" for cell in cells).strip()
    if source.heading.unit and any(isinstance(cell, Stored) for cell in cells):
        # As in "{@B12}E11": a stored number has a decimal point, whatever the file's texts have.
        with suppress(ValueError):
            return Stored(read_number(text))
    return text
