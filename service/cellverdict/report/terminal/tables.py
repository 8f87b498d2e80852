"""The forms of table that the terminal's output uses."""

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from cellverdict.report.model.figures import Listed
from cellverdict.report.model.rule_sources import Citations
from cellverdict.report.model.steps import Line
from cellverdict.report.terminal.style import OUTCOME_STYLES, harmless

LONGEST_DRAWN = 500
"""Rows. Fitting a table to the terminal takes about a millisecond a row, so a longer one is printed as plain lines."""


def plain_table(*columns: str, title: str | None = None) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True, title_justify="left")
    table.title = harmless(title, "bold") if title else None
    for column in columns:
        table.add_column(harmless(column), overflow="fold")
    return table


def table_of(listed: Listed, title: str | None = None) -> Table:
    table = plain_table(*listed.header, title=title)
    for column in table.columns[1:]:
        column.justify = "right"
    for row in listed.rows:
        table.add_row(*map(harmless, row))
    return table


def grid(columns: int) -> Table:
    table = Table.grid(padding=(0, 2))
    for _ in range(columns):
        table.add_column(overflow="fold")
    return table


def step_cells(line: Line) -> tuple[Text, Text]:
    """What the step does, below its formula if it has one, and its result."""
    doing = Text("\n").join(map(harmless, filter(None, (*line.formula.split("; "), line.doing))))
    result = harmless(line.result, OUTCOME_STYLES.get(line.result, "cyan"))
    return doing, result + harmless(f" {line.unit}", "dim") if line.unit else result


def source_table(citations: Citations, *, in_words: bool = False) -> RenderableType:
    """`in_words` gives what each rule says in place of its id."""
    table = grid(3)
    for rule in citations.rules:
        what = rule.says if in_words else rule.id
        table.add_row(harmless(f"({rule.number})", "dim"), harmless(what), harmless(rule.source))
        if rule.legend:
            table.add_row("", "", harmless("; ".join(rule.legend), "dim"))
    return Group(table, "", *(harmless(f"[{mark}] {says}", "dim") for mark, says in citations.marks.items()))
