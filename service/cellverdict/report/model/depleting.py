"""A plug-in hybrid's charge-depleting test, cycle by cycle."""

from decimal import Decimal
from functools import reduce
from typing import NamedTuple

from cellverdict.messages.canonical import Fields
from cellverdict.messages.numbers import plain
from cellverdict.messages.outputs import (
    Figures,
    Verdict,
)
from cellverdict.report.model.figures import in_a_column, in_order
from cellverdict.report.model.plots import Column, Plot, bar_plot
from cellverdict.rules.exact import add
from cellverdict.rules.tables import HYBRIDS

_KINDS = {"confirmation": "marked", "not used": "unused"}
LEGEND = {
    "plain": "a depleting cycle",
    "marked": "the confirmation cycle",
    "unused": "not used",
    "limit": "break-off: a smaller change confirms",
    "fitted": "the sustaining test's CO2",
}
NUMBERS = ("Battery [Wh]", "CO2 [g/km]", "Utility factor")


class Cycle(NamedTuple):
    number: int
    role: str
    """Empty where the test was not judged."""
    battery_wh: str
    co2: str
    utility: str
    figures: Figures

    @property
    def numbers(self) -> list[str]:
        return [in_a_column(text, 4) if text else "" for text in (self.battery_wh, self.co2, self.utility)]


def depleting_test(verdict: Verdict) -> Fields | None:
    result = verdict["result"]
    return result.get("depleting") if result["type"] == "wltp" else None


def cycles(verdict: Verdict) -> list[Cycle]:
    """Every cycle that the result has. Its sums are of the phases' numbers in the result and the trace."""
    if not (test := depleting_test(verdict)):
        return []
    judged, trace, found = verdict.get("depleting_cycles", {}), verdict["trace"], []
    for number, cycle in enumerate(test["cycles"], 1):
        keys = [f"depleting.{number}.{name}" for name in ("break_off", "co2", *(f"{p}.uf" for p in cycle["phases"]))]
        role, co2, *utilities = (trace[key][-1]["result"] if key in trace else "" for key in keys)
        battery = _sum([phase["battery_change_wh"] for phase in cycle["phases"].values()])
        utility = _sum(utilities) if all(utilities) else ""
        role = role or ("not used" if judged else "")
        found.append(Cycle(number, role, battery, co2, utility, judged.get(str(number), {})))
    return found


def _sum(texts: list[str]) -> str:
    return plain(reduce(add, map(Decimal, texts), Decimal(0)))


def limited(driven: list[Cycle]) -> Figures:
    """For each quantity that a cycle is judged on, one of its figures, which has the unit and the limit."""
    found = {quantity: figure for cycle in driven for quantity, figure in cycle.figures.items()}
    return {quantity: found[quantity] for quantity in in_order(found)}


def depleting_plots(verdict: Verdict) -> list[Plot]:
    """The battery's is drawn for an invalid test too, since it shows why no cycle broke off."""
    if not (test := depleting_test(verdict)):
        return []
    driven, demand = cycles(verdict), float(test["cycle_energy_demand_wh"])

    def plot(title: str, measure: str, texts: list[str], levels: dict[str, float]) -> Plot:
        columns = [
            Column(_KINDS.get(cycle.role, "plain"), float(text), f"cycle {cycle.number}: {in_a_column(text, 4)}")
            if text
            else None
            for cycle, text in zip(driven, texts, strict=True)
        ]
        return bar_plot(title, measure, "cycle", columns, levels)

    break_off = -float(HYBRIDS["break_off"]["share_of_energy_demand"]) * demand
    plots = [plot("Battery energy", "change in Wh", [cycle.battery_wh for cycle in driven], {"limit": break_off})]
    if verdict.get("depleting_cycles"):
        sustaining = float(verdict["values"]["co2"]["value"])
        plots.append(plot("CO2", "g/km, as measured", [cycle.co2 for cycle in driven], {"fitted": sustaining}))
        plots.append(plot("Utility factor", "of each cycle", [cycle.utility for cycle in driven], {}))
    return plots
