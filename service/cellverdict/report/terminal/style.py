"""What all terminal output shares: colours, sections, and users' text made harmless."""

from collections.abc import Iterator, Sequence

from rich.console import Group, RenderableType
from rich.padding import Padding
from rich.text import Text

from cellverdict.messages.outputs import (
    Note,
)
from cellverdict.report.model.printable import printable

OUTCOME_STYLES = {
    "pass": "bold green",
    "issued": "bold green",
    "fail": "bold red",
    "incomplete": "bold yellow",
    "held": "bold yellow",
    "continue": "bold cyan",
    "invalid": "bold magenta",
    "withdrawn": "dim",
    "refused": "bold red",
    "contested": "bold red",
}


def harmless(text: object, style: str = "") -> Text:
    """Shown as it is: never read as markup, and with control characters spelt out."""
    return Text(printable(str(text)), style)


def outcome(name: str) -> Text:
    return harmless(name.upper(), OUTCOME_STYLES.get(name, ""))


def outcome_and_former(now: str, former: str | None) -> Text:
    return Text.assemble(outcome(now), harmless("" if former in (None, now) else f" (was {former})"))


def contested(contests: Sequence[Note]) -> Text:
    """To follow an outcome. Empty if there are no contests."""
    return Text.assemble(" ", outcome("contested")) if contests else Text()


def section(heading: str | Text, *body: RenderableType) -> Iterator[RenderableType]:
    yield ""
    yield harmless(heading, "bold") if isinstance(heading, str) else heading
    yield Padding(Group(*body), (0, 0, 0, 2), expand=False)
