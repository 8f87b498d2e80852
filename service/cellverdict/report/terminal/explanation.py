"""One verdict step by step."""

from collections.abc import Iterator, Sequence
from typing import assert_never

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from cellverdict.messages.outputs import (
    Chained,
    SeriesPart,
    SeriesVerdict,
    VehicleValues,
    Verdict,
)
from cellverdict.report.model.cars import certificate
from cellverdict.report.model.chains import Chain
from cellverdict.report.model.contests import in_words
from cellverdict.report.model.depleting import NUMBERS, Cycle, cycles, limited
from cellverdict.report.model.facts import approval_arranged, arranged, facts
from cellverdict.report.model.figures import Listed, amount, in_order, name, number, part_name, percent, share_of_limit
from cellverdict.report.model.pictures.corrections import corrections
from cellverdict.report.model.pictures.tolerances import of_runs
from cellverdict.report.model.reviews import review_in_words
from cellverdict.report.model.rule_sources import Citations, Rule
from cellverdict.report.model.series.open_samples import what_keeps_it_open
from cellverdict.report.model.series.paths import SeriesPath, paths
from cellverdict.report.model.series.roster import MOST_LISTED, Entry, roster
from cellverdict.report.model.steps import Working, stages
from cellverdict.report.model.summaries import kind, notes, own_co2, signed, specimen, subject
from cellverdict.report.terminal.series_strips import strips
from cellverdict.report.terminal.style import (
    contested,
    harmless,
    outcome,
    section,
)
from cellverdict.report.terminal.tables import LONGEST_DRAWN, grid, plain_table, source_table, step_cells, table_of
from cellverdict.rules import RULES_VERSION


def explanation(chain: Chain[Chained], *, all_tests: bool = False) -> RenderableType:
    """`all_tests` lists a series' tests however many they are."""
    return Group(*_parts(chain, all_tests))


def _parts(chain: Chain[Chained], all_tests: bool) -> Iterator[RenderableType]:
    verdict, citations = chain.newest, Citations()
    title = f"{verdict['family_id']} {subject(verdict)}, {kind(verdict)}, revision {verdict['revision']}: "
    yield Text.assemble(harmless(title, "bold"), outcome(verdict["outcome"]), contested(chain.contests))
    yield from (harmless(said, "red") for said in in_words(chain.contests))
    if chain.review:
        yield harmless(review_in_words(chain.review), "bold")
    yield from map(harmless, notes(verdict))
    if verdict["rules_version"] != RULES_VERSION:
        yield harmless(f"Judged by rules version {verdict['rules_version']}; `rejudge` applies {RULES_VERSION}.")
    if "signature" in verdict:
        yield harmless(signed(verdict), "dim")

    match verdict["type"]:
        case "verdict":
            yield from _test_parts(verdict)
        case "series_verdict":
            yield from _series_parts(verdict, chain.named_by, citations, all_tests)
        case "vehicle_values":
            yield from _car_parts(verdict)
        case _:
            assert_never(verdict)
    by_stage = stages(verdict)
    for stage, workings in by_stage.items():
        if len(by_stage) > 1:
            yield from ("", harmless(stage, "bold underline"))
        for working in workings:
            yield from section(_heading(working), _step_table(working, citations))
    if citations.rules:
        yield from section("Sources", source_table(citations))
    yield from section("History", _history_table(chain))


def _series_parts(
    verdict: SeriesVerdict, named_by: Sequence[Chain[Verdict]], citations: Citations, all_tests: bool
) -> Iterator[RenderableType]:
    yield from section("Tests used", harmless(", ".join(verdict["tests"]) or "none"))
    if "parts" in verdict:
        yield from section("Parts", _part_table(verdict["parts"]))
    if named_by:
        listed = roster(verdict, named_by, None if all_tests else MOST_LISTED)
        rest = [Text(), harmless(f"{listed.rest} --all lists them.")] if listed.left_out else []
        yield from section("Tests that name this series", _roster_table(listed.entries), *rest)
    yield from _electric(verdict)
    if needed := what_keeps_it_open(verdict):
        yield from section("What keeps it open", *map(harmless, needed))
    for path in paths(verdict):
        heading = Text.assemble(harmless(f"{path.title}: ", "bold"), outcome(path.decision))
        is_drawn = path.purpose != "type_approval" and path.decision != "pass"
        plot = ("", strips(path)) if is_drawn else ()
        yield from section(heading, _cited(citations.cite(path.rule)), _path_table(path), *plot)


def _car_parts(car: VehicleValues) -> Iterator[RenderableType]:
    for item in certificate(car):
        yield from section(f"Certificate item {item.number}: {item.title}", table_of(item.table))
    yield from section(f"Vehicle, revision {car['vehicle']['revision']}", _fact_table(facts(car["vehicle"])))
    if car["interpolation"]:
        general, ends = approval_arranged(car["interpolation"])
        yield from section("Approved vehicles", _fact_table(general), "", table_of(ends))


def _part_table(parts: dict[str, SeriesPart]) -> Table:
    table = grid(3)
    for part, of in parts.items():
        table.add_row(harmless(part_name(part)), outcome(of["outcome"]), harmless(", ".join(of["tests"])))
    return table


def _roster_table(entries: list[Entry]) -> RenderableType:
    rows = [
        (
            *map(harmless, (test.id, test.newest["result"]["tested_at"][:10], specimen(test.newest))),
            outcome(test.newest["outcome"]) + contested(test.contests),
            harmless(f"No. {why_not}" if why_not else "Yes"),
        )
        for test, why_not in entries
    ]
    if len(rows) > LONGEST_DRAWN:
        return Group(*(Text("  ").join(row) for row in rows))
    table = plain_table("Test", "Tested", "Vehicle or engine", "Outcome", "Counts")
    for row in rows:
        table.add_row(*row)
    return table


def _electric(verdict: Chained) -> Iterator[RenderableType]:
    if electric := verdict.get("electric"):
        figures = {name(key): amount(electric[key]) for key in in_order(electric)}
        yield from section("Weighted and electric figures", _fact_table(figures))


def _test_parts(verdict: Verdict) -> Iterator[RenderableType]:
    if said := own_co2(verdict):
        yield harmless(said)
    if drive := verdict.get("drive"):
        yield from section("Speed trace", _fact_table({name(key): amount(drive[key]) for key in in_order(drive)}))
    if corrected := corrections(verdict):
        yield from section("Corrections of CO2", table_of(corrected.table))
    for run, gauges in of_runs(verdict).items():
        rows = [
            [f"{g.title} {g.unit}".rstrip(), g.value if g.is_met else f"OUT {g.value}", g.tolerance] for g in gauges
        ]
        yield from section(f"{run} against the reference cycle", table_of(Listed(["Line", "Value", "Tolerance"], rows)))
    if driven := cycles(verdict):
        yield from section("Charge-depleting test", *_cycle_tables(driven))
    yield from _electric(verdict)
    for what, content in (("Result", verdict["result"]), ("Factor set", verdict["factors"])):
        if content:
            general, tables = arranged(content)
            spaced = (part for table in tables for part in ("", table_of(table)))
            yield from section(f"{what}, revision {content['revision']}", _fact_table(general), *spaced)


def _cycle_tables(driven: list[Cycle]) -> Iterator[RenderableType]:
    rows = [[f"{cycle.number} {cycle.role}".removesuffix("depleting"), *cycle.numbers] for cycle in driven]
    yield table_of(Listed(["Cycle", *NUMBERS], rows))
    if judged := limited(driven):
        header = ["Cycle", *(f"{name(quantity)}, {figure['unit']}" for quantity, figure in judged.items())]
        rows = [[str(cycle.number), *(_judged(cycle, q) for q in judged)] for cycle in driven if cycle.figures]
        yield from ("", table_of(Listed(header, [*rows, ["Limit", *(number(f["limit"]) for f in judged.values())]])))


def _judged(cycle: Cycle, quantity: str) -> str:
    figure = cycle.figures.get(quantity)
    if not figure:
        return ""
    return f"FAIL {figure['value']}" if figure["outcome"] == "fail" else figure["value"]


def _cited(rule: Rule) -> Text:
    return Text.assemble(harmless(rule.says), harmless(f" ({rule.number})", "dim"))


def _fact_table(said: dict[str, str]) -> Table:
    """Two facts a row, read downwards."""
    cells = [(harmless(title, "dim"), harmless(text)) for title, text in said.items()]
    table, half = grid(4), (len(cells) + 1) // 2
    for row in range(half):
        table.add_row(*(cell for fact in cells[row::half] for cell in fact))
    return table


def _heading(working: Working) -> Text:
    figure = working.figure
    if figure is None:
        return harmless(working.title, "bold")
    heading = harmless(f"{working.title}: {amount(figure)}", "bold")
    if "limit" not in figure:
        return heading
    share = f", {percent(share_of_limit(figure))} of the limit of {number(figure['limit'])}: "
    return Text.assemble(heading, harmless(share), outcome(figure["outcome"]))


def _step_table(working: Working, citations: Citations) -> Table:
    table = grid(3)
    # The same widths for every figure, so that the eye can run down the results.
    table.columns[0].width, table.columns[1].width = 30, 20
    for line in working.lines:
        table.add_row(*step_cells(line), _cited(citations.cite(line.rule)))
    return table


def _path_table(path: SeriesPath) -> Table:
    table = plain_table("N", "Test", *path.columns.values(), "Decision")
    for step in path.steps:
        cells = (step.n, step.test_id, *path.numbers_at(step))
        table.add_row(*map(harmless, cells), outcome(step.decision))
    return table


def _history_table(chain: Chain[Chained]) -> Table:
    table = grid(3)
    for revision in chain.history():
        said = Text("\n").join(map(harmless, revision.changes))
        table.add_row(harmless(f"revision {revision.revision}"), outcome(revision.outcome), said)
    return table
