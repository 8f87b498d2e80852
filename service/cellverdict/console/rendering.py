"""Fills the console's templates, which extend and include those of the report."""

from collections.abc import Mapping
from datetime import UTC, datetime
from functools import partial
from hashlib import sha256
from importlib.resources import files
from typing import NamedTuple

from jinja2 import ChoiceLoader, PackageLoader, PrefixLoader
from markupsafe import Markup

from cellverdict.console import addresses
from cellverdict.messages.kinds import CHAINED, RESULTS, specimen_id
from cellverdict.report.html.environment import LIMIT_AT, environment
from cellverdict.report.model.cars import in_brief
from cellverdict.report.model.refusals import causes, place, sent_from
from cellverdict.report.model.rule_sources import Citations
from cellverdict.report.model.summaries import PURPOSES, nearest_limit


class View(NamedTuple):
    """A template in templates/pages/, and what it shows."""

    template: str
    context: Mapping[str, object]


class Asset(NamedTuple):
    content_type: str
    body: bytes


def assets() -> dict[str, Asset]:
    own = files("cellverdict.console") / "static"
    styles = (
        *(
            (files("cellverdict.report.html") / "templates" / name).read_bytes()
            for name in ("page.css", "pictures.css")
        ),
        f":root {{ --limit-at: {LIMIT_AT}%; }}\n".encode(),
        (own / "console.css").read_bytes(),
    )
    return {
        "console.css": Asset("text/css", b"".join(styles)),
        "live.js": Asset("text/javascript", (own / "live.js").read_bytes()),
        "icon.svg": Asset("image/svg+xml", (own / "icon.svg").read_bytes()),
    }


def duration(seconds: float) -> str:
    """Cut, not rounded: nothing has waited longer than it has."""
    minutes = int(seconds // 60)
    if minutes < 1:
        return "under a minute"
    if minutes < 120:
        return f"{minutes} min"
    return f"{minutes // 60} h" if minutes < 48 * 60 else f"{minutes // (24 * 60):,} days"


def clock(moment: datetime) -> str:
    return f"{moment.astimezone():%Y-%m-%d %H:%M %Z}"


def _since(wording: str, moment: datetime | None) -> Markup:
    """Nothing for a saved verdict, which has no time."""
    if moment is None:
        return Markup()
    text = wording.format(duration((datetime.now(UTC) - moment).total_seconds()))
    text = text.replace("under a minute ago", "just now")
    return Markup('<time datetime="{}" title="{}">{}</time>').format(
        f"{moment:%Y-%m-%dT%H:%M:%SZ}", clock(moment), text
    )


def _with_commands(advice: str) -> Markup:
    """Advice is worded for a terminal, with its commands in backticks."""
    pieces = advice.split("`")
    return Markup().join(Markup("<code>{}</code>").format(piece) if n % 2 else piece for n, piece in enumerate(pieces))


class Renderer:
    def __init__(self) -> None:
        self.assets = assets()
        self._templates = templates = environment()
        assert templates.loader
        templates.loader = ChoiceLoader([PrefixLoader({"console": PackageLoader(__package__)}), templates.loader])
        templates.auto_reload = False
        templates.filters |= {
            "ago": partial(_since, "{} ago"),
            "causes": causes,
            "clock": clock,
            "in_brief": in_brief,
            "nearest_limit": nearest_limit,
            "place": place,
            "sent_from": sent_from,
            "specimen_id": specimen_id,
            "waiting": partial(_since, "waiting {}"),
            "with_commands": _with_commands,
        }
        templates.globals |= {
            "addresses": addresses,
            "address": lambda chain: addresses.of_chain(chain.name),
            "ASSETS": sha256(b"".join(asset.body for asset in self.assets.values())).hexdigest()[:12],
            "CHAINED": CHAINED,
            "RESULTS": RESULTS,
            "PURPOSES": PURPOSES,
        }

    def page(self, view: View, **frame: object) -> str:
        template = self._templates.get_template(f"console/pages/{view.template}.html")
        return template.render(view.context, citations=Citations(), now=datetime.now(UTC), **frame)
