"""Which texts are numbers, with a decimal point or a decimal comma, and perhaps thousands separators."""

import re

from cellverdict.sheets.settings import DecimalSign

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
# Most readings look like this. With three decimals, the point might separate thousands.
_CLEARLY_WITH_A_POINT = re.compile(r"[0-9]{1,30}\.(?:[0-9]{1,2}|[0-9]{4,30})")
_PLAIN = {"point": str.maketrans("", "", ", "), "comma": str.maketrans(",", ".", ". ")}


def readings_of(text: str) -> dict[DecimalSign, str]:
    """What `text` is under each decimal sign with which it is a number."""
    if _CLEARLY_WITH_A_POINT.fullmatch(text):
        return {"point": text}
    text = text.translate(_TYPOGRAPHY) if len(text) <= _LONGEST else ""
    return {sign: text.translate(_PLAIN[sign]) for sign, grammar in _GRAMMARS.items() if grammar.fullmatch(text)}


def is_number(text: str) -> bool:
    return bool(readings_of(text))
