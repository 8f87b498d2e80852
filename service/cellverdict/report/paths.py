"""A series' way to its decision: for each quantity, where it stood after each test."""

from typing import NamedTuple

from cellverdict.messages.canonical import Json
from cellverdict.report.figures import in_a_column, in_order, name

_COP = {
    "ratio": "Value ÷ {bar}",
    "mean": "Mean X",
    "variance": "Variance V",
    "pass_line": "Pass line",
    "fail_line": "Fail line",
}
_ISC = {
    "ratio": "Value ÷ limit",
    "over_limit": "Over the limit",
    "pass_up_to": "Pass up to",
    "fail_from": "Fail from",
    "intermediate_outliers": "Intermediate outliers",
    "extreme_outliers": "Extreme outliers",
}
_APPROVAL = {"value": "Value", "limit": "Limit", "share": "Share allowed", "pass_line": "Pass line"}
_APPROVAL_CO2 = {"value": "Mean so far", "declared": "Declared", "share": "Share allowed", "pass_line": "Pass line"}


class SeriesPath(NamedTuple):
    purpose: str
    quantity: str
    steps: list[Json]

    @property
    def title(self) -> str:
        return name(self.quantity)

    @property
    def rule(self) -> str:
        return str(self.steps[-1]["rule"])

    @property
    def decision(self) -> str:
        return self.decision_at(self.steps[-1])

    def decision_at(self, step: Json) -> str:
        # CO2 over its declared value fails no type approval: the mean is approved in its place.
        if self.purpose == "type_approval" and self.quantity == "co2" and step["result"] == "fail":
            return "not accepted"
        return str(step["result"])

    @property
    def columns(self) -> dict[str, str]:
        """The title of each number in a step."""
        is_co2 = self.quantity == "co2"
        if self.purpose == "type_approval":
            return _APPROVAL_CO2 if is_co2 else _APPROVAL
        titles = _COP if self.purpose == "cop" else _ISC
        return {field: title.format(bar="declared" if is_co2 else "limit") for field, title in titles.items()}

    def numbers_at(self, step: Json) -> list[str]:
        """One for each column; empty where the plan has no line yet."""
        operand = step["operand"]
        return [in_a_column(str(operand[field])) if field in operand else "" for field in self.columns]


def paths(series: Json) -> list[SeriesPath]:
    steps = {key.partition(".")[2]: path for key, path in series["trace"].items() if key.startswith("decision.")}
    return [SeriesPath(series["purpose"], quantity, steps[quantity]) for quantity in in_order(steps)]
