"""Type approval: whether one, two or three tests are enough."""

from cellverdict.messages.outputs import Decision
from cellverdict.rules.assessment import note
from cellverdict.rules.exact import Exact, average, exact, shown
from cellverdict.rules.quantities import NAMES
from cellverdict.rules.series.member import SeriesAssessment
from cellverdict.rules.tables import SAMPLING

_PLAN = SAMPLING["type_approval"]
_SHARE_OF_DECLARED = [exact(share) for share in _PLAN["share_of_declared_co2"]]
_RULE = "approval.decision"


def approval_step(series: SeriesAssessment) -> None:
    """Decides after the latest member."""
    latest, n = series.members[-1], len(series.members)
    if latest.test.outcome == "fail":
        exceeded = [reason for reason in latest.test.reasons if reason["code"] == "limit_exceeded"]
        for quantity in (reason["quantity"] for reason in exceeded):
            _compare(series, quantity, latest.highest(quantity), latest.bar(quantity), Exact(1), "fail")
        series.conclude("fail", (r | {"message": f"In test {latest.result.test_id}, {r['message']}"} for r in exceeded))
        return

    share_of_limit = exact(_PLAN["first_test_share_of_limit"]) if n == 1 else Exact(1)
    near = {
        quantity: _compare(series, quantity, latest.rounded(quantity), latest.bar(quantity), share_of_limit, "continue")
        for quantity in series.members[0].test.limits
    }
    mean_co2 = average([member.rounded("co2") for member in series.members])
    is_last = n == len(_SHARE_OF_DECLARED)
    near["co2"] = _compare(
        series, "co2", mean_co2, latest.bar("co2"), _SHARE_OF_DECLARED[n - 1], "fail" if is_last else "continue"
    )

    if is_last or not any(near.values()):
        series.conclude("pass")
        series.declared_co2_accepted = not near["co2"]
    else:
        series.conclude("continue", (note("more_tests_needed", why, quantity) for quantity, why in near.items() if why))


def _compare(
    series: SeriesAssessment, quantity: str, value: Exact, bar: Exact, share: Exact, otherwise: Decision
) -> str:
    """Records `value` against a share of its bar. Says why it is too high, or nothing if it is not."""
    within = value <= share * bar
    operand = {"value": shown(value), "declared" if quantity == "co2" else "limit": shown(bar), "share": shown(share)}
    series.record(quantity, operand | {"pass_line": shown(share * bar)}, "pass" if within else otherwise, _RULE)
    what = "the declared value" if quantity == "co2" else "its limit"
    return (
        ""
        if within
        else f"{NAMES[quantity]} is {shown(value)}, over {shown(share * 100)} % of {what}. Run another test."
    )
