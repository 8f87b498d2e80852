"""A family's report as one HTML page that needs no script and no network."""

import re
from collections.abc import Mapping, Sequence
from decimal import Decimal

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from cellverdict.messages.canonical import Json
from cellverdict.report.model import depleting, figures, plots
from cellverdict.report.model import series_charts as charts
from cellverdict.report.model.chains import OUTCOMES, Chain, FactorSet, Family, tally
from cellverdict.report.model.columns import columns, highest
from cellverdict.report.model.inputs import POWERTRAINS, arranged, facts
from cellverdict.report.model.open_samples import needs
from cellverdict.report.model.roster import roster
from cellverdict.report.model.rule_sources import NO_CERTIFICATE, Citations
from cellverdict.report.model.series_paths import paths
from cellverdict.report.model.steps import stages
from cellverdict.report.terminal.overview import kind, notes, signed, specimen
from cellverdict.report.terminal.style import harmless
from cellverdict.rules import RULES_VERSION

LIMIT_AT = 80
"""Per cent of a bar's track. The rest shows how far a value is over."""

_STANDARDS = {"euro6": "Euro 6", "euro7": "Euro 7", "euro_vi": "Euro VI"}
_FACTOR_NAMES = {
    "wltp.ki": "Ki",
    "wltp.thc_nox": "NOx",
    "wltp.evc": "EvC",
    "wltp.df": "DF",
    "wltp.fcf": "FCF",
    "wltp.thc_from_sum": "NOx",
    "bags.background": "background",
    "bags.volume": "m³",
    "bags.density": "g/l",
    "bags.humidity": "KH",
    "bags.distance": "km",
    "electric.depleting": "U",
    "r49.evc": "EvC",
    "r49.from_specific": "kWh",
    "r49.k_wd": "k_w,d",
    "r49.k_we": "k_w,e",
    "r49.k_h": "k_h",
    "r49.kr_up": "k_r up",
    "r49.kr_down": "k_r down",
    "r49.df": "DF",
}


def page(family: Family, details: int) -> str:
    """Every test and series gets a row. At most `details` of each get a section, those that need attention first."""
    tests, series = _in_detail(family.tests, details), _in_detail(family.series, details)
    factor_sets = family.factor_sets()
    in_use = [used.content for used in factor_sets if used.tests]
    # Anchors are numbered, so that no id of a user's has to be fit for an address.
    anchors = {chain: f"test-{n}" for n, chain in enumerate(tests, 1)}
    anchors |= {chain: f"series-{n}" for n, chain in enumerate(series, 1)}
    addresses = {chain: f"#{anchor}" for chain, anchor in anchors.items()}
    return (
        environment()
        .get_template("page.html")
        .render(
            family=family,
            description=description(in_use[0]) if in_use else [],
            detailed_tests=tests,
            detailed_series=series,
            anchors=anchors,
            address=addresses.get,
            address_of_test={test.id: addresses[test] for test in tests}.get,
            columns=columns(family.tests, judged_only=True),
            highest=highest(family.tests),
            factor_sets=factor_sets,
            citations=Citations(),
            rules_versions=sorted({chain.newest["rules_version"] for chain in (*family.tests, *family.series)}),
        )
    )


def _in_detail(chains: Sequence[Chain], most: int) -> list[Chain]:
    """The contested first, then by outcome. Among equals the latest are chosen. They keep their order."""
    urgency = [(not chain.contests, OUTCOMES.index(chain.newest["outcome"])) for chain in chains]
    ranked = sorted(range(len(chains)), key=lambda place: (urgency[place], -place))
    return [chains[place] for place in sorted(ranked[:most])]


def description(factors: Json) -> list[str]:
    words = (
        _STANDARDS.get(factors["standard"], factors["standard"]),
        "category" in factors and f"category {factors['category']}",
        f"{factors['ignition']} ignition",
        factors.get("fuel"),
        POWERTRAINS.get(factors.get("powertrain", "")),
        "cycle" in factors and f"WLTC class {factors['cycle']}",
    )
    return [word for word in words if word]


def _side_by_side(sets: Sequence[FactorSet]) -> dict[str, list[str]]:
    each = [facts(used.content) for used in sets]
    return {title: [other.get(title, "") for other in each] for said in each for title in said}


def _bar_width(figure: Json) -> str:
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


def _visible(value: object) -> object:
    """Escaping leaves control characters, which could hide text or turn its direction."""
    if isinstance(value, str) and not isinstance(value, Markup) and not value.isprintable():
        return harmless(value).plain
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
        "css_string": _css_string,
        "facts": facts,
        "in_order": figures.in_order,
        "kind": kind,
        "marked": _marked,
        "name": figures.name,
        "needs": needs,
        "notes": notes,
        "number": figures.number,
        "part_name": figures.part_name,
        "paths": paths,
        "roster": roster,
        "share": lambda figure: figures.percent(figures.share_of_limit(figure)),
        "shortened": figures.shortened,
        "side_by_side": _side_by_side,
        "signed": signed,
        "specimen": specimen,
        "stages": stages,
        "starts": _starts,
        "tally": tally,
        "thousands": "{:,}".format,
        "unit": figures.unit,
    }
    templates.globals |= {
        "charts": charts,
        "depleting": depleting,
        "plots": plots,
        "FACTOR_NAMES": _FACTOR_NAMES,
        "LIMIT_AT": LIMIT_AT,
        "NO_CERTIFICATE": NO_CERTIFICATE,
        "RULES_VERSION": RULES_VERSION,
    }
    return templates
