"""Checks saved verdicts: their ids, their chains, and every figure against what they embed."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import orjson

from cellverdict.ledger.factor_sets import HeldSet
from cellverdict.ledger.keys import SeriesName
from cellverdict.ledger.verdicts import Head, fit_to_a_record, series_fields, verdict_fields
from cellverdict.messages.canonical import FORMAT_VERSION, Json, canonical, content_of
from cellverdict.messages.canonical import has_its_id as has_its_id
from cellverdict.messages.reading import AnyResult, stored_result
from cellverdict.messages.withdrawals import Withdrawal
from cellverdict.rules.outcome import Family, assess
from cellverdict.rules.series.decision import assess_series
from cellverdict.rules.series.member import Candidate, specimen_of
from cellverdict.rules.series.roll import is_member, part_of
from cellverdict.rules.versions import BY_NAME, Rules
from cellverdict.rules.wltp.purpose import purpose_of

_SHOWN_FIRST = (
    "outcome",
    "values",
    "phases",
    "runs",
    "electric",
    "depleting_cycles",
    "decisions",
    "parts",
    "warnings",
    "adjustment_factors",
)
_ABSENT = "nothing"


def name_of(verdict: Json) -> tuple[str, ...]:
    """What a verdict is about. All revisions of a chain have the same."""
    if verdict["type"] == "verdict":
        return verdict["family_id"], verdict["test_id"]
    return verdict["family_id"], "series", verdict["purpose"], verdict["series_id"]


def faults_of(verdict: Json) -> list[str]:
    """What is wrong with one verdict or series verdict, taken alone."""
    faults = []
    try:
        if not has_its_id(verdict):
            faults.append("verdict_id is not the SHA-256 of the other fields")
        if verdict["format_version"] != FORMAT_VERSION:
            return [
                *faults,
                f"it has format version {verdict['format_version']}; verify it with the release that wrote it",
            ]
        if (rules := BY_NAME.get(verdict["rules_version"])) is None:
            known = ", ".join(BY_NAME)
            return [*faults, f"its rules_version is {_brief(verdict['rules_version'])}, and this release has {known}"]
        expected = orjson.loads(canonical(recomputed(verdict, rules)))
        for name in dict.fromkeys((*_SHOWN_FIRST, *expected)):
            faults += _differences(name, verdict.get(name, _ABSENT), expected.get(name, _ABSENT))
    except KeyError as error:
        faults.append(f"the field {error} is missing")
    except (ValueError, TypeError, AttributeError) as error:
        faults.append(f"it cannot be recomputed: {error}")
    return faults


def recomputed(verdict: Json, rules: Rules) -> Json:
    """All of a verdict that follows from what it embeds. Raises ValueError where that does not belong together."""
    return _recomputed_test(verdict, rules) if verdict["type"] == "verdict" else _recomputed_series(verdict, rules)


def _differences(path: str, saved: Any, expected: Any) -> Iterator[str]:
    if isinstance(saved, dict) and isinstance(expected, dict):
        # A note's message is advice, which a release may reword without changing the rules.
        for name in sorted(
            (saved.keys() | expected.keys()) - ({"message"} if "code" in expected else set()), reverse=True
        ):
            yield from _differences(f"{path}.{name}", saved.get(name, _ABSENT), expected.get(name, _ABSENT))
    elif isinstance(saved, list) and isinstance(expected, list) and len(saved) == len(expected):
        for index, (one, other) in enumerate(zip(saved, expected, strict=True)):
            yield from _differences(f"{path}.{index}", one, other)
    elif saved != expected or type(saved) is not type(expected):
        yield f"{path} is {_brief(saved)}, but recomputes as {_brief(expected)}"


def _brief(value: object) -> str:
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= 120 else f"{text[:120]}…"


def _inputs(holder: Json, family_id: str) -> tuple[AnyResult, Family | None]:
    """The embedded result and factors, which must belong together."""
    result = stored_result(holder["result"])
    held = HeldSet(holder["factors"]) if holder["factors"] else None
    if result.family_id != family_id or (held and held.family.factors.family_id != family_id):
        raise ValueError("it embeds an input of another family")
    if held and not held.covers(result.tested_at.date().isoformat()):
        raise ValueError(f"factor set {held.revision} is not valid on the day of test {result.test_id}")
    return result, held.family if held else None


def _recomputed_test(verdict: Json, rules: Rules) -> Json:
    result, family = _inputs(verdict, verdict["family_id"])
    withdrawal = Withdrawal(**verdict["withdrawal"]) if verdict["withdrawal"] else None
    if withdrawal and (
        (withdrawal.family_id, withdrawal.test_id) != (result.family_id, result.test_id)
        or withdrawal.revision < result.revision
    ):
        raise ValueError("its withdrawal does not void its result")
    test = assess(result, family, withdrawal, rules)
    return verdict_fields(test, purpose_of(result), content_of(result), verdict["factors"], verdict["withdrawal"])


def _recomputed_series(verdict: Json, rules: Rules) -> Json:
    if verdict.get("members_only_named"):
        raise ValueError("its members were too large to embed; verify the verdicts of its tests")
    name = SeriesName(verdict["family_id"], verdict["purpose"], verdict["series_id"])
    candidates, inputs = [], {}
    for member in verdict["members"]:
        result, family = _inputs(member, name.family_id)
        candidate = Candidate(result, family, assess(result, family, None, rules))
        if (purpose_of(result), result.series_id) != name[1:] or not is_member(candidate, name.purpose, rules):
            raise ValueError(f"test {result.test_id} is no member of this series")
        candidates.append(candidate)
        inputs[result.test_id] = member["result"], member["factors"]
    used = candidates[: len(verdict["tests"])]
    order = [candidate.place() for candidate in used]
    if order != sorted(order) or len(inputs) < len(candidates):
        raise ValueError("its members are out of order")
    counted = {(part_of(each, name.purpose, rules), specimen_of(each.result, rules)) for each in used}
    if name.purpose != "type_approval" and len(counted) < len(used):
        raise ValueError(f"it counts {'a vehicle' if used[0].result.type == 'wltp' else 'an engine'} twice")
    fields = series_fields(name, assess_series(name.purpose, candidates, rules), inputs)
    if verdict.get("abridged") and rules.ignores_no_member:
        fields["abridged"] = True
        fit_to_a_record(fields)
    return fields


@dataclass
class Chains:
    """Collects verdicts in any order, and checks how they link."""

    _links: dict[tuple[str, ...], dict[int, tuple[Head, object, object]]] = field(default_factory=dict)

    def add(self, verdict: Json) -> list[str]:
        """Says so if the chain has this revision already."""
        try:
            chain, revision = self._links.setdefault(tuple(map(str, name_of(verdict))), {}), verdict["revision"]
            head = Head(revision=revision, verdict_id=verdict["verdict_id"], outcome=verdict["outcome"])
            link = head, verdict["supersedes"], verdict["previous_outcome"]
        except KeyError as error:
            return [f"the field {error} is missing"]
        if type(revision) is not int or revision < 1:
            return ["its revision is not a whole number from 1"]
        if revision in chain:
            return ["it is there twice" if chain[revision] == link else "another verdict has the same revision"]
        chain[revision] = link
        return []

    def late_starts(self) -> int:
        """How many chains lack their beginning, as an extract may."""
        return sum(1 for chain in self._links.values() if chain and 1 not in chain)

    def faults(self, whole: bool) -> Iterator[tuple[tuple[str, ...], int, str]]:
        """Name, revision and fault. Unless `whole`, a chain may start past its first revision."""
        for name, chain in self._links.items():
            first = 1 if whole else min(chain, default=1)
            for revision, (_, supersedes, previous_outcome) in sorted(chain.items()):
                if revision - 1 in chain:
                    before = chain[revision - 1][0]
                    if (supersedes, previous_outcome) != (before["verdict_id"], before["outcome"]):
                        yield (
                            name,
                            revision,
                            f"supersedes and previous_outcome are not those of revision {revision - 1}",
                        )
                elif revision > first:
                    yield name, revision, f"revision {revision - 1} is missing from the chain"
                elif revision == 1 and (supersedes, previous_outcome) != (None, None):
                    yield name, revision, "a first revision has no supersedes or previous_outcome"
