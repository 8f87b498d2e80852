"""One verdict step by step, for the terminal and as JSON."""

from collections.abc import Iterator

from rich.console import Group, RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from cellverdict.messages.canonical import Json
from cellverdict.report.chains import Chain
from cellverdict.report.figures import number, percent, share_of_limit
from cellverdict.report.inputs import facts
from cellverdict.report.overview import kind, notes, plain_table, subject
from cellverdict.report.paths import SeriesPath, paths
from cellverdict.report.sources import Citations, Rule
from cellverdict.report.steps import Working, workings
from cellverdict.report.terminal import OUTCOME_STYLES, harmless, outcome
from cellverdict.rules import RULES_VERSION


def explanation_json(chain: Chain) -> Json:
    """The verdict whole, with what it does not say itself: its rules in words, and its history."""
    citations = Citations()
    for steps in chain.newest["trace"].values():
        for step in steps:
            citations.cite(step["rule"])
    return {
        "verdict": chain.newest,
        "rules": {rule.id: {"says": rule.says, "source": rule.source} for rule in citations.rules},
        "history": [revision._asdict() for revision in chain.history()],
    }


def explanation(chain: Chain) -> RenderableType:
    return Group(*_parts(chain))


def _parts(chain: Chain) -> Iterator[RenderableType]:
    verdict, citations = chain.newest, Citations()
    title = f"{verdict['family_id']} {subject(verdict)}, {kind(verdict)}, revision {verdict['revision']}: "
    yield Text.assemble(harmless(title, "bold"), outcome(verdict["outcome"]))
    yield from map(harmless, notes(verdict))
    if verdict["rules_version"] != RULES_VERSION:
        yield harmless(f"Judged by rules version {verdict['rules_version']}; the words are those of {RULES_VERSION}.")

    if chain.is_series:
        yield from _section("Tests used", harmless(", ".join(verdict["tests"]) or "none"))
        for path in paths(verdict):
            heading = Text.assemble(harmless(f"{path.title}: ", "bold"), outcome(path.decision))
            yield from _section(heading, _cited(citations.cite(path.rule)), _path_table(path))
    else:
        for what, content in (("Result", verdict["result"]), ("Factor set", verdict["factors"])):
            if content:
                yield from _section(f"{what}, revision {content['revision']}", _fact_table(content))
    for working in workings(verdict):
        yield from _section(_heading(working), _step_table(working, citations))
    if citations.rules:
        yield from _section("Sources", _source_table(citations))
    yield from _section("History", _history_table(chain))


def _section(heading: str | Text, *body: RenderableType) -> Iterator[RenderableType]:
    yield ""
    yield harmless(heading, "bold") if isinstance(heading, str) else heading
    yield Padding(Group(*body), (0, 0, 0, 2), expand=False)


def _grid(columns: int) -> Table:
    grid = Table.grid(padding=(0, 2))
    for _ in range(columns):
        grid.add_column(overflow="fold")
    return grid


def _cited(rule: Rule) -> Text:
    return Text.assemble(harmless(rule.says), harmless(f" ({rule.number})", "dim"))


def _fact_table(content: Json) -> Table:
    """Two facts a row, read downwards."""
    cells = [(harmless(title, "dim"), harmless(text)) for title, text in facts(content).items()]
    grid, half = _grid(4), (len(cells) + 1) // 2
    for row in range(half):
        grid.add_row(*(cell for fact in cells[row::half] for cell in fact))
    return grid


def _heading(working: Working) -> Text:
    figure = working.figure
    if figure is None:
        return harmless(working.title, "bold")
    heading = harmless(f"{working.title}: {figure['value']} {figure['unit']}", "bold")
    if "limit" not in figure:
        return heading
    share = f", {percent(share_of_limit(figure))} of the limit of {number(figure['limit'])}: "
    return Text.assemble(heading, harmless(share), outcome(figure["outcome"]))


def _step_table(working: Working, citations: Citations) -> Table:
    grid = _grid(3)
    # The same widths for every figure, so that the eye can run down the results.
    grid.columns[0].width, grid.columns[1].width = 30, 15
    for line in working.lines:
        result = harmless(line.result, OUTCOME_STYLES.get(line.result, "cyan"))
        grid.add_row(harmless(line.doing), result, _cited(citations.cite(line.rule)))
    return grid


def _path_table(path: SeriesPath) -> Table:
    table = plain_table("N", "Test", *path.columns.values(), "Decision")
    for step in path.steps:
        cells = (step["operand"]["n"], step["operand"]["test_id"], *path.numbers_at(step))
        table.add_row(*map(harmless, cells), outcome(path.decision_at(step)))
    return table


def _source_table(citations: Citations) -> RenderableType:
    grid = _grid(3)
    for rule in citations.rules:
        grid.add_row(harmless(f"({rule.number})", "dim"), harmless(rule.id), harmless(rule.source))
    return Group(grid, "", *(harmless(f"[{mark}] {says}", "dim") for mark, says in citations.marks.items()))


def _history_table(chain: Chain) -> Table:
    grid = _grid(3)
    for revision in chain.history():
        said = Text("\n").join(map(harmless, revision.changes))
        grid.add_row(harmless(f"revision {revision.revision}"), outcome(revision.outcome), said)
    return grid
