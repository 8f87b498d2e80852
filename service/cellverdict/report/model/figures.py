"""A verdict's figures in reading order, and how their numbers and names are written for people."""

import re
from collections.abc import Iterable, Iterator, Sequence
from decimal import ROUND_DOWN, Context, Decimal
from typing import NamedTuple, assert_never
from zlib import crc32

from cellverdict.messages.contents import FactorContent
from cellverdict.messages.labels import QUANTITY_NAMES
from cellverdict.messages.outputs import (
    Chained,
    Figure,
    Figures,
    Note,
)

PARTS = ("low", "medium", "high", "extra_high", "low_2", "cold", "hot", "run")
"""Phases and runs, in the order in which they are driven. A verdict's JSON has its keys sorted instead."""

ELECTRIC = {
    "utility_factor": "Utility factor",
    "co2_depleting": "CO2, depleting",
    "co2_weighted": "CO2, weighted",
    "fc_depleting": "Fuel consumption, depleting",
    "fc_weighted": "Fuel consumption, weighted",
    "ec_weighted": "Electric consumption, weighted",
    "ec_depleting": "Electric consumption, depleting",
    "cycle_range": "Range of the depleting cycles",
    "eaer": "Equivalent all-electric range",
    "ec": "Electric consumption",
}

DRIVE = {"iwr": "IWR", "rmsse": "RMSSE", "excursions": "Excursions"}

_NAMES = QUANTITY_NAMES | ELECTRIC | DRIVE
_RANK = {name: rank for rank, name in enumerate((*PARTS, *_NAMES))}
_SHOWN = Context(prec=9, rounding=ROUND_DOWN)
_MILLION = 1_000_000
_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?(E[+-][0-9]{1,4})?")
# Told by the words around it, since an id or a revision in the same message may have as many digits.
_AMOUNT = r"-?[0-9]{7,}(?:\.[0-9]+)?"
_IN_A_MESSAGE = re.compile(rf"(?P<word>\b(?:of|is|reads|from|to) |(?<= )(?={_AMOUNT} #/))(?P<amount>{_AMOUNT})\b")


def in_order(names: Iterable[str]) -> list[str]:
    """Phases, runs or quantities. Any other name comes last."""
    return sorted(names, key=lambda name: _RANK.get(name, len(_RANK)))


def name(key: str) -> str:
    return _NAMES.get(key) or key.replace("_", " ").replace("depleting.", "depleting cycle ")


def part_name(part: str) -> str:
    """Of a series' part: a fuel, or a type of test."""
    return part.upper() if part in ("wltp", "whtc", "whsc") else part


def counted(count: int, noun: str) -> str:
    """Such as "1 test" and "1,200 tests"."""
    return f"{count:,} {noun if count == 1 else f'{noun}s'}"


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def number(text: str) -> str:
    """Every digit, but from a million on with an exponent, so that nobody counts a particle number's: 6.0E+11."""
    value = Decimal(text)
    if "E" in text or abs(value) < _MILLION:
        return text
    digits = len(text.lstrip("-").replace(".", "").rstrip("0"))
    return f"{value:.{max(digits - 1, 1)}E}"


def message(note: Note) -> str:
    """A note's words, with its particle numbers written as `number` writes them."""
    text = note["message"]
    if note.get("quantity") != "pn":
        return text
    return _IN_A_MESSAGE.sub(lambda found: found["word"] + shortened(found["amount"]), text)


def shortened(text: str) -> str:
    """At most nine digits. It is cut and marked, never rounded, so that no tie appears where there is none."""
    value = Decimal(text)
    cut = _SHOWN.plus(value)
    if cut == value:
        return number(text)
    return f"{cut:.8E}".replace("E", "…E") if abs(cut) >= _MILLION else f"{cut:f}…"


def in_a_column(text: str, most_places: int = 6) -> str:
    """Cut and marked like `shortened`, so that small ratios do not widen a table."""
    if abs(Decimal(text)) >= _MILLION:
        return shortened(text)
    whole, _, places = text.partition(".")
    return f"{whole}.{places[:most_places]}…" if len(places) > most_places else text


def long_list(values: Sequence[object]) -> str:
    """In one line, such as a log's speeds. The checksum tells two lists apart that differ in one value."""
    texts = [str(value) for value in values]
    checksum = f"checksum {crc32(','.join(texts).encode()):08x}"
    if not all(map(is_number, texts)):
        return f"{len(texts):,} values ({checksum})"
    lowest, highest = (shortened(extreme(texts, key=Decimal)) for extreme in (min, max))
    return f"{len(texts):,} values from {lowest} to {highest} ({checksum})"


def factor_text(factor: FactorContent) -> str:
    """Such as "×1.12" and "+2.4 mg/km"."""
    value = number(factor["value"])
    match factor["kind"]:
        case "multiplicative":
            return f"×{value}"
        case "additive":
            return f"{value if value.startswith('-') else f'+{value}'} {factor['unit']}"
        case _:
            assert_never(factor["kind"])


def unit(figure: Figure) -> str:
    """Empty for a pure number."""
    return "" if figure["unit"] == "1" else figure["unit"]


def amount(figure: Figure) -> str:
    return f"{figure['value']} {unit(figure)}".rstrip()


def share_of_limit(figure: Figure) -> Decimal:
    return Decimal(figure["value"]) / Decimal(figure["limit"])


def percent(share: Decimal) -> str:
    """In whole per cent, unless that would put a value on its limit that is not."""
    whole = f"{share * 100:.0f}"
    return f"{whole} %" if whole != "100" or share == 1 else f"{'>' if share > 1 else '<'} 100 %"


class Listed(NamedTuple):
    """Texts for any medium. The first cell of a row names it."""

    header: list[str]
    rows: list[list[str]]


class Placed(NamedTuple):
    part: str
    """A phase, a run, `electric`, `drive`, `individual`, or such as `depleting.2`; empty for the whole cycle."""
    quantity: str
    figure: Figure

    @property
    def title(self) -> str:
        return (
            name(self.quantity)
            if self.part in ("", "electric", "drive")
            else f"{name(self.quantity)}, {name(self.part)}"
        )


def figures_of(verdict: Chained) -> Iterator[Placed]:
    """Those of the whole cycle, of each phase or run, then of a depleting test."""
    parts = verdict["phases"] | (verdict["runs"] if verdict["type"] == "verdict" else {})
    for part, figures in (
        ("", verdict["values"]),
        ("", verdict["road_load"] if verdict["type"] == "vehicle_values" else {}),
        *((part, parts[part]) for part in in_order(parts)),
        ("electric", verdict.get("electric", {})),
        *_depleting_cycles(verdict),
        ("drive", verdict.get("drive", {}) if verdict["type"] == "verdict" else {}),
        ("individual", verdict.get("individual", {}) if verdict["type"] == "verdict" else {}),
    ):
        for quantity in in_order(figures):
            yield Placed(part, quantity, figures[quantity])


def limited_figures(verdict: Chained) -> Iterator[Placed]:
    """Those of the whole cycle and of any depleting cycles: no others have limits. Lists ask this for every row."""
    for part, figures in (("", verdict["values"]), *_depleting_cycles(verdict)):
        yield from (Placed(part, quantity, figure) for quantity, figure in figures.items() if "limit" in figure)


def _depleting_cycles(verdict: Chained) -> list[tuple[str, Figures]]:
    if verdict["type"] == "verdict" and (cycles := verdict.get("depleting_cycles")):
        return [(f"depleting.{cycle}", cycles[cycle]) for cycle in sorted(cycles, key=int)]
    return []
