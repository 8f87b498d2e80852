"""Units as headers, rows of units and number formats write them."""

import re
import unicodedata
from decimal import Context, Decimal, Inexact
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from cellverdict.messages.numbers import MAX_DIGITS, plain, read_number


class Unit(NamedTuple):
    measures: str
    per: str
    size: Fraction

    @property
    def dimension(self) -> tuple[str, str]:
        return self.measures, self.per


_ATOMS = {
    spelling: (measures, Fraction(size))
    for measures, size, spellings in (
        ("count", "1", "# 1 p n part particles nb"),
        ("mass", "1e-6", "μg ug mcg"),
        ("mass", "1e-3", "mg"),
        ("mass", "1", "g"),
        ("mass", "1e3", "kg"),
        ("length", "1e-3", "m"),
        ("length", "1", "km kms kilometres kilometers"),
        ("length", "100", "100km"),
        ("length", "1.609344", "mi mile miles"),
        ("energy", "1", "wh"),
        ("energy", "1e3", "kwh"),
        ("energy", "2500/9", "mj"),
        ("energy", "745.69987158227022", "hph"),  # 550 ft·lbf/s for an hour
        ("volume", "1e-3", "cm3 ml ccm"),
        ("volume", "1", "l dm3"),
        ("volume", "1e3", "m3"),
        ("share", "1e-3", "ppb"),
        ("share", "1", "ppm ppmc ppmc1 ppmv"),
        ("share", "1e4", "% percent"),
        ("time", "1/3600", "s sec"),
        ("time", "1/60", "min"),
        ("time", "1", "h hr hrs hours"),
        ("temperature", "1", "c °c degc"),
        ("particle size", "1", "nm"),
    )
    for spelling in spellings.split()
}
_RESPELT = [
    (re.compile(pattern), spelling)
    for pattern, spelling in (
        (r"cm\^?-3", "/cm3"),
        (r"([a-z]+)\^?-1\b", r"/\1"),
        (r"m\^3", "m3"),
        (r"\b100 km", "100km"),
        (r"\bkw[-·. ]?hr?\b", "kwh"),
        (r"\bb?hp[-·. ]?hr?\b", "hph"),
        (r"\bmph\b", "mi/h"),
        (r"vol[-. ]*%|% ?vol\b", "%"),
        (r"(?:°|deg) c\b", "°c"),
        (r"\bper\b", "/"),
        (r"/ ?(?:test|cycle)$", ""),
    )
]
_RAISED = re.compile("[⁰¹²³⁴-⁹⁺⁻]+")
_POWER = re.compile(
    r"(?P<times>[x×*·] ?)?(?<![0-9.,])"
    r"(?:(?:1(?:[.,]0+)?|(?<![a-wyz]))e|10 ?(?:\^|\*\*))(?P<exponent>[+-]?[0-9]{1,2})(?![0-9])|^1(?P<zeros>0{1,15}) "
)
_OF_A_COLUMN = re.compile(
    r"_(?P<unit>(?:m?g|per)_(?:km|kwh)|l_100km|km_[lh]|kg_l|g_kg|per_cm3|km|k?wh|[mk]?g|ppm|percent|m3|nm|hours|c)$"
)
_TRAILING = re.compile(r"(.*?)\s*(?:[\[(]([^][()]*)[])]|\bin (\S+))\s*", re.DOTALL)
_LONGEST = 40
# Far below any rounding that a regulation asks for.
_DIGITS_OF_A_QUOTIENT = 20


def normalised(text: str) -> str:
    """In lower case and plain characters. NFKC reads the subscript in CO₂ as a digit, and would make 10¹¹ 1011."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", _RAISED.sub(r"^\g<0>", text).replace("º", "°")).replace("−", "-")
    return " ".join(text.casefold().split())


@lru_cache(maxsize=4096)
def unit_in(text: str) -> Unit | None:
    """The unit that is all of `text`."""
    if len(text) > _LONGEST:
        return None
    text = " ".join(re.sub(r"[][(){}_]", " ", normalised(text)).split()).removeprefix("in ")
    power = _POWER.search(text)
    if power is None:
        return _unscaled(text) if text else None
    exponent = len(power["zeros"]) if power["zeros"] else int(power["exponent"])
    unit = _unscaled(f"{text[: power.start()]} {text[power.end() :]}".strip() or "#")
    if unit is None:
        return None
    # Some write "NOx ×10³" over figures that were multiplied, others over ones that must be. Particles leave no doubt.
    is_clear = exponent > 0 if unit.measures == "count" else power.start() == 0 and not power["times"]
    return unit._replace(size=unit.size * Fraction(10) ** exponent) if is_clear else None


def _unscaled(text: str) -> Unit | None:
    for pattern, spelling in _RESPELT:
        text = pattern.sub(spelling, text)
    words = re.findall(r"[^ /·*.]+", re.sub(r"^\s*/", "#/", text))
    if not 1 <= len(words) <= len(("above", "below")) or not _ATOMS.keys() >= set(words):
        return None
    measures, size = _ATOMS[words[0]]
    per, divisor = _ATOMS[words[1]] if words[1:] else ("", 1)
    return None if per == "count" else Unit(measures, per, size / divisor)


def without_unit(text: str) -> tuple[str, str]:
    """The words and the unit of "Emissions [g/km]" or "Emissions in g/km"; the unit is empty if there is none."""
    found = _TRAILING.fullmatch(text) if len(text) <= _LONGEST**2 else None
    unit = (found[2] or found[3] or "") if found else ""
    return (found[1], unit) if found and unit_in(unit) else (text, "")


@lru_cache(maxsize=2**14)
def stem_and_unit(name: str) -> tuple[str, Unit | None]:
    """Of one of our columns: nox_mg_km is nox in mg/km."""
    if found := _OF_A_COLUMN.search(name):
        return name[: found.start()], unit_in(found["unit"])
    return name, unit_in("#") if name.rpartition("_")[2] == "pn" else None


def converted(number: str, scale: Fraction) -> str:
    """Exact, unless the digits never end, as for most figures per mile. Raises ValueError."""
    exact = Fraction(read_number(number)) * scale
    context = Context(prec=MAX_DIGITS)
    quotient = context.divide(Decimal(exact.numerator), Decimal(exact.denominator))
    return plain(Context(prec=_DIGITS_OF_A_QUOTIENT).plus(quotient) if context.flags[Inexact] else quotient)
