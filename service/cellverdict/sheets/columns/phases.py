"""The words for a part of a test: a phase, an engine's run, a depleting cycle, or the whole."""

import re
from functools import lru_cache

from cellverdict.sheets.values.units import normalised

WHOLE = ""
RUNS = ("cold", "hot")

_BY_NUMBER = {"1": "low", "2": "medium", "3": "high", "4": "extra_high"}
_GAP = r"[-_. ]*"
_PHASE = re.compile(
    rf"(?<![a-z0-9])(?:(?:phases?|bag){_GAP}(?:[1-4][-_.:( ]*)?)?"
    rf"(?:(?P<extra_high>(?:extra|ex?|x){_GAP}high)|(?P<low_2>low{_GAP}2)|(?P<low>low)|(?P<medium>medium|middle|mid|med)"
    rf"|(?P<high>high)|(?P<cold>cold)|(?P<hot>hot)|(?:phase|bag|ph|p){_GAP}(?P<number>[1-4]))"
    rf"(?:{_GAP}(?:speed|start))?(?:{_GAP}phase)?(?![a-z0-9])"
)
_CYCLE = re.compile(
    rf"(?<![a-z0-9])(?:(?:(?:depleting|cd){_GAP})?cycles?|depleting|cd){_GAP}(?P<number>[0-9]{{1,3}})(?![a-z0-9])"
)
_WHOLE = r"combined|comb|total|overall|weighted|composite|wlt[cp]|(?:whole |full )?cycle|emissions?|gesamt"
_WHOLE_IN_A_HEADER = re.compile(rf"(?<![a-z0-9])(?:{_WHOLE})(?![a-z0-9])")
# These say no more than "whole" where they stand alone. In a header, "CO2 measured" has a rival in "CO2 corrected".
_WHOLE_ALONE = re.compile(
    rf"(?:(?:{_WHOLE}|all|sum|test|results?|measured|values|specific|gases|gaseous|pollutants|particles|particulates)\W*)+"
)
_SAYS_WHOLE = re.compile(r"(?<![a-z])(?:combined|comb|total(?![-_ ]*t?hc)|overall|weighted|composite|gesamt)(?![a-z])")


@lru_cache(maxsize=1024)
def phase_named(text: str, *, numbers: bool = False) -> str | None:
    """The phase or run that is all of `text`, or WHOLE."""
    text = normalised(text[:100]).strip(":()")
    if found := _PHASE.fullmatch(text):
        return _name_of(found)
    if _WHOLE_ALONE.fullmatch(text):
        return WHOLE
    return _BY_NUMBER.get(text) if numbers else None


def says_whole(header: str) -> bool:
    """Total HC is a gas, and not the total of a test."""
    return _SAYS_WHOLE.search(normalised(header)) is not None


def cycle_named(text: str) -> int | None:
    """Of the depleting cycle that "Cycle 2" or "CD2" names, anywhere in `text`."""
    found = _CYCLE.search(normalised(text))
    return int(found["number"]) if found else None


def without_parts(header: str) -> tuple[int | None, str, str]:
    """The depleting cycle and the phase that a header names, wherever they stand in it, and the rest."""
    rest = _CYCLE.sub(" ", normalised(header), count=1)
    if found := _PHASE.search(rest):
        return cycle_named(header), _name_of(found), _PHASE.sub(" ", rest, count=1)
    return cycle_named(header), WHOLE, _WHOLE_IN_A_HEADER.sub(" ", rest)


def _name_of(found: re.Match[str]) -> str:
    return _BY_NUMBER[found["number"]] if found["number"] else str(found.lastgroup)
