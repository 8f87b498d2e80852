"""A series' way to its decision: for each quantity, where it stood after each test."""

from typing import NamedTuple

from cellverdict.messages.canonical import Json
from cellverdict.report.model.figures import in_a_column, in_order, name, part_name
from cellverdict.rules.tables import PRODUCTION, SAMPLING


class Plan(NamedTuple):
    """How to read the steps of one rule. In its words, `{bar}` is "limit" or "declared"."""

    measure: str
    statistic: str
    """The field that is set against the lines."""
    columns: dict[str, str]
    last: int
    single: str = ""
    """The field that has the latest test by itself, on the statistic's scale."""
    counts: dict[int, Json] | None = None
    """By n, for a plan that counts the tests over the limit."""
    passes_above: bool = False


def _by_n(table: Json) -> dict[int, Json]:
    return {int(n): row for n, row in table.items() if n.isdigit()}


_RATIO = {"ratio": "Value ÷ {bar}"}
_LINES = {"pass_line": "Pass line", "fail_line": "Fail line"}
_COUNTS = _RATIO | {"over_limit": "Over the limit", "pass_up_to": "Pass up to", "fail_from": "Fail from"}
_OUTLIERS = {"intermediate_outliers": "Intermediate outliers", "extreme_outliers": "Extreme outliers"}
_SHARE = {"share": "Share allowed", "pass_line": "Pass line"}
_ISC, _PLAN_3 = _by_n(SAMPLING["isc"]), _by_n(PRODUCTION["plan_3"])

_COP = Plan(
    "mean of value ÷ {bar}",
    "mean",
    _RATIO | {"mean": "Mean X", "variance": "Variance V"} | _LINES,
    SAMPLING["cop"]["last"],
    single="ratio",
)
_APPROVAL = Plan(
    "value ÷ limit",
    "value",
    {"value": "Value", "limit": "Limit"} | _SHARE,
    len(SAMPLING["type_approval"]["share_of_declared_co2"]),
)
_APPROVAL_CO2 = _APPROVAL._replace(
    measure="mean ÷ declared", columns={"value": "Mean so far", "declared": "Declared"} | _SHARE
)
_PLANS = {
    "approval.decision": _APPROVAL,
    "cop.variance": _COP,
    "cop.t_table": _COP,
    "isc.plan": Plan("vehicles over the limit", "over_limit", _COUNTS | _OUTLIERS, max(_ISC), counts=_ISC),
    "production.plan_1": Plan(
        "statistic T",
        "statistic",
        _RATIO | {"logarithm": "Logarithm d", "log_deviation": "Given deviation", "statistic": "T"} | _LINES,
        PRODUCTION["plan_1"]["last"],
        passes_above=True,
    ),
    "production.plan_2": Plan(
        "mean of ln(value ÷ limit)",
        "mean",
        _RATIO | {"logarithm": "Logarithm d", "mean": "Mean m", "deviation": "Deviation v"} | _LINES,
        max(_by_n(PRODUCTION["plan_2"])),
        single="logarithm",
    ),
    "production.plan_3": Plan("engines over the limit", "over_limit", _COUNTS, max(_PLAN_3), counts=_PLAN_3),
}


class SeriesPath(NamedTuple):
    purpose: str
    quantity: str
    steps: list[Json]
    part: str = ""
    """The fuel or the engine cycle, in a series that has several."""

    @property
    def title(self) -> str:
        return f"{name(self.quantity)} ({part_name(self.part)})" if self.part else name(self.quantity)

    @property
    def rule(self) -> str:
        return str(self.steps[-1]["rule"])

    @property
    def plan(self) -> Plan:
        return _APPROVAL_CO2 if self._is_approved_co2 else _PLANS[self.rule]

    @property
    def _is_approved_co2(self) -> bool:
        return self.purpose == "type_approval" and self.quantity == "co2"

    @property
    def decision(self) -> str:
        return self.decision_at(self.steps[-1])

    def decision_at(self, step: Json) -> str:
        # CO2 over its declared value fails no type approval: the mean is approved in its place.
        return "not accepted" if self._is_approved_co2 and step["result"] == "fail" else str(step["result"])

    def _worded(self, words: str) -> str:
        return words.format(bar="declared" if self.quantity == "co2" else "limit")

    @property
    def measure(self) -> str:
        return self._worded(self.plan.measure)

    @property
    def columns(self) -> dict[str, str]:
        """The title of each number in a step."""
        return {field: self._worded(title) for field, title in self.plan.columns.items()}

    def numbers_at(self, step: Json) -> list[str]:
        """One for each column; empty where the plan has no line yet."""
        operand = step["operand"]
        return [in_a_column(str(operand[field])) if field in operand else "" for field in self.columns]


def paths(series: Json) -> list[SeriesPath]:
    """Without any that a later version of cellverdict decided by a plan that this one does not know."""
    parts: dict[str, Json] = {}
    for key, steps in sorted(series["trace"].items()):
        if key.startswith("decision."):
            part, _, quantity = key.removeprefix("decision.").rpartition(".")
            parts.setdefault(part, {})[quantity] = steps
    found = (SeriesPath(series["purpose"], q, of[q], part) for part, of in parts.items() for q in in_order(of))
    return [path for path in found if path.rule in _PLANS]
