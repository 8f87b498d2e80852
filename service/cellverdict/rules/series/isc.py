"""In-service conformity: a sequential plan on the count of vehicles over the limit."""

from cellverdict.messages.outputs import Decision
from cellverdict.rules.exact import exact, shown
from cellverdict.rules.series.member import SeriesAssessment
from cellverdict.rules.tables import SAMPLING

_PLAN = SAMPLING["isc"]
_OUTLIERS = ("intermediate_outlier", "extreme_outlier")


def isc_step(series: SeriesAssessment, quantity: str) -> Decision:
    """One pollutant's decision after the latest member. Outliers fail it even after it has passed."""
    ratios = [member.ratio(quantity) for member in series.members]
    over = sum(ratio > 1 for ratio in ratios)
    outliers = {kind: sum(ratio >= exact(_PLAN[kind]["share_of_limit"]) for ratio in ratios) for kind in _OUTLIERS}
    row = _PLAN.get(str(len(ratios)), {})

    decision = series.decisions.get(quantity, "continue")
    if any(outliers[kind] >= _PLAN[kind]["fail_from"] for kind in _OUTLIERS):
        decision = "fail"
    elif row and decision == "continue":
        decision = "pass" if over <= row["pass_up_to"] else "fail" if over >= row["fail_from"] else "continue"

    counts = {"over_limit": over, **{f"{kind}s": count for kind, count in outliers.items()}, **row}
    series.record(quantity, {"ratio": shown(ratios[-1]), **counts}, decision, "isc.plan")
    return decision
