"""What keeps a CoP or ISC sample open, in words."""

from cellverdict.messages.outputs import (
    SeriesVerdict,
)
from cellverdict.report.model.figures import in_a_column
from cellverdict.report.model.series.paths import PathStep, SeriesPath, paths
from cellverdict.rules.series.outlook import Counts, earliest_fail, earliest_pass, fatal_outlier
from cellverdict.rules.tables import SAMPLING


def what_keeps_it_open(series: SeriesVerdict) -> list[str]:
    """A sentence for each open quantity. Those that stand alike share one."""
    if series["purpose"] == "type_approval" or series["outcome"] not in ("continue", "held"):
        return []
    still_open = [path for path in paths(series) if path.decision == "continue"]
    alike: dict[str, list[str]] = {}
    for path in still_open:
        alike.setdefault(_standing(path), []).append(path.title)
    said = [f"For {', '.join(titles)}, {standing}" for standing, titles in alike.items()]
    return [*said, *(f"The plan decides by test {path.plan.last} at the latest." for path in still_open[:1])]


def _standing(path: SeriesPath) -> str:
    plan, latest = path.plan, path.steps[-1]
    if plan.counts:
        return _by_count(latest, plan.counts)
    if "pass_line" not in latest.numbers:
        return f"nothing is decided before test {SAMPLING['cop']['first']}."
    value, passes, fails = (in_a_column(latest.numbers[field]) for field in (plan.statistic, "pass_line", "fail_line"))
    return f"the {path.measure} is {value}, between the pass line ({passes}) and the fail line ({fails})."


def _by_count(latest: PathStep, counts: Counts) -> str:
    n, over = latest.n, int(latest.numbers["over_limit"])
    passes, fails = earliest_pass(counts, n, over), earliest_fail(counts, n, over)
    said = f"the count over the limit is {over} of {n}."
    said += f" With no more over, it passes at test {passes}." if passes else " It can no longer pass."
    if fails:
        said += f" With all the next over, it fails at test {fails}."
    if share := fatal_outlier(int(latest.numbers.get("intermediate_outliers", 0))):
        said += f" One more value of {share} × the limit or more fails it at once."
    return said
