"""Cells as a CSV file, and the slips of a person or a program that writes or copies it."""

from dataclasses import dataclass
from decimal import Decimal
from itertools import count
from typing import NamedTuple

from tests.slips.headers import wrong_headers
from tests.slips.slip import File, Slip, is_number, slipped_positions, wrong_numbers


class Cell(NamedTuple):
    value: object = ""
    place: str = ""
    is_header: bool = False
    """The value is then the column's name."""


@dataclass
class Sheet:
    rows: list[list[Cell]]
    row_places: list[str]
    profile: str | None = None
    delimiter: str = ","
    """With a semicolon, numbers have a decimal comma."""
    name: str = "sheet.csv"

    def __post_init__(self):
        self._texts = [[self._text(cell.value) for cell in row] for row in self.rows]
        self._lines = [self._line(texts) for texts in self._texts]
        self.file = File(self.name, "".join(self._lines), self.profile)

    def slips(self, *, every_number):
        """Without `every_number`, each number gets one of its slips, in turn."""
        turns = count()
        for r in slipped_positions(self.rows):
            yield Slip(self.row_places[r], "row lost", self._with_line(r, ""))
            for c, cell in enumerate(self.rows[r]):
                if cell.value == "":
                    continue
                wrong = wrong_headers(cell.value) if cell.is_header else self._wrong_values(cell, turns, every_number)
                slips = {how: self._with_cells({(r, c): text}) for how, text in wrong.items()}
                slips |= self._broken_rows(r, c) | self._swaps(r, c)
                yield from (Slip(cell.place, how, text) for how, text in slips.items())

    def _wrong_values(self, cell, turns, every_number):
        if not is_number(cell.value):
            return {"emptied": ""}
        wrong = [(how, self._text(number)) for how, number in wrong_numbers(cell.value).items()]
        return {"emptied": "", "n/a": "n/a"} | dict(wrong if every_number else [wrong[next(turns) % len(wrong)]])

    def _broken_rows(self, r, c):
        texts = self._texts[r]
        slips = {"cell lost": self._with_line(r, self._line(texts[:c] + texts[c + 1 :]))}
        if self.rows[r][c].is_header:
            return slips
        start = self.delimiter.join([*texts[:c], texts[c][:1]])
        slips["file cut"] = "".join(self._lines[:r]) + start
        slips["row cut"] = self._with_line(r, start + "\n")
        if r + 1 < len(self.rows) and c + 1 < len(texts) and is_number(self.rows[r][c].value):
            # Either can join the start of this row to the end of the next.
            slips["ditto marks"] = self._with_cells({(r, c): '"', (r + 1, c): '"'})
            end = self._line(self._texts[r + 1][c:])
            gap = "\0" * (len(self._lines[r] + self._lines[r + 1]) - len(start + end))
            slips["NUL bytes"] = "".join([*self._lines[:r], start, gap, end, *self._lines[r + 2 :]])
        return slips

    def _swaps(self, r, c):
        """With the cell to its right, and the one below. A header is swapped only with a header."""
        slips = {}
        for r2, c2 in ((r, c + 1), (r + 1, c)):
            if r2 < len(self.rows) and c2 < len(self.rows[r2]):
                cell, other = self.rows[r][c], self.rows[r2][c2]
                if cell.is_header == other.is_header and other.value not in (cell.value, ""):
                    swapped = {(r, c): self._texts[r2][c2], (r2, c2): self._texts[r][c]}
                    slips[f"swapped with {other.place}"] = self._with_cells(swapped)
        return slips

    def _with_cells(self, changes):
        lines = self._lines.copy()
        for r in {r for r, _ in changes}:
            lines[r] = self._line([changes.get((r, c), text) for c, text in enumerate(self._texts[r])])
        return "".join(lines)

    def _with_line(self, r, line):
        return "".join([*self._lines[:r], line, *self._lines[r + 1 :]])

    def _line(self, texts):
        return self.delimiter.join(texts) + "\n"

    def _text(self, value):
        if isinstance(value, bool):
            return "yes" if value else "no"
        if not is_number(value):
            return value
        number = Decimal(str(value)).normalize()
        text = format(number, "E" if abs(number) >= 10**7 else "f")
        return text.replace(".", ",") if self.delimiter == ";" else text
