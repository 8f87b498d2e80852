"""What keeps a CoP or ISC sample open, in words."""

from cellverdict.messages.canonical import Json
from cellverdict.report.model.figures import in_a_column
from cellverdict.report.model.series.paths import SeriesPath, paths
from cellverdict.rules.tables import SAMPLING

_OUTLIER = SAMPLING["isc"]["intermediate_outlier"]


def needs(series: Json) -> list[str]:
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
    plan, latest = path.plan, path.steps[-1]["operand"]
    if plan.counts:
        return _by_count(latest, plan.counts)
    if "pass_line" not in latest:
        return f"nothing is decided before test {SAMPLING['cop']['first']}."
    value, passes, fails = (in_a_column(latest[field]) for field in (plan.statistic, "pass_line", "fail_line"))
    return f"the {path.measure} is {value}, between the pass line ({passes}) and the fail line ({fails})."


def _by_count(latest: Json, counts: dict[int, Json]) -> str:
    n, over = latest["n"], latest["over_limit"]
    ahead = [(later, row) for later, row in counts.items() if later > n]
    passes = next((later for later, row in ahead if over <= row.get("pass_up_to", -1)), None)
    fails = next((later for later, row in ahead if over + later - n >= row["fail_from"]), None)
    said = f"the count over the limit is {over} of {n}."
    said += f" With no more over, it passes at test {passes}." if passes else " It can no longer pass."
    said += f" With all the next over, it fails at test {fails}." if fails else ""
    if latest.get("intermediate_outliers"):
        said += f" One more value of {_OUTLIER['share_of_limit']} × the limit or more fails it at once."
    return said
