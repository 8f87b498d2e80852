"""A column of results that is not read: whether it could change a verdict, so that it must not be skipped."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from functools import cache
from typing import get_args

from cellverdict.messages.inputs.wltp import Purpose
from cellverdict.messages.refusal import excerpt
from cellverdict.messages.spelling import documented
from cellverdict.sheets.columns.fields import any_column
from cellverdict.sheets.columns.headers import LONGEST_HEADER, TIME, Heading, header_key, spellings, stems
from cellverdict.sheets.columns.hints import names_of, why_unknown
from cellverdict.sheets.columns.phases import cycle_named, phase_named, without_parts
from cellverdict.sheets.columns.subjects import KEY_WORDS, VALIDITY, Subject, subjects_in
from cellverdict.sheets.formats.grid import Cell, header_text
from cellverdict.sheets.values.units import normalised, stem_and_unit, unit_in, without_unit
from cellverdict.sheets.values.validity import says_void

# One letter away from a name of ours, and no slip.
_OTHER_NAMES = re.compile(
    r"(?:no|no2|o2|so2|sox|h2|h2o|n2|hcho|nmog|fc|bc|ec|oc|cn|pn ?[0-9]+|run ?(?:id|n[or]))(?![a-z0-9])"
)
_FACTOR = re.compile(
    r"(?:ki|evc|(?:atct )?fcf|k ?r|deterioration|evolution coefficient)(?![a-z])|df (?:co|t?hc|nmhc|nox|pm|pn)"
    r"|(?:co2?|t?hc|nmhc|nox|pm|pn) (?:ki|df|evc)$"
)
_OF_A_PART = re.compile(r"(?:low_2|low|medium|high|extra_high|cold|hot)(?=_)")
_TIME_ZONE = re.compile(r"time ?zone|utc offset|^tz$")
_INSIDE_A_WORD = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z0-9])(?=[A-Z][a-z]{2})|(?<=NOx)(?=[A-Z])")
_SHORTEST_TO_MISSPELL = 4
_SHORTEST_FOR_TWO_SLIPS = 9
_CELLS_TO_LOOK_AT = 20


def objection(
    header: str, heading: Heading | None, cells: list[Cell], given: Collection[str], types: tuple[str, ...]
) -> str | None:
    """Why the column must not be skipped. `given` are the columns that are read for the tests that it speaks of."""
    cause = _cause(header[:LONGEST_HEADER], heading, cells, given, types)
    return cause and f"{cause}. {way_to_ignore(header)}"


def way_to_ignore(header: str) -> str:
    return (
        f'If it does not count, give --ignore-column "{header[:LONGEST_HEADER]}", start its name with "label_", or '
        "use a profile"
    )


def _cause(
    header: str, heading: Heading | None, cells: list[Cell], given: Collection[str], types: tuple[str, ...]
) -> str | None:
    if phase_named(header) and not cells:
        return "names a phase, but has no columns under it; put it in front of each name, as in low_co2_g_km"
    if not cells:
        return None
    text = normalised(header).replace("_", " ")
    column = any_column(heading.name) if heading else None
    if _FACTOR.match(text) or (column and column.path[0] in ("ki", "df", "evc", "fcf", "whtc", "whsc")):
        return f"a {' or '.join(types)} row has no such field; a factor belongs in the family's factor set"
    if _TIME_ZONE.search(text) or (TIME not in given and re.search(r"time\W+(?:utc|gmt|local)", text)):
        return "may change when the tests began; write the offset after each time, or give --time-zone"
    if cause := _cause_in_cells(cells, given, types):
        return cause
    if subject := lacking_subject(header, given, types):
        return _why_it_counts(subject, header, heading, types)
    is_ours = heading is None and (
        cycle_named(header) is not None or _is_in_unknown_unit(text, given, types) or _is_slip(text, given, types)
    )
    return why_unknown(header, types) if is_ours else None


def _why_it_counts(subject: Subject, header: str, heading: Heading | None, types: tuple[str, ...]) -> str:
    if subject is VALIDITY:
        return f'is not a known column, and may say {subject.what}. If so, name it "valid", with true or false'
    if heading and f"low_{heading.name.replace('cvs_', 'bags_')}" in names_of(types):
        return "belongs to the raw readings of one phase; give those, and name the phase in the header or in a column"
    return f"{why_unknown(header, types, subject.fields)}. It may be {subject.what}, which no other column gives"


def lacking_subject(header: str, given: Collection[str], types: tuple[str, ...]) -> Subject | None:
    """The first that the header reads like, that these types have, and that no column gives."""
    part = without_parts(header)[1]
    given = [
        name
        for name in given
        if not name.startswith("label_") and not (part and (own := _OF_A_PART.match(name)) and own[0] != part)
    ]
    for text in _readings_of(header):
        for subject in subjects_in(text, given):
            # One column that says "valid" does not answer for another that may say "void".
            is_given = subject is not VALIDITY and any(re.search(subject.fields, name) for name in given)
            if not is_given and any(re.search(subject.fields, name) for name in names_of(types)):
                return subject
    return None


def _readings_of(header: str) -> list[str]:
    """As typed; and with "TestValid" taken apart and "Test vaild" corrected."""
    parted = normalised(_INSIDE_A_WORD.sub(" ", header)).replace("_", " ")
    corrected = re.sub(r"[^\W\d]{4,}", lambda word: _key_word(word[0]), parted)
    return (
        [corrected]
        if parted == normalised(header).replace("_", " ")
        else [corrected, normalised(header).replace("_", " ")]
    )


def _key_word(word: str) -> str:
    forms = _shortened([word]) | {word}
    return next((known for known in KEY_WORDS if forms & (_shortened([known]) | {known})), word)


def _cause_in_cells(cells: list[Cell], given: Collection[str], types: tuple[str, ...]) -> str | None:
    """Whatever the header is."""
    units = [unit_in(header_text(cell)) for cell in cells[:_CELLS_TO_LOOK_AT]]
    if any(unit and (unit.per or unit == unit_in("mi")) for unit in units):
        return "holds units, which are read only in a header or a row of their own; put them there"
    texts = list(dict.fromkeys(cell for cell in cells if isinstance(cell, str) and cell[:1].isalpha()))
    if "valid" in names_of(types) and (void := next(filter(says_void, texts), None)):
        return f"holds '{excerpt(void)}', so it may say which tests are void. Say that in a column \"valid\""
    if "withdrawn" in names_of(types) and (word := next(filter(_says_withdrawn, texts), None)):
        return f"holds '{excerpt(word)}', so it may say which cars are withdrawn. Say that in a column \"withdrawn\""
    if "purpose" in names_of(types) and "purpose" not in given and (purpose := next(filter(is_purpose, texts), None)):
        return f"holds '{excerpt(purpose)}', so it may be the tests' purpose. If so, name it \"purpose\""
    return None


def _says_withdrawn(text: str) -> bool:
    return says_void(text) or normalised(text) in ("withdrawn", "scrapped", "deleted", "storniert")


def is_purpose(text: str) -> bool:
    return documented(text, get_args(Purpose)) is not None


def _is_in_unknown_unit(text: str, given: Collection[str], types: tuple[str, ...]) -> bool:
    if "humidity" in text and "%" in text:
        return False  # relative humidity is another quantity
    names = stems().get(header_key(re.split(r"[\[(]", text)[0]), [])
    ours = {stem_and_unit(name)[0] for name in names if name in names_of(types) or "_distance" in name}
    return bool(ours) and ours.isdisjoint(stem_and_unit(name)[0] for name in given)


def _is_slip(text: str, given: Collection[str], types: tuple[str, ...]) -> bool:
    """One letter lost, gained, wrong or out of turn; or in a long name that no other column has, about two."""
    if _OTHER_NAMES.match(text):
        return False
    words, unit = without_unit(text)
    stated = unit_in(unit)
    keys = {header_key(text)}
    if stated and stated.per == "length":
        keys.add(header_key(words) + ("perkm" if stated.measures == "count" else "mgkm"))
    near = _near_keys(types)
    once = _shortened(keys) | keys
    twice = _shortened(key for key in once if len(key) >= _SHORTEST_FOR_TWO_SLIPS)
    return any(key in near for key in once) or any(near[key].isdisjoint(given) for key in twice if key in near)


def _shortened(keys: Iterable[str]) -> set[str]:
    return {key[:index] + key[index + 1 :] for key in keys for index in range(len(key))}


@cache
def _near_keys(types: tuple[str, ...]) -> dict[str, set[str]]:
    """Two spellings are a slip apart if they are the same once each has lost at most a letter."""
    near: dict[str, set[str]] = defaultdict(set)
    for name in set(names_of(types)) - {"type"}:  # "Tyre" is no slip
        keys = [key for key in spellings(name) if len(key) >= _SHORTEST_TO_MISSPELL]
        for key in _shortened(keys).union(keys):
            near[key].add(name)
    return dict(near)
