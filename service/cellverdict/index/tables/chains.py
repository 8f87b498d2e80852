"""The tables `chains` and `verdicts`: a row for each test or series, and one for each of its revisions."""

import sqlite3
from typing import NamedTuple, assert_never, cast

from cellverdict.index.database import Database, packed
from cellverdict.index.folding import composed
from cellverdict.index.selection import placeholders
from cellverdict.index.tables import factor_sets
from cellverdict.index.tables.reviews import decision_on
from cellverdict.index.tables.search_terms import replace_terms, terms_of
from cellverdict.messages.contents import FactorsContent, ResultContent, WithdrawalContent
from cellverdict.messages.kinds import ChainName, name_of, specimen_id
from cellverdict.messages.outputs import Chained, SeriesVerdict, Verdict
from cellverdict.report.model.chains import last_decided, overturns
from cellverdict.report.model.contests import microseconds, run_of

_BULKY = {"trace", "members", "runs", "phases", "signature"}
_LARGEST_INTEGER = 2**63 - 1


class Inputs(NamedTuple):
    """The messages that a verdict embeds for its own subject."""

    result: ResultContent | None
    factors: FactorsContent | None
    withdrawal: WithdrawalContent | None


class Facts(NamedTuple):
    """The columns of `chains` that follow from the verdict alone."""

    revision: int
    outcome: str
    purpose: str | None
    rules_version: int
    factor_revision: int
    series_id: str | None
    specimen: str | None
    cell: str | None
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


def inputs_of(verdict: Chained) -> Inputs:
    match verdict["type"]:
        case "verdict":
            return Inputs(verdict["result"], verdict["factors"], verdict["withdrawal"])
        case "series_verdict" | "vehicle_values":
            return Inputs(None, None, None)
        case _:
            assert_never(verdict)


def _tested_at(verdict: Verdict | SeriesVerdict) -> str | None:
    match verdict["type"]:
        case "verdict":
            return verdict["result"]["tested_at"]
        case "series_verdict":
            times = (member["result"]["tested_at"] for member in verdict["members"])
            return max(times, key=microseconds, default=None)
        case _:
            assert_never(verdict)


def brief_of(verdict: Chained) -> Chained:
    """Without its bulky fields. The result keeps its single values, and the factors their revision and fuel."""
    brief: dict[str, object] = {field: value for field, value in verdict.items() if field not in _BULKY}
    result, factors, _ = inputs_of(verdict)
    if result:
        brief["result"] = {field: value for field, value in result.items() if not isinstance(value, dict | list)}
    if factors:
        brief["factors"] = {field: value for field, value in factors.items() if field in ("revision", "fuel")}
    return cast(Chained, brief)


def revisions_sent(verdict: Chained) -> tuple[int, int]:
    """Of the result and of the withdrawal; 0 where there is none."""
    result, _, withdrawal = inputs_of(verdict)
    return result["revision"] if result else 0, withdrawal["revision"] if withdrawal else 0


def facts_of(verdict: Verdict | SeriesVerdict) -> Facts:
    """Raises one of `writing.MISSHAPEN` if it is not shaped like a verdict. Nothing is written before that is known."""
    (result, factors, _), tested_at = inputs_of(verdict), _tested_at(verdict)
    facts = Facts(
        revision=verdict["revision"],
        outcome=verdict["outcome"],
        purpose=verdict["purpose"],
        rules_version=int(verdict["rules_version"]),
        factor_revision=factors["revision"] if factors else 0,
        series_id=result.get("series_id") if result else None,
        specimen=composed(specimen_id(result)) if result else None,
        cell=result.get("cell_id") if result else None,
        tested=0 if tested_at is None else microseconds(tested_at),
        day=None if tested_at is None else tested_at[:10],
        brief=packed(brief_of(verdict)),
    )
    texts = (
        *name_of(verdict),
        facts.outcome,
        *filter(None, (facts.purpose, facts.series_id, facts.specimen, facts.cell)),
    )
    if not all(type(text) is str for text in texts):
        raise TypeError
    numbers = (facts.revision, facts.rules_version, facts.factor_revision, *revisions_sent(verdict))
    if not all(type(number) is int and 0 <= number <= _LARGEST_INTEGER for number in numbers):
        raise TypeError
    if verdict["type"] == "verdict":
        run_of(verdict)  # raises if it names no vehicle or engine, or no time
    return facts


def row_of(database: Database, name: ChainName) -> sqlite3.Row | None:
    return database.row("SELECT * FROM chains WHERE (type, family_id, scope, name) = (?, ?, ?, ?)", *name)


def add_verdict(database: Database, verdict: Chained, facts: Facts, moment: int) -> Past | None:
    """None unless it is now the newest of its chain: it may be a repeat, or an older revision."""
    name, verdict_id = name_of(verdict), bytes.fromhex(verdict["verdict_id"])
    former = row_of(database, name)
    chain = former["id"] if former else database.value("SELECT ifnull(max(id), 0) + 1 FROM chains")
    is_new = database.write(
        "INSERT OR IGNORE INTO verdicts VALUES (NULL, ?, ?, ?, ?, ?)",
        *(chain, facts.revision, verdict_id, moment, packed(verdict)),
    )
    if not is_new or (former and former["revision"] > facts.revision):
        return None

    past = _past_of(database, verdict, moment, former)
    if former:
        _note_factors(database, verdict, facts, past, former)
        database.write("DELETE FROM chains WHERE id = ?", chain)
    columns = ("id", "type", "family_id", "scope", "name", "verdict_id", "review", *facts._fields, *past._fields)
    insert = f"INSERT INTO chains ({', '.join(columns)}) VALUES ({placeholders(columns)})"
    database.write(insert, chain, *name, verdict_id, decision_on(database, verdict_id), *facts, *past)
    if not former or former["specimen"] != facts.specimen:
        old_terms = terms_of(name.id, former["specimen"]) if former else set()
        replace_terms(database, chain, old_terms, terms_of(name.id, facts.specimen))
    return past


def _past_of(database: Database, verdict: Chained, moment: int, former: sqlite3.Row | None) -> Past:
    outcome, previous = verdict["outcome"], verdict.get("previous_outcome")
    since, sent, decided = moment, moment, None
    if former:
        decided = former["decided"]
        if former["outcome"] == previous == outcome:
            since = former["since"]
        if revisions_sent(database.verdict(former["brief"])) == revisions_sent(verdict):
            sent = former["sent"]
    decided = last_decided(decided, verdict)
    return Past(moment, since, sent, decided, overturns(decided, outcome))


def _note_factors(database: Database, verdict: Chained, facts: Facts, past: Past, former: sqlite3.Row) -> None:
    """Notes it if nothing but a factor set, or the withdrawal of one, has caused this verdict."""
    turns = past.overturned and facts.outcome != former["outcome"]
    if verdict["type"] == "series_verdict":
        if turns:
            factor_sets.add_overturn_of_series(database, former)
    elif facts.factor_revision != former["factor_revision"]:
        # A test that is invalid or withdrawn names no set either.
        sides = (former["factor_revision"], former["outcome"]), (facts.factor_revision, facts.outcome)
        takes_a_set = all(revision or outcome == "held" for revision, outcome in sides)
        if takes_a_set and revisions_sent(database.verdict(former["brief"])) == revisions_sent(verdict):
            factor_sets.add_change_of_set(database, former, facts.factor_revision, turns)
