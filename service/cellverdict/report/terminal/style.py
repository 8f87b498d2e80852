"""What all terminal output shares: colours, sections, and users' text made harmless."""

from collections.abc import Iterator, Sequence

from rich.console import Group, RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from cellverdict.messages.canonical import Json
from cellverdict.report.model.rule_sources import Citations

LONGEST_DRAWN = 500
"""Rows. Fitting a table to the terminal takes about a millisecond a row, so a longer one is printed as plain lines."""

OUTCOME_STYLES = {
    "pass": "bold green",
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
    return Text("".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in str(text)), style)


def outcome(name: str) -> Text:
    return harmless(name.upper(), OUTCOME_STYLES.get(name, ""))


def contested(contests: Sequence[Json]) -> Text:
    """To follow an outcome. Empty if there are no contests."""
    return Text.assemble(" ", outcome("contested")) if contests else Text()


def section(heading: str | Text, *body: RenderableType) -> Iterator[RenderableType]:
    yield ""
    yield harmless(heading, "bold") if isinstance(heading, str) else heading
    yield Padding(Group(*body), (0, 0, 0, 2), expand=False)


def grid(columns: int) -> Table:
    table = Table.grid(padding=(0, 2))
    for _ in range(columns):
        table.add_column(overflow="fold")
    return table


def source_table(citations: Citations, *, in_words: bool = False) -> RenderableType:
    """`in_words` gives what each rule says in place of its id."""
    table = grid(3)
    for rule in citations.rules:
        what = rule.says if in_words else rule.id
        table.add_row(harmless(f"({rule.number})", "dim"), harmless(what), harmless(rule.source))
    return Group(table, "", *(harmless(f"[{mark}] {says}", "dim") for mark, says in citations.marks.items()))
