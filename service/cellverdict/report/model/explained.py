"""One verdict explained to a program: what `explain --json` prints."""

from cellverdict.messages.canonical import Json
from cellverdict.messages.outputs import Chained
from cellverdict.report.model.cars import certificate
from cellverdict.report.model.chains import Chain
from cellverdict.report.model.rule_sources import Citations
from cellverdict.report.model.series.roster import roster


def explanation_json(chain: Chain[Chained]) -> Json:
    """The verdict whole, with what it does not say itself: what contests it, its rules in words, and its history."""
    verdict, citations = chain.newest, Citations()
    for steps in verdict["trace"].values():
        for step in steps:
            citations.cite(step["rule"])
    explained: Json = {
        "verdict": verdict,
        "contests": chain.contests,
        "review": chain.review,
        "rules": {rule.id: {"says": rule.says, "source": rule.source} for rule in citations.rules},
        "history": [revision._asdict() for revision in chain.history()],
    }
    if verdict["type"] == "series_verdict" and chain.named_by:
        explained["tests"] = [
            {"test_id": test.id, "outcome": test.newest["outcome"], "contests": test.contests, "why_not_counted": why}
            for test, why in roster(verdict, chain.named_by, None).entries
        ]
    if verdict["type"] == "vehicle_values":
        explained["certificate"] = [
            {"item": item.number, "title": item.title, **item.table._asdict()} for item in certificate(verdict)
        ]
    return explained
