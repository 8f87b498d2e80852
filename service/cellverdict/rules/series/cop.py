"""Conformity of production: a sequential plan on the mean and variance of value ÷ limit."""

from cellverdict.messages.outputs import Decision
from cellverdict.rules.exact import Exact, average, exact, root, shown
from cellverdict.rules.series.member import SeriesAssessment
from cellverdict.rules.tables import SAMPLING
from cellverdict.rules.traced import Operands

_PLAN, _T = SAMPLING["cop"], SAMPLING["cop_co2_r154"]
FIRST: int = _PLAN["first"]
LAST: int = _PLAN["last"]


def by_variance(n: int, x: Exact, v: Exact, a: Exact) -> tuple[Decision, Operands]:
    pass_line, fail_line = a - v, a - v * (n - FIRST) / (LAST - FIRST)
    passed = x < pass_line or (n == LAST and x == pass_line)
    decision: Decision = "pass" if passed else "fail" if x > fail_line else "continue"
    return decision, {"pass_line": shown(pass_line), "fail_line": shown(fail_line)}


def by_t_table(n: int, x: Exact, v: Exact, a: Exact) -> tuple[Decision, Operands]:
    row = _T[str(n)]
    t_pass, t_fail = exact(row["t_p1"]) + exact(row["t_p2"]), exact(row["t_f1"]) - exact(_T["t_f2"])
    # s = √V is seldom rational, so both sides are squared; the root serves the trace alone.
    passed = x <= a and (a - x) ** 2 >= t_pass**2 * v
    failed = x > a and (x - a) ** 2 > t_fail**2 * v
    s = root(v)
    decision: Decision = "pass" if passed else "fail" if failed else "continue"
    return decision, {"pass_line": shown(a - t_pass * s), "fail_line": shown(a + t_fail * s)}


def cop_step(series: SeriesAssessment, quantity: str) -> Decision:
    """One quantity's decision after the latest member."""
    if series.decisions.get(quantity) == "pass":
        return "pass"
    ratios = [member.ratio(quantity) for member in series.members]
    uses_t_table = quantity == "co2" and series.members[0].vehicle[1].factors.cop_co2_rule == "r154"
    x = average(ratios)
    operand: Operands = {"ratio": shown(ratios[-1]), "mean": shown(x)}
    result, family = series.members[-1].vehicle
    if quantity == "co2" and family.is_interpolated(result):
        operand["declared"] = shown(series.members[-1].bar("co2"))
    decision: Decision = "continue"
    if len(ratios) >= FIRST:
        v = sum(((ratio - x) ** 2 for ratio in ratios), Exact(0)) / (len(ratios) - 1)
        a = exact(_PLAN["a_co2" if quantity == "co2" else "a_pollutant"])
        decision, lines = (by_t_table if uses_t_table else by_variance)(len(ratios), x, v, a)
        operand |= {"variance": shown(v), **lines}
    series.record(quantity, operand, decision, "cop.t_table" if uses_t_table else "cop.variance")
    return decision
