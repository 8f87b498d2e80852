"""A series' way to its decision: for each quantity, where it stood after each test."""

from collections.abc import Sequence
from typing import NamedTuple

from cellverdict.messages.outputs import (
    SeriesVerdict,
    Step,
)
from cellverdict.report.model.figures import in_a_column, in_order, name, part_name
from cellverdict.rules.series.outlook import ISC_COUNTS, PLAN_3_COUNTS, Counts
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
    counts: Counts | None = None
    """By n, for a plan that counts the tests over the limit."""
    passes_above: bool = False


_RATIO = {"ratio": "Value ÷ {bar}"}
_LINES = {"pass_line": "Pass line", "fail_line": "Fail line"}
_COUNTS = _RATIO | {"over_limit": "Over the limit", "pass_up_to": "Pass up to", "fail_from": "Fail from"}
_OUTLIERS = {"intermediate_outliers": "Intermediate outliers", "extreme_outliers": "Extreme outliers"}
_SHARE = {"share": "Share allowed", "pass_line": "Pass line"}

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
    "isc.plan": Plan("vehicles over the limit", "over_limit", _COUNTS | _OUTLIERS, max(ISC_COUNTS), counts=ISC_COUNTS),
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
        max(int(n) for n in PRODUCTION["plan_2"] if n.isdigit()),
        single="logarithm",
    ),
    "production.plan_3": Plan(
        "engines over the limit", "over_limit", _COUNTS, max(PLAN_3_COUNTS), counts=PLAN_3_COUNTS
    ),
}


class PathStep(NamedTuple):
    """Where a quantity stood after the nth test."""

    n: int
    test_id: str
    numbers: dict[str, str]
    """By the names that `Plan.columns` has."""
    decision: str


class SeriesPath(NamedTuple):
    purpose: str
    quantity: str
    rule: str
    steps: list[PathStep]
    part: str = ""
    """The fuel or the engine cycle, in a series that has several."""

    @property
    def title(self) -> str:
        return f"{name(self.quantity)} ({part_name(self.part)})" if self.part else name(self.quantity)

    @property
    def plan(self) -> Plan:
        return _APPROVAL_CO2 if _is_approved_co2(self.purpose, self.quantity) else _PLANS[self.rule]

    @property
    def decision(self) -> str:
        return self.steps[-1].decision

    def _worded(self, words: str) -> str:
        return words.format(bar="declared" if self.quantity == "co2" else "limit")

    @property
    def measure(self) -> str:
        return self._worded(self.plan.measure)

    @property
    def columns(self) -> dict[str, str]:
        """The title of each number in a step."""
        columns = {field: self._worded(title) for field, title in self.plan.columns.items()}
        has_own = self.purpose == "cop" and any("declared" in step.numbers for step in self.steps)
        return {"declared": "The car's declared"} | columns if has_own else columns

    def numbers_at(self, step: PathStep) -> list[str]:
        """One for each column; empty where the plan has no line yet."""
        return [in_a_column(step.numbers[field]) if field in step.numbers else "" for field in self.columns]


def paths(series: SeriesVerdict) -> list[SeriesPath]:
    """Without any that a later version of cellverdict decided by a plan that this one does not know."""
    parts: dict[str, dict[str, Sequence[Step]]] = {}
    for key, steps in sorted(series["trace"].items()):
        if key.startswith("decision.") and steps[-1]["rule"] in _PLANS:
            part, _, quantity = key.removeprefix("decision.").rpartition(".")
            parts.setdefault(part, {})[quantity] = steps
    return [_path(series["purpose"], q, of[q], part) for part, of in parts.items() for q in in_order(of)]


def _path(purpose: str, quantity: str, steps: Sequence[Step], part: str) -> SeriesPath:
    taken = []
    for step in steps:
        operand = step["operand"]
        assert isinstance(operand, dict)
        # CO2 over its declared value fails no type approval: the mean is approved in its place.
        is_not_accepted = _is_approved_co2(purpose, quantity) and step["result"] == "fail"
        decision = "not accepted" if is_not_accepted else step["result"]
        numbers = {field: str(value) for field, value in operand.items() if field not in ("n", "test_id")}
        taken.append(PathStep(operand["n"], operand["test_id"], numbers, decision))
    return SeriesPath(purpose, quantity, steps[-1]["rule"], taken, part)


def _is_approved_co2(purpose: str, quantity: str) -> bool:
    return purpose == "type_approval" and quantity == "co2"
