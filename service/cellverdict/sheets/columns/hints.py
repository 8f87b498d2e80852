"""The column that an unknown header may mean. It is never one in another unit: renaming would change the figures."""

import difflib
import re
from collections import defaultdict
from collections.abc import Iterable
from functools import cache

from cellverdict.sheets.columns.fields import columns_of
from cellverdict.sheets.columns.headers import LONGEST_HEADER, header_key, spellings, splits_at_unit, stems
from cellverdict.sheets.columns.usual_names import without_kind
from cellverdict.sheets.values.units import normalised, stem_and_unit

_IN_BRACKETS = re.compile(r"(.+)[\[(]([^][()]+)[])]\W*")
_ENOUGH_ALIKE = 0.5


def why_unknown(header: str, types: tuple[str, ...], fields: str = "") -> str:
    """Among the columns of these message types, or only those whose names have the pattern `fields`."""
    rest, kind = without_kind(normalised(header[:LONGEST_HEADER]))
    if advice := _half_names(types).get(header_key(rest) + kind):
        return advice
    names = (name for name in names_of(types) if re.search(fields, name) and kind in name)
    return "is not a known column" + hint(rest.replace(" [", f" {kind} [", 1) if kind else header, names)


def hint(header: str, names: Iterable[str], *, converts: bool = True) -> str:
    """What follows "is not a known column". It is empty if no name is near."""
    text, names = normalised(header[:LONGEST_HEADER]), list(names)
    words, written, unit = next(splits_at_unit(text))
    if unit is None and (found := _IN_BRACKETS.fullmatch(text)):
        words, written = found[1], found[2]
    by_stem: dict[str, list[str]] = defaultdict(list)
    for name in names:
        by_stem[stem_and_unit(name)[0]].append(name)
    meant = _nearest_stems(words, by_stem)
    if not meant:
        return ""
    options = [name for stem in meant for name in by_stem[stem]]
    units = {name: own for name in options if (own := stem_and_unit(name)[1])}
    if written and (units or unit):
        options = [name for name, own in units.items() if own == unit] or [
            f"{stem_and_unit(name)[0]} [{written}]"
            for name, own in units.items()
            if converts and unit and own.dimension == unit.dimension
        ]
    if not options:
        known = " or ".join(dict.fromkeys(map(_unit_of, units)))
        return f"; its unit is not one that we read. Convert the figures to {known}" if known else ""
    return '; the nearest is "' + '" or "'.join(dict.fromkeys(options)) + '"'


def _nearest_stems(words: str, by_stem: dict[str, list[str]]) -> list[str]:
    key = header_key(words)
    named = [stem for name in stems().get(key, ()) if (stem := stem_and_unit(name)[0]) in by_stem]
    of_runs = [stem for stem in by_stem if header_key(stem) in (f"cold{key}", f"hot{key}")]
    if named or of_runs or len(by_stem) == 1:
        return list(dict.fromkeys(named or of_runs or by_stem))
    keys = {header_key(text): stem for stem, names in by_stem.items() for text in (stem, *names)}
    return [keys[near] for near in difflib.get_close_matches(key, keys, n=1, cutoff=_ENOUGH_ALIKE)]


def _unit_of(name: str) -> str:
    unit = name.removeprefix(stem_and_unit(name)[0]).strip("_") or "a count"
    return {"c": "°C"}.get(unit) or unit.replace("per_", "#_").replace("_", "/").replace("wh", "Wh")


@cache
def _half_names(types: tuple[str, ...]) -> dict[str, str]:
    """Advice for the names that lack only a factor's kind or a unit."""
    meant: dict[tuple[str, str], list[str]] = defaultdict(list)
    for name in names_of(types):
        stem = stem_and_unit(name)[0]
        halves = {stem: "which unit this is in"} if stem != name else {}
        if factor := re.fullmatch(r"(.+)_(?:times|plus(.+))", name):
            halves |= dict.fromkeys([factor[1], factor[1] + (factor[2] or "")], "which kind of factor this is")
        for half, lack in halves.items():
            meant[half, lack].append(f'"{name}"')
    return {
        key: f"say {lack}. Name the column {' or '.join(names)}"
        for (half, lack), names in meant.items()
        for key in spellings(half)
    }


@cache
def names_of(types: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for message_type in types for name in columns_of(message_type)))
