"""A series' chart for the terminal: a strip for each test, on which its statistic lies between the two zones."""

from rich.console import Group, RenderableType
from rich.text import Text

from cellverdict.report.model.plots import Scale
from cellverdict.report.model.series.charts import AHEAD, Stand, scale_of, stands
from cellverdict.report.model.series.paths import SeriesPath
from cellverdict.report.terminal.style import OUTCOME_STYLES, harmless

WIDTH = 56
_MARGIN = len("test 32 ")
PASSES, FAILS, OPEN, DOT = "░", "▓", "·", "●"


def strips(path: SeriesPath) -> RenderableType:
    ahead = AHEAD if path.decision == "continue" else 0
    drawn = stands(path)[: len(path.steps) + ahead]
    scale = scale_of(path, drawn)._replace(start=0, end=WIDTH)
    decisions = {step.n: step.decision for step in path.steps}
    rows = [_strip(stand, scale, path.plan.passes_above, decisions.get(stand.n, "")) for stand in drawn]
    axis = ""
    for place, label in scale.ticks(least_step=1 if path.plan.counts else 0):
        axis = f"{axis} ".ljust(_MARGIN + int(place) - len(label) // 2) + label
    legend = f"{' ' * _MARGIN}{DOT} {path.measure}   {PASSES} passes   {FAILS} fails"
    return Group(*rows, harmless(axis, "dim"), harmless(legend, "dim"))


def _strip(stand: Stand, scale: Scale, passes_above: bool, decision: str) -> Text:
    strip, towards_pass = harmless(f"test {stand.n}".ljust(_MARGIN), "dim"), 1 if passes_above else -1
    dot = None if stand.value is None else int(scale.at(stand.value))
    cells = []
    for cell in range(WIDTH):
        if cell == dot:
            cells.append((DOT, OUTCOME_STYLES[decision]))
        elif stand.pass_line is not None and (cell + 0.5 - scale.at(stand.pass_line)) * towards_pass > 0:
            cells.append((PASSES, "green"))
        elif stand.fail_line is not None and (cell + 0.5 - scale.at(stand.fail_line)) * towards_pass < 0:
            cells.append((FAILS, "red"))
        else:
            cells.append((OPEN, "dim"))
    return Text.assemble(strip, *cells, no_wrap=True, overflow="crop")
