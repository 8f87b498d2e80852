"""From a header as someone typed it to one of our columns, and the unit that its numbers are in."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cache, lru_cache
from itertools import product
from typing import NamedTuple

from cellverdict.sheets.columns.fields import TYPES, any_column, columns_of, in_cycle, phase_names
from cellverdict.sheets.columns.phases import without_parts
from cellverdict.sheets.columns.usual_names import factor_name, our_name, validity_wording, without_cutoff, without_kind
from cellverdict.sheets.values.units import Unit, normalised, stem_and_unit, unit_in

DATE, TIME, PHASE, CYCLE = "test_date", "start_time", "phase", "depleting_cycle"
"""Columns that are no field: the halves of `tested_at`, and those that say which part of a test a row holds."""
LONGEST_HEADER = 200
OWN, USUAL, VAGUE = range(3)
"""How far a header's words are from ours."""

_LABEL = re.compile(r"\W*labels?[\W_]+(.*[^\W_])")
_SPELLINGS = {
    "thc": ("thc", "hc"),
    "per": ("per", "", "1"),  # "PN [#/km]" and "PN [1/km]" are pn_per_km
    "cvs": ("cvs", ""),
    "bags": ("bags", "bag", ""),
    "conditions": ("conditions", ""),
    "depleting": ("depleting", "cd", ""),
    "soak": ("soak", "soaktime"),
}
# Saving in the wrong encoding turns "µg" into "?g" or "\ufffdg", which must not become grams.
_IGNORED = re.compile(r"\?(?![a-z])|[^\w?\ufffd]|_")
_BEFORE_A_UNIT = re.compile(r"[ _,:/\[(]+")
_DATE_PATTERN = re.compile(r"[\[(][-dmyjhst:./ ]+[])]")


class Heading(NamedTuple):
    """What a header means."""

    name: str
    unit: Unit | None = None
    exact: bool = True
    """If not, a column with our own name for the same thing is read in its place."""
    of_whole: bool = False
    """Among rows for phases: it is still of the whole test."""
    remoteness: int = OWN
    """Of two columns for one field, the one whose words are closer to ours is read."""
    wording: str = ""
    """Of the column `valid` under another name: "valid", "status" or "voided"."""
    pn_cutoff: str = ""
    """In nm, where the header states it, as PN10 does."""

    @property
    def says_more(self) -> bool:
        """Whether our name for the column would lose something of the header's meaning."""
        return bool(self.scale or self.wording not in ("", "valid") or self.pn_cutoff)

    @property
    def is_numeric(self) -> bool:
        column = any_column(self.name)
        return column.holds == "number" if column else self.name in phase_names()

    @property
    def scale(self) -> Fraction | None:
        """From its unit to that of the field, if they differ."""
        own = stem_and_unit(self.name)[1]
        return self.unit.size / own.size if self.unit and own and self.unit != own else None


_NO_FIELDS = {
    key: Heading(name, exact=exact)
    for name, exact, keys in (
        (DATE, True, "testdate dateoftest startdate testedon teststart startoftest testdatetime"),
        (DATE, False, "date day datetime dateandtime timestamp"),
        (TIME, True, "starttime teststarttime timeofday timeoftest"),
        (TIME, False, "time testtime start"),
        (PHASE, True, "phase phasename phaseno testphase cyclephase wltcphase wltpphase"),
        (PHASE, False, "bag bagno"),
        (CYCLE, True, "depletingcycle depletingcycles cdcycle"),
        (CYCLE, False, "cycleno cyclenumber"),
    )
    for key in keys.split()
}


def header_key(header: str) -> str:
    """Without case, spaces and punctuation."""
    return _IGNORED.sub("", normalised(header).replace("%", "percent"))


def spellings(name: str) -> Iterator[str]:
    """The keys that stand for a column's name."""
    return map("".join, product(*(_SPELLINGS.get(word, (word,)) for word in name.split("_"))))


def known_names(cells: Iterable[object]) -> int:
    """How many different fields these cells name outright. Labels do not count: any text can start with that word."""
    names = {_names().get(header_key(cell)) for cell in cells if isinstance(cell, str) and len(cell) <= LONGEST_HEADER}
    return sum(any_column(name) is not None for name in names if name)


@lru_cache(maxsize=2**14)
def heading_of(header: str) -> Heading | None:
    if len(header) > LONGEST_HEADER:
        return None
    if label := _LABEL.match(" ".join(header.lower().split())):
        return Heading("label_" + re.sub(r"[\W_]+", "_", unicodedata.normalize("NFC", label[1])))
    text, cutoff = without_cutoff(normalised(header))
    found = _in_our_words(text) or _in_usual_words(text)
    return _with_cutoff(found, cutoff) if found and cutoff else found


def splits_at_unit(text: str) -> Iterator[tuple[str, str, Unit | None]]:
    """Each way to read a normalised header as words, a unit as written, and that unit. The last has no unit."""
    for gap in _BEFORE_A_UNIT.finditer(text):
        for written in (text[gap.start() :], text[gap.end() :]):
            if unit := unit_in(written):
                yield text[: gap.start()], written.strip(" _,:[]()"), unit
                break
    yield text, "", None


def _with_cutoff(heading: Heading, cutoff: str) -> Heading | None:
    if heading.name.endswith(("pn_per_km", "pn_sample_per_cm3")):
        # PN10 counts more particles than PN23, so a plain PN, which may be either, is never read in its place.
        return heading._replace(pn_cutoff=cutoff, exact=cutoff == "10", remoteness=OWN if cutoff == "10" else USUAL)
    # An engine's limits are for particles from 23 nm.
    return heading._replace(exact=False, remoteness=USUAL) if cutoff == "23" else None


def _in_usual_words(text: str) -> Heading | None:
    if wording := validity_wording(header_key(text)):
        return Heading("valid", exact=False, remoteness=VAGUE if wording == "status" else USUAL, wording=wording)
    rest, kind = without_kind(text)
    cycle, phase, rest = without_parts(_DATE_PATTERN.sub("", rest) if "yy" in rest else rest)
    part = phase if cycle is None else in_cycle(cycle, phase)
    for words, unit, _ in splits_at_unit(rest):
        if kind and not part and (factor := factor_name(header_key(words))):
            return _in_our_words(f"{factor} {kind} [{unit}]" if unit else f"{factor} {kind}")
        if not kind and (usual := our_name(header_key(words))):
            ours = f"{part} {usual[0]} [{unit}]" if unit else f"{part} {usual[0]}"
            if found := _in_our_words(ours.strip()):
                return found._replace(exact=False, remoteness=VAGUE if usual[1] else USUAL)
    return None


def _in_our_words(header: str) -> Heading | None:
    if name := _names().get(header_key(header)):
        return Heading(name, stem_and_unit(name)[1])
    undated = header_key(_DATE_PATTERN.sub("", normalised(header)))
    if name := _names().get(undated):
        column = any_column(name)
        if column and column.holds in ("day", "time"):
            return Heading(name)
    return _NO_FIELDS.get(undated) or _in_other_unit("", normalised(header)) or _of_a_part(header)


def _of_a_part(header: str) -> Heading | None:
    cycle, phase, rest = without_parts(header)
    prefix = header_key(phase if cycle is None else in_cycle(1, phase))
    rest = re.sub(r"nox(\W+)(t?hc)\b", r"\2\1nox", rest)
    name = _names().get(prefix + header_key(rest))
    found = Heading(name, stem_and_unit(name)[1]) if name else _in_other_unit(prefix, rest)
    if found is None or not (found.unit or prefix):
        return None
    if cycle is not None:
        found = found._replace(name=in_cycle(cycle, found.name.removeprefix(in_cycle(1, ""))))
    return found._replace(exact=False) if cycle is None or any_column(found.name) else None


def _in_other_unit(prefix: str, header: str) -> Heading | None:
    for gap in _BEFORE_A_UNIT.finditer(header):
        names = stems().get(prefix + header_key(header[: gap.start()]), ())
        unit = (unit_in(header[gap.start() :]) or unit_in(header[gap.end() :])) if names else None
        if unit is None:
            continue
        sizes = {
            name: own.size for name in names if (own := stem_and_unit(name)[1]) and own.dimension == unit.dimension
        }
        # On an odometer, m may well stand for miles.
        if sizes and not ("odometer_km" in sizes and unit.size < 1):
            nearest = min(sizes, key=lambda name: max(sizes[name] / unit.size, unit.size / sizes[name]))
            return Heading(nearest, unit, exact=False)
    return None


@cache
def stems() -> dict[str, list[str]]:
    """The columns that have a unit, by the key of their name without it."""
    found: dict[str, list[str]] = defaultdict(list)
    for name in dict.fromkeys(_names().values()):
        stem, unit = stem_and_unit(name)
        for key in spellings(stem) if unit else ():
            found[key].append(name)
    return dict(found)


@cache
def _names() -> dict[str, str]:
    columns = {name: column for message_type in TYPES for name, column in columns_of(message_type).items()}
    names = [*columns, *phase_names()]
    written = [(name, name) for name in names]
    written += [("_".join(c.path), name) for name, c in columns.items() if not c.beside and "0" not in c.path]
    # Where two share a key the earlier keeps it, and a name in full comes before any other's short form.
    short = {key: name for text, name in reversed(written) for key in spellings(text)}
    return short | {name.replace("_", ""): name for name in reversed(names)}
