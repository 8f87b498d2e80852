"""Each phase's CO2 before and after its corrections, as the verdict's trace has it."""

from decimal import ROUND_HALF_UP, Decimal
from itertools import pairwise
from typing import NamedTuple

from cellverdict.messages.outputs import Trace, Verdict
from cellverdict.report.model.figures import Listed, in_order, name
from cellverdict.report.model.plots import LEFT, RIGHT, Bar, Plot, Scale, Stroke

LEGEND = {"before": "before any correction", "at-target": "speed and distance", "corrected": "battery"}
_TITLES = {"before": "Before", "at-target": "At the target", "corrected": "After battery"}
_GROUP_SHARE = 0.78
_Stages = dict[str, dict[str, Decimal]]
"""By phase, then by the keys of `LEGEND`."""


class Corrections(NamedTuple):
    plots: list[Plot]
    table: Listed


def corrections(verdict: Verdict) -> Corrections | None:
    """None where nothing was corrected."""
    stages = {phase: found for phase in in_order(verdict["phases"]) if (found := _stages(verdict["trace"], phase))}
    if not stages:
        return None
    changes = {
        phase: {after: co2[after] - co2[before] for before, after in pairwise(co2)} for phase, co2 in stages.items()
    }
    rows = [[_TITLES[kind], *(_shown(co2[kind]) for co2 in stages.values())] for kind in next(iter(stages.values()))]
    rows.append(["Change", *(_shown(sum(change.values(), Decimal(0)), "+") for change in changes.values())])
    return Corrections(
        [
            _grouped("CO2", "g/km, before Ki, EvC and FCF", stages),
            _grouped("Change", "g/km, by each correction", changes),
        ],
        Listed(["CO2 in g/km", *(name(phase).capitalize() for phase in stages)], rows),
    )


def _stages(trace: Trace, phase: str) -> dict[str, Decimal]:
    texts = {}
    if (steps := trace.get(f"{phase}.co2.at_target")) and isinstance(operand := steps[0]["operand"], dict):
        texts = {"before": operand["co2"], "at-target": steps[-1]["result"]}
    if steps := trace.get(f"{phase}.co2.corrected"):
        texts = (texts or {"before": steps[0]["result"]}) | {"corrected": steps[-1]["result"]}
    return {kind: Decimal(text) for kind, text in texts.items()}


def _shown(co2: Decimal, sign: str = "") -> str:
    """To two places, ties up, like a final CO2."""
    hundredths = (co2 * 100).to_integral_value(ROUND_HALF_UP)
    return f"{hundredths / 100:{sign}.2f}" if hundredths else "0.00"


def _grouped(title: str, measure: str, groups: _Stages) -> Plot:
    """A group of bars for each phase."""
    x = Scale.of_slots(len(groups))
    y = Scale.around([0, *(float(value) for group in groups.values() for value in group.values())])
    group_width, bars = (RIGHT - LEFT) / len(groups) * _GROUP_SHARE, []
    for slot, (phase, group) in enumerate(groups.items(), 1):
        width = round(group_width / len(group), 2)
        for n, (kind, value) in enumerate(group.items()):
            top, bottom = sorted((y.at(float(value)), y.at(0)))
            left = round(x.at(slot) - group_width / 2 + n * width, 2)
            says = f"{name(phase).capitalize()}, {LEGEND[kind]}: {_shown(value)} g/km"
            bars.append(Bar(kind, left, top, width, round(bottom - top, 2), says))
    ticks = [(x.at(slot), name(phase)) for slot, phase in enumerate(groups, 1)]
    return Plot(title, measure, "phase", ticks, y.ticks(), bars, [Stroke("base", [(LEFT, y.at(0)), (RIGHT, y.at(0))])])
