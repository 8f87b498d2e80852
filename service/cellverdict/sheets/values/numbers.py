"""The value of a number that is written as text. The whole table decides which decimal sign it has."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from typing import Self

from cellverdict.messages.numbers import read_number
from cellverdict.messages.refusal import excerpt
from cellverdict.sheets.formats.number_texts import readings_of
from cellverdict.sheets.settings import DecimalSign


def only_reading(text: str) -> Decimal | None:
    """The number that `text` is, if the decimal sign makes no difference."""
    with suppress(ValueError):
        [number] = {read_number(reading) for reading in readings_of(text).values()}
        return number
    return None


@dataclass(frozen=True)
class NumberStyle:
    """How one table writes its numbers."""

    sign: DecimalSign | None
    declared: bool = False
    comma_delimited: bool = False
    """And with no decimal comma anywhere. That settles 1.234; it does not settle a quoted "1,234"."""

    @classmethod
    def of(cls, texts: Iterable[str], declared: DecimalSign | None, delimiter: str | None) -> Self:
        if declared:
            return cls(declared, declared=True)
        seen: set[DecimalSign] = set()
        for text in set(texts):
            # Particle numbers are often pasted in as 3.4e10, whatever the rest of the file does.
            if len(readings := readings_of(text)) == 1 and "e" not in text.lower():
                seen.update(readings)
        return cls(min(seen) if len(seen) == 1 else None, comma_delimited=delimiter == "," and not seen)

    def read(self, text: str, *, is_ratio: bool = False) -> str:
        """The number as JSON spells it. Raises ValueError."""
        readings = readings_of(text)
        if not readings:
            raise ValueError(
                f"'{excerpt(text)}' is not a number; write digits alone, and leave empty what was not measured"
            )
        if self.sign and self.declared and self.sign not in readings:
            raise ValueError(f"'{text}' does not fit --decimal {self.sign}; correct the cell, or leave out the flag")
        if len(values := set(readings.values())) == 1:
            return values.pop()
        sign = "point" if self.comma_delimited and "." in text else self.sign
        if sign is None:
            raise ValueError(
                f"'{text}' is {readings['point']} with a decimal point and {readings['comma']} with a decimal comma, "
                "and the sheet does not show which it uses; give --decimal point or --decimal comma"
            )
        if is_ratio and "." not in readings[sign]:
            # A Ki of 1,050 among decimal points is a slip of the hand, and never a thousandfold factor.
            raise ValueError(
                f"'{text}' would be {readings[sign]}, as this sheet has a decimal {sign}; correct the sign"
            )
        return readings[sign]
