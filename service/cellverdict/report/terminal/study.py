"""A study on the terminal: its factors, then every step to them."""

from collections.abc import Iterator

from rich.console import Group, RenderableType

from cellverdict.report.model.rule_sources import Citations
from cellverdict.report.model.studies.account import Account
from cellverdict.report.terminal.style import harmless, section
from cellverdict.report.terminal.tables import grid, source_table, step_cells, table_of


def study_text(account: Account) -> RenderableType:
    return Group(*_parts(account))


def _parts(account: Account) -> Iterator[RenderableType]:
    citations, family = Citations(), account.derivation.study.family_id
    yield harmless(f"{account.title}{f', of {family}' if family else ''}, from {account.file}", "bold")
    yield harmless(f"SHA-256 {account.sha256}", "dim")
    yield from map(harmless, account.basis())

    yield from ("", table_of(account.factors()))
    if account.notes:
        yield from section("Notes", *(harmless(note, "yellow") for note in account.notes))

    for heading, workings in account.workings().items():
        steps = grid(3)
        steps.columns[0].width, steps.columns[1].max_width = 24, 56
        for working in workings:
            for line in working.lines:
                title = working.title if line is working.lines[0] else ""
                cited = harmless(f" ({citations.cite(line.rule).number})", "dim")
                doing, result = step_cells(line)
                steps.add_row(harmless(title), doing + cited, result)
        yield from section(heading, steps)
    yield from section("Rules", source_table(citations, in_words=True))
