"""Conformity of production for engines: three sequential plans on value ÷ limit."""

from collections.abc import Sequence

from cellverdict.messages.outputs import Decision
from cellverdict.rules.engine.family import EngineFamily
from cellverdict.rules.exact import Exact, average, exact, ln, root, shown
from cellverdict.rules.series.member import SeriesAssessment
from cellverdict.rules.tables import PRODUCTION, figures
from cellverdict.rules.traced import Operands

_PLAN_1 = {name: exact(value) for name, value in figures(PRODUCTION["plan_1"]).items()}
_LEAST_RATIO = exact(PRODUCTION["least_ratio"]["value"])


def logarithm(ratio: Exact) -> Exact:
    return ln(max(ratio, _LEAST_RATIO))


def by_known_deviation(d: Sequence[Exact], log_deviation: Exact) -> tuple[Decision, Operands]:
    """Plan 1. A high T is good."""
    n, t = len(d), -sum(d, Exact(0)) / log_deviation
    statistic = {"statistic": shown(t), "log_deviation": shown(log_deviation)}
    if n < _PLAN_1["first"]:
        return "continue", statistic
    is_last, fall = n == _PLAN_1["last"], _PLAN_1["slope"] * (n - _PLAN_1["first"])
    pass_line = _PLAN_1["pass_line"] - fall
    fail_line = _PLAN_1["late_fail_line" if n >= _PLAN_1["late_from"] else "fail_line"] - fall
    if is_last:
        pass_line = fail_line = _PLAN_1["last_line"]
    decision: Decision = "pass" if t > pass_line else "fail" if t < fail_line or is_last else "continue"
    return decision, statistic | {"pass_line": shown(pass_line), "fail_line": shown(fail_line)}


def by_own_deviation(d: Sequence[Exact]) -> tuple[Decision, Operands]:
    """Plan 2."""
    m, row = average(d), PRODUCTION["plan_2"].get(str(len(d)))
    if row is None:
        return "continue", {"mean": shown(m)}
    v = root(average([(each - m) ** 2 for each in d]))
    pass_line, fail_line = exact(row["a"]) * v, exact(row["b"]) * v
    decision: Decision = "pass" if m <= pass_line else "fail" if m >= fail_line else "continue"
    lines = {"pass_line": shown(pass_line), "fail_line": shown(fail_line)}
    return decision, {"mean": shown(m), "deviation": shown(v), **lines}


def by_count(ratios: Sequence[Exact]) -> tuple[Decision, Operands]:
    """Plan 3."""
    over, row = sum(ratio > 1 for ratio in ratios), PRODUCTION["plan_3"].get(str(len(ratios)), {})
    passed, failed = "pass_up_to" in row and over <= row["pass_up_to"], row and over >= row["fail_from"]
    return "pass" if passed else "fail" if failed else "continue", {"over_limit": over, **row}


def production_step(series: SeriesAssessment, quantity: str) -> Decision:
    """One quantity's decision after the latest member. The plan and the deviations are the first member's."""
    if series.decisions.get(quantity) == "pass":
        return "pass"
    first = series.members[0]
    assert isinstance(first.family, EngineFamily)
    ratios, plan = [member.ratio(quantity) for member in series.members], first.family.cop_plan
    operand: Operands = {"ratio": shown(ratios[-1])}
    if plan == "3":
        decision, statistics = by_count(ratios)
    else:
        d = [logarithm(ratio) for ratio in ratios]
        operand["logarithm"] = shown(d[-1])
        deviations = first.family.cycles[first.result.type].log_deviation
        decision, statistics = by_known_deviation(d, deviations[quantity]) if plan == "1" else by_own_deviation(d)
    series.record(quantity, operand | statistics, decision, f"production.plan_{plan}")
    return decision
