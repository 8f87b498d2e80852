"""What the index derives from a verdict, to keep as the head of its chain."""

import sqlite3
from typing import NamedTuple

import orjson

from cellverdict.index.database import packed
from cellverdict.messages.canonical import Json
from cellverdict.report.model.contests import microseconds, run_of

_DECIDED = ("pass", "fail")
_BULKY = {"trace", "members", "runs", "phases", "signature"}
_LARGEST_INTEGER = 2**63 - 1


class Name(NamedTuple):
    series: bool
    family_id: str
    name: str
    scope: str


class Facts(NamedTuple):
    """The columns of `heads` that follow from the verdict alone."""

    revision: int
    outcome: str
    purpose: str | None
    rules_version: int
    factor_revision: int
    series_id: str | None
    subject: str | None
    tested: int
    day: str | None
    brief: bytes


class Past(NamedTuple):
    """The columns that also depend on the verdicts before it."""

    issued: int
    since: int
    sent: int
    decided: str | None
    overturned: bool


def brief_of(verdict: Json) -> Json:
    brief = {field: value for field, value in verdict.items() if field not in _BULKY}
    if verdict["type"] == "verdict":
        brief["result"] = {field: v for field, v in verdict["result"].items() if not isinstance(v, dict | list)}
        factors = verdict["factors"]
        brief["factors"] = factors and {field: factors[field] for field in ("revision", "fuel") if field in factors}
    return brief


def described(verdict: Json, brief: Json) -> tuple[Name, Facts]:
    """Raises LookupError, TypeError or ValueError if it is not shaped like a verdict."""
    series = verdict["type"] == "series_verdict"
    own = (verdict["series_id"], verdict["purpose"]) if series else (verdict["test_id"], "")
    name = Name(series, verdict["family_id"], *own)
    result = brief.get("result", {})
    times = (holder["result"]["tested_at"] for holder in (verdict["members"] if series else [verdict]))
    tested_at = max(times, key=microseconds, default=None)
    facts = Facts(
        verdict["revision"],
        verdict["outcome"],
        verdict["purpose"],
        int(verdict["rules_version"]),
        (brief.get("factors") or {"revision": 0})["revision"],
        result.get("series_id"),
        result.get("vehicle_id") or result.get("engine_id"),
        microseconds(tested_at) if tested_at else 0,
        tested_at[:10] if tested_at else None,
        packed(orjson.dumps(brief)),
    )
    texts = (*name[1:], facts.outcome, *filter(None, (facts.purpose, facts.series_id, facts.subject)))
    numbers = (facts.revision, facts.rules_version, facts.factor_revision, *revisions_sent(brief))
    if not all(type(t) is str for t in texts) or not all(
        type(n) is int and 0 <= n <= _LARGEST_INTEGER for n in numbers
    ):
        raise TypeError
    if not series:
        run_of(verdict)  # raises if it names no vehicle or engine
    return name, facts


def revisions_sent(brief: Json) -> tuple[int, int]:
    """Of the result and of the withdrawal; 0 where there is none."""
    result, withdrawal = ((brief.get(part) or {"revision": 0})["revision"] for part in ("result", "withdrawal"))
    return result, withdrawal


def past_of(brief: Json, moment: int, former: sqlite3.Row | None, former_brief: Json) -> Past:
    outcome, previous = brief["outcome"], brief.get("previous_outcome")
    decided = former["decided"] if former else None
    if previous != outcome and previous in _DECIDED:
        decided = previous
    return Past(
        issued=moment,
        since=former["since"] if former and former["outcome"] == previous == outcome else moment,
        sent=former["sent"] if former and revisions_sent(former_brief) == revisions_sent(brief) else moment,
        decided=decided,
        # Whoever withdraws a test knows that its verdict goes.
        overturned=decided not in (None, outcome) and outcome != "withdrawn",
    )
