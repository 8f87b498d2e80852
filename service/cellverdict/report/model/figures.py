"""A verdict's figures in reading order, and how their numbers and names are written for people."""

import re
from collections.abc import Iterable, Iterator
from decimal import ROUND_DOWN, Context, Decimal
from typing import NamedTuple

from cellverdict.messages.canonical import Json
from cellverdict.rules.quantities import NAMES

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

_RANK = {name: rank for rank, name in enumerate((*PARTS, *NAMES, *ELECTRIC))}
_SHOWN = Context(prec=9, rounding=ROUND_DOWN)
_MILLION = 1_000_000
# Told by the words around it, since an id or a revision in the same message may have as many digits.
_AMOUNT = r"-?[0-9]{7,}(?:\.[0-9]+)?"
_IN_A_MESSAGE = re.compile(rf"(?P<word>\b(?:of|is|reads|from|to) |(?<= )(?={_AMOUNT} #/))(?P<amount>{_AMOUNT})\b")


def in_order(names: Iterable[str]) -> list[str]:
    """Phases, runs or quantities. Any other name comes last."""
    return sorted(names, key=lambda name: _RANK.get(name, len(_RANK)))


def name(key: str) -> str:
    return NAMES.get(key) or ELECTRIC.get(key) or key.replace("_", " ").replace("depleting.", "depleting cycle ")


def part_name(part: str) -> str:
    """Of a series' part: a fuel, or a type of test."""
    return part.upper() if part in ("wltp", "whtc", "whsc") else part


def number(text: str) -> str:
    """Every digit, but from a million on with an exponent, so that nobody counts a particle number's: 6.0E+11."""
    value = Decimal(text)
    if "E" in text or abs(value) < _MILLION:
        return text
    digits = len(text.lstrip("-").replace(".", "").rstrip("0"))
    return f"{value:.{max(digits - 1, 1)}E}"


def message(note: Json) -> str:
    """A note's words, with its particle numbers written as `number` writes them."""
    text: str = note["message"]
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


def unit(figure: Json) -> str:
    """Empty for a pure number."""
    return "" if figure["unit"] == "1" else str(figure["unit"])


def amount(figure: Json) -> str:
    return f"{figure['value']} {unit(figure)}".rstrip()


def share_of_limit(figure: Json) -> Decimal:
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
    """A phase, a run, `electric`, or a cycle such as `depleting.2`; empty for the whole cycle."""
    quantity: str
    figure: Json

    @property
    def title(self) -> str:
        return name(self.quantity) if self.part in ("", "electric") else f"{name(self.quantity)}, {name(self.part)}"


def figures_of(verdict: Json) -> Iterator[Placed]:
    """Those of the whole cycle, of each phase or run, then of a depleting test."""
    parts, cycles = verdict.get("phases", {}) | verdict.get("runs", {}), verdict.get("depleting_cycles", {})
    for part, figures in (
        ("", verdict["values"]),
        *((part, parts[part]) for part in in_order(parts)),
        ("electric", verdict.get("electric", {})),
        *((f"depleting.{cycle}", cycles[cycle]) for cycle in sorted(cycles, key=int)),
    ):
        for quantity in in_order(figures):
            yield Placed(part, quantity, figures[quantity])


def limited_figures(verdict: Json) -> Iterator[Placed]:
    """Those of the whole cycle and of any depleting cycles: no others have limits. Lists ask this for every row."""
    cycles = verdict.get("depleting_cycles", {})
    for part, figures in (("", verdict["values"]), *((f"depleting.{n}", cycle) for n, cycle in cycles.items())):
        yield from (Placed(part, quantity, figure) for quantity, figure in figures.items() if "limit" in figure)
