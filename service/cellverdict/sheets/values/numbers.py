"""Numbers as offices write them: with a decimal point or comma, and perhaps thousands separators."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from typing import Self

from cellverdict.messages.numbers import read_number
from cellverdict.messages.refusal import excerpt
from cellverdict.sheets.choices import DecimalSign

_LONGEST = 100
# Minus signs and dashes; no-break and thin spaces, and the Swiss apostrophe, which only ever group digits.
_TYPOGRAPHY = str.maketrans(dict.fromkeys("\u2212\u2013", "-") | dict.fromkeys("\xa0\u202f\u2009'\u2019", " "))
# The full-width forms that East Asian keyboards type.
_TYPOGRAPHY |= {ord(sign) + 0xFEE0: sign for sign in "0123456789.,+-eE"}


def _grammar(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?P<group>[{group} ])[0-9]{{3}}(?:(?P=group)[0-9]{{3}})*"
    # A number with an exponent has no thousands, so 1.234E+10 is never in doubt.
    return re.compile(
        rf"[+-]?(?:{grouped}(?:[{decimal}][0-9]*)?|(?:[0-9]+(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][+-]?[0-9]+)?)"
    )


_GRAMMARS: dict[DecimalSign, re.Pattern[str]] = {"point": _grammar(".", ","), "comma": _grammar(",", ".")}
_PLAIN = {"point": str.maketrans("", "", ", "), "comma": str.maketrans(",", ".", ". ")}


def _readings(text: str) -> dict[DecimalSign, str]:
    """What `text` is under each decimal sign with which it is a number."""
    text = text.translate(_TYPOGRAPHY) if len(text) <= _LONGEST else ""
    return {sign: text.translate(_PLAIN[sign]) for sign, grammar in _GRAMMARS.items() if grammar.fullmatch(text)}


def is_number(text: str) -> bool:
    return bool(_readings(text))


def only_reading(text: str) -> Decimal | None:
    """The number that `text` is, if the decimal sign makes no difference."""
    with suppress(ValueError):
        [number] = {read_number(reading) for reading in _readings(text).values()}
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
            if len(readings := _readings(text)) == 1 and "e" not in text.lower():
                seen.update(readings)
        return cls(min(seen) if len(seen) == 1 else None, comma_delimited=delimiter == "," and not seen)

    def read(self, text: str, *, is_ratio: bool = False) -> str:
        """The number as JSON spells it. Raises ValueError."""
        readings = _readings(text)
        if not readings:
            raise ValueError(
                f"'{excerpt(text)}' is not a number; write digits alone, and leave empty what was not measured"
            )
        if self.sign and self.declared and self.sign not in readings:
            raise ValueError(f"'{text}' does not fit --decimal {self.sign}; mend the cell, or leave out the flag")
        if len(values := set(readings.values())) == 1:
            return values.pop()
        sign = "point" if self.comma_delimited and "." in text else self.sign
        if sign is None:
            raise ValueError(
                f"'{text}' is {readings['point']} with a decimal point and {readings['comma']} with a decimal comma, "
                "and the sheet does not settle which it uses; give --decimal point or --decimal comma"
            )
        if is_ratio and "." not in readings[sign]:
            # A Ki of 1,050 among decimal points is a slip of the hand, and never a thousandfold factor.
            raise ValueError(f"'{text}' would be {readings[sign]}, as this sheet has a decimal {sign}; mend the sign")
        return readings[sign]
