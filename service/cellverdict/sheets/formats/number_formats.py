"""What a number format makes of a number: a date, a percentage, thousands, or a figure with words beside it."""

import operator
import re
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

_TOKEN = re.compile(r'"[^"]*"?|[\\_*].|\[[^]]*]|general|e[+-]|am/pm|a/p|.', re.IGNORECASE | re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) *(-?[0-9]+(?:\.[0-9]+)?) *]")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    "<>": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}
_DURATION = re.compile(r"\[(?:h+|m+|s+)]", re.IGNORECASE)
_CURRENCY = re.compile(r"\[\$([^]-]*)[^]]*]")
_LONGEST = 1000
_DIGITS = frozenset("0#?")
# Signs, brackets and spacing, and the dash that accountants show for 0.
_SILENT = " \xa0\u202f\u2009+-−–()'’"


class Shown(NamedTuple):
    """What a cell shows besides the digits of its number."""

    words: str = ""
    """Such as g/km, ×10¹¹ or n/a."""
    power: int = 0
    """The digits shown are those of the number × 10 to this power: 2 for a percentage, −3 for thousands."""
    percent: bool = False


class _Section(NamedTuple):
    shown: Shown
    condition: tuple[str, Decimal] | None
    for_text: bool
    signs: str
    """Those that are no literal, in lower case."""


def shown_with(number: Decimal, number_format: str) -> Shown:
    sections = [section for section in _sections(number_format)[:3] if not section.for_text]
    if len(sections) > 1:
        usual = [(">" if len(sections) > 2 else ">=", Decimal(0)), ("<", Decimal(0))]
        for section, otherwise in zip(sections[:-1], usual, strict=False):
            sign, bound = section.condition or otherwise
            if _COMPARISONS[sign](number, bound):
                return section.shown
    return sections[-1].shown if sections else Shown()


@lru_cache(maxsize=256)
def words_beside_text(number_format: str) -> str:
    return next((section.shown.words for section in _sections(number_format) if section.for_text), "")


@lru_cache(maxsize=256)
def shows_time(number_format: str) -> bool:
    """Whether it is of a date, a time of day or a duration."""
    signs = _sections(number_format)[0].signs
    # Libraries write 0.0 mg/km with no quotes. Beside a digit's place, other than a second's fraction, those are words.
    has_digits = _DIGITS.intersection(re.sub(r"(?<=s)[.,]0+", "", signs))
    return "yy" in signs or not (has_digits or set(signs).isdisjoint("dmyhs"))


def places_of_seconds(number_format: str) -> int:
    """The decimal places that it shows of a second: 2 for hh:mm:ss.00."""
    found = re.search(r"s[.,](0+)", _sections(number_format)[0].signs)
    return len(found[1]) if found else 0


def shows_duration(number_format: str) -> bool:
    return bool(_DURATION.search(number_format))


def shows_day(number_format: str) -> bool:
    signs = set(_sections(number_format)[0].signs)
    return not signs.isdisjoint("dy") or signs.isdisjoint("hs")


@lru_cache(maxsize=256)
def _sections(number_format: str) -> list[_Section]:
    """For positive numbers, negative ones, zero and text, as far as the format tells them apart."""
    sections: list[list[str]] = [[]]
    for token in _TOKEN.findall(number_format[:_LONGEST]):
        if token == ";":
            sections.append([])
        else:
            sections[-1].append(token)
    return [_section(tokens) for tokens in sections[:4]]


def _section(tokens: list[str]) -> _Section:
    condition, words, signs = None, "", ""
    for token in tokens:
        if found := _CONDITION.fullmatch(token):
            condition = (found[1], Decimal(found[2]))
        elif found := _CURRENCY.fullmatch(token):
            words += found[1]
        elif _DURATION.fullmatch(token):
            signs += token[1].lower()
        elif token[0] in '"\\':
            words += token[1:].removesuffix('"') if token[0] == '"' else token[1:]
        elif token.lower() == "general":
            signs += "0"
        elif len(token) == 1:
            is_fraction_bar = token == "/" and signs[-1:] in _DIGITS
            is_denominator = token.isdigit() and re.search(r"[0#?]/[0-9]*$", signs[-20:])
            signs += token.lower()
            if token not in "0#?.,%@" and not is_fraction_bar and not is_denominator:
                words += token
    # Commas after the last digit of the whole part, or of all, stand for thousands that are not shown.
    thousands = sum(map(len, re.findall(r"(?<=[0#?.]),+(?![,0#?])", signs)))
    words = " ".join(words.split()) if words.strip(_SILENT) else ""
    shown = Shown(words, (2 if "%" in signs else 0) - 3 * thousands, "%" in signs)
    return _Section(shown, condition, "@" in signs, signs)
