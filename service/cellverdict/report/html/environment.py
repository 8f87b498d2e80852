"""The Jinja environment of every page: its templates, and the filters that they call."""

import re
from collections.abc import Mapping
from decimal import Decimal

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from cellverdict.messages.kinds import RESULTS
from cellverdict.messages.outputs import (
    Figure,
    Verdict,
)
from cellverdict.report.model import depleting, figures, plots
from cellverdict.report.model.chains import side_by_side, tally
from cellverdict.report.model.facts import arranged, facts
from cellverdict.report.model.pictures import corrections, tolerances
from cellverdict.report.model.printable import printable
from cellverdict.report.model.reviews import review_in_words, time_of, who_and_when
from cellverdict.report.model.rule_sources import NO_CERTIFICATE
from cellverdict.report.model.series import charts
from cellverdict.report.model.series.open_samples import what_keeps_it_open
from cellverdict.report.model.series.paths import paths
from cellverdict.report.model.series.roster import roster
from cellverdict.report.model.steps import stages
from cellverdict.report.model.summaries import kind, notes, own_co2, signed, specimen
from cellverdict.rules import RULES_VERSION

LIMIT_AT = 80
"""Per cent of a bar's track. The rest shows how far a value is over."""


def _bar_width(figure: Figure) -> str:
    return f"{min(figures.share_of_limit(figure) * LIMIT_AT, Decimal(100)):.1f}"


def _starts(counts: Mapping[str, int]) -> dict[str, str]:
    """Where each outcome begins on a split bar, in per cent. The rarest still shows."""
    total = sum(counts.values())
    widths = [max(count / total, 0.02) for count in counts.values()]
    return {outcome: f"{100 * sum(widths[:n]) / sum(widths):.1f}" for n, outcome in enumerate(counts)}


def _marked(source: str) -> Markup:
    """A rule's source, with each of its marks set off."""
    pieces = re.split(r"(\[[^\]]*\])", source)
    mark = Markup('<span class="mark {}">{}</span>')
    return Markup().join(mark.format(re.split(r"\W", p)[1], p) if p.startswith("[") else p for p in pieces)


def _css_string(text: str) -> Markup:
    """Every character as an escape: HTML's escaping means nothing inside a style sheet."""
    return Markup('"{}"').format("".join(f"\\{ord(character):06x}" for character in text))


def _speed_picture(verdict: Verdict) -> object:
    if "drive" not in verdict["result"]:
        return None
    from cellverdict.report.model.pictures.speeds import speed_picture  # with NumPy, which other tests do not need

    return speed_picture(verdict)


def _visible(value: object) -> object:
    """Escaping leaves control characters, which could hide text or turn its direction."""
    if isinstance(value, str) and not isinstance(value, Markup):
        return printable(value)
    return value


def environment() -> Environment:
    """The report's templates and all that they call. The console builds on it."""
    templates = Environment(
        loader=PackageLoader("cellverdict.report.html"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_visible,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {
        "arranged": arranged,
        "bar_width": _bar_width,
        "corrections": corrections.corrections,
        "counted": figures.counted,
        "css_string": _css_string,
        "facts": facts,
        "in_order": figures.in_order,
        "kind": kind,
        "marked": _marked,
        "name": figures.name,
        "notes": notes,
        "number": figures.number,
        "own_co2": own_co2,
        "part_name": figures.part_name,
        "paths": paths,
        "review_in_words": review_in_words,
        "reviewed_at": time_of,
        "roster": roster,
        "share": lambda figure: figures.percent(figures.share_of_limit(figure)),
        "shortened": figures.shortened,
        "side_by_side": side_by_side,
        "signed": signed,
        "specimen": specimen,
        "speed_picture": _speed_picture,
        "stages": stages,
        "starts": _starts,
        "tally": tally,
        "thousands": "{:,}".format,
        "unit": figures.unit,
        "validated": tolerances.of_runs,
        "what_keeps_it_open": what_keeps_it_open,
        "who_and_when": who_and_when,
    }
    templates.globals |= {
        "charts": charts,
        "depleting": depleting,
        "plots": plots,
        "with_steps": True,
        "CORRECTIONS": corrections.LEGEND,
        "LIMIT_AT": LIMIT_AT,
        "NO_CERTIFICATE": NO_CERTIFICATE,
        "RESULTS": RESULTS,
        "RULES_VERSION": RULES_VERSION,
    }
    return templates
