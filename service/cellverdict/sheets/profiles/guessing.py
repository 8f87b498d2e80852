"""Which of our columns someone else's label may stand for. Only a draft profile uses this: a person confirms it."""

import re
import unicodedata
from datetime import datetime
from typing import NamedTuple

from cellverdict.messages.spelling import documented
from cellverdict.sheets.columns.fields import TYPES, any_column, phase_names
from cellverdict.sheets.columns.headers import DATE, PHASE, TIME, VAGUE, header_key, heading_of, stems
from cellverdict.sheets.columns.phases import WHOLE, phase_named, without_parts
from cellverdict.sheets.columns.subjects import BACKGROUND, GASES
from cellverdict.sheets.formats.grid import Cell, Stored
from cellverdict.sheets.formats.number_texts import is_number
from cellverdict.sheets.values.dates import has_time_of_day, looks_like_a_date
from cellverdict.sheets.values.units import normalised, stem_and_unit, unit_in, without_unit


def _patterns(**patterns: str) -> dict[str, re.Pattern[str]]:
    return {name: re.compile(rf"(?<![a-z])(?:{pattern})") for name, pattern in patterns.items()}


_IDS = _patterns(
    family_id=r"\w*famil\w*|famiglia",
    cell_id=r"prufstand|pruefstand|(?:test ?|pruf)?[cz]ell[ae]?\b|banco?\b|bench",
    series_id=r"serie[sn]?|(?:pruf|test|mess)?reihe",
    vehicle_id=r"(?:pruf|test)?fahrzeug|fzg|vehic(?:le|ul[eo])|veh\b|veicolo|[vf]in\b|car\b",
    engine_id=r"motore?n?|engine\b|moteur",
    test_id=r"test|prue?f(?:ungs?)?|versuchs?|essai|prova|ensayo",
)
_FLAGS = _patterns(valid=r"gue?ltigkeit|valid[eoa]\b", run_in=r"eingefahren|rodee?\b")
_READINGS = _patterns(
    odometer=r"odo|mileage|kilomet|chilomet|km.?stand|laufleistung|^km$",
    thc_nox=r"t?hc\W*nox|nox\W*t?hc",
    pn=r"partikel(?:an)?zahl|nombre de particules",
    pm=r"partikelmasse|particules|particolato",
    fuel_density=r"dichte|densit|masse volumique",
    distance=r"distan|strecke",
    work=r"work(?![a-z]| ratio)|arbeit|travail",
) | {f"{gas} ": GASES[gas] for gas in ("co2", "nmhc", "co", "thc", "nox", "pn", "pm", "ch4", "n2o", "nh3")}
_PHASES = _patterns(
    extra_high=r"sehr hoch|extra.?hoch|t(?:res)?.haute|extra.?alta",
    low=r"niedrig|basse|bassa|baja",
    medium=r"mittel\b|moyenne|media\b",
    high=r"hoch|haute|alta\b",
    cold=r"kalt|froid",
    hot=r"warm|chaud",
)
_RESULT = re.compile(r"ergebnis|messwert|\bist\b|r[ei]sult|mixte|value|valeur")
_NO_READING = re.compile(r"limit|grenz|declar|herstellerw|toleran|\b(?:ki|df|soll|rde|ref|reference|referenz\w*)\b")
_OF_A_TEST = re.compile(r"dat(?:um|[ae])|fecha|beginn|start|debut|inizio|(?:uhr)?zeit|time|heure|\bh?ora\b|tested")
_OTHER_DAY = re.compile(r"change|print|druck|calib|kalib|regist|zulass|immatr|export|expir|\b(?:due|ende?|fin)\b")
_NUMBERED = re.compile(r"(?<![a-z])(?:id|ident\w*|n[or]?|num(?:ber|mer|ero)?)(?![a-z])")
# Words that bring a label no nearer to a column, and take it no further away.
_FILLER = re.compile(
    rf"{_NUMBERED.pattern}|(?<![a-z])(?:test(?:ed)?|pruf\w*|essai|prova|under|of|d[eiu]?|l|name|code|emissions?|vitesse)(?![a-z])"
)


class Guess(NamedTuple):
    key: str | None
    """For [columns]. None if the sample does not show the unit, which is never guessed."""
    names: tuple[str, ...]
    """Our column; with no key, one for each unit that it may be in."""
    distance: int = 0
    """How far the label is from our name. Of two labels for one column the closer is taken."""
    is_certain: bool = False

    @property
    def stem(self) -> str:
        """What it is, whatever the unit. A status and a mark for a void test are both read, so they differ."""
        if self.names == ("valid",):
            return self.key or "valid"
        return "tested_at" if self.names[0] == DATE else stem_and_unit(self.names[0])[0]


def is_figure(cell: Cell) -> bool:
    return isinstance(cell, Stored) or (isinstance(cell, str) and is_number(cell))


def phase_in(label: str) -> str | None:
    """WHOLE, a phase, or None if the label names neither."""
    text = _unaccented(label)
    foreign = next((name for name, pattern in _PHASES.items() if pattern.search(text)), None)
    return foreign or without_parts(text)[1] or (WHOLE if _RESULT.search(text) else phase_named(text))


def guess(label: str, unit: str, sample: Cell) -> Guess | None:
    """`unit` is what stands beside the label or the sample, if anything does."""
    label = label.strip(" :")
    words, own_unit = without_unit(label)
    if phase_named(label):
        return None
    if ours := _ours(words, own_unit or unit, sample) or (None if own_unit else _ours(label, "", sample, beside=unit)):
        return ours
    if is_no_reading(label):
        return None
    text = _unaccented(words).replace("_", " ")
    if isinstance(sample, datetime) or looks_like_a_date(str(sample)):
        return _of_time("tested_at" if has_time_of_day(sample) else DATE, text)
    if has_time_of_day(sample):
        return _of_time(TIME, text)
    if stem := next((name for name, pattern in _READINGS.items() if pattern.search(text)), None):
        distance = _distance(_RESULT.sub(" ", text), _READINGS[stem])
        return _reading(
            "_".join(filter(None, (phase_in(text) or WHOLE, stem.strip()))), own_unit or unit, text, distance
        )
    return None if unit or own_unit else _id_or_flag(text)


def is_no_reading(label: str) -> bool:
    """Such as a limit or a background, which a form shows beside the reading."""
    text = _unaccented(label)
    return bool(_NO_READING.search(text) or BACKGROUND.search(text))


def _ours(words: str, unit: str, sample: Cell, beside: str = "") -> Guess | None:
    """If the label names one of our columns as a header would."""
    text = f"{words} [{unit}]" if unit else words
    known = heading_of(text)
    if known is None or not (any_column(known.name) or known.name in (PHASE, *phase_names())):
        return None
    # A bare "PN" may be an engine's count, or a vehicle's per km.
    if (known.name == "pn" and not unit) or (beside and known.unit not in (None, unit_in(beside))):
        return None
    if known.name == "type" and not documented(str(sample), TYPES):
        return None
    key = (known.wording or text) if known.says_more else known.name
    return Guess(key, (known.name,), 0 if known.exact else 1 + known.remoteness, known.remoteness != VAGUE)


def _of_time(name: str, text: str) -> Guess | None:
    if _OTHER_DAY.search(text) or not _OF_A_TEST.search(text):
        return None
    return Guess(name, (name,), _distance(text, _OF_A_TEST))


def _id_or_flag(text: str) -> Guess | None:
    """A label that says more, such as "Vehicle manufacturer", is something else unless it says "number" or "id"."""
    for name, pattern in (_FLAGS | _IDS).items():
        if pattern.search(text):
            is_plain = not _other_letters(text, pattern)
            is_numbered = name in _IDS and name != "test_id" and _NUMBERED.search(text)
            if is_plain or is_numbered or name == "family_id":
                return Guess(name, (name,), _distance(text, pattern))
    return None


def _reading(stem: str, unit: str, label: str, distance: int) -> Guess | None:
    unit = unit or ("km" if stem == "odometer" and re.search(r"km|kilomet|chilomet", label) else "")
    if unit:
        # In a unit that does not fit, it is another quantity.
        heading = heading_of(f"{stem} [{unit}]")
        return heading and Guess(f"{stem} [{unit}]" if heading.says_more else heading.name, (heading.name,), distance)
    names = tuple(stems().get(header_key(stem), ()))
    return Guess(None, names, distance) if names else None


def _distance(text: str, subject: re.Pattern[str]) -> int:
    """Any name that a header may have is closer. An "ID" or "No." counts for a label."""
    return VAGUE + 3 + _other_letters(text, subject) - bool(_NUMBERED.search(subject.sub(" ", text)))


def _other_letters(text: str, subject: re.Pattern[str]) -> int:
    return sum(map(str.isalpha, _FILLER.sub("", subject.sub(" ", text))))


def _unaccented(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFD", normalised(text)) if not unicodedata.combining(c))
