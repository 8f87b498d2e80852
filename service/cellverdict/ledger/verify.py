"""Checks saved verdicts: their ids, their chains, and every figure against what they embed."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import orjson

from cellverdict.ledger.recomputing import recomputed
from cellverdict.ledger.speeds import FindSpeeds
from cellverdict.ledger.verdicts import Head
from cellverdict.messages.canonical import FORMAT_VERSION, Fields, canonical, has_its_id
from cellverdict.messages.kinds import name_of
from cellverdict.messages.outputs import Chained
from cellverdict.rules.versions import BY_NAME

_SHOWN_FIRST = (
    "outcome",
    "values",
    "road_load",
    "phases",
    "runs",
    "electric",
    "depleting_cycles",
    "drive",
    "decisions",
    "parts",
    "warnings",
    "adjustment_factors",
)
_ABSENT = "nothing"


def faults_of(verdict: Chained, find_speeds: FindSpeeds | None = None) -> list[str]:
    """What is wrong with one chained output. Only a series of traced tests needs more than itself: their speeds."""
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
        saved: Fields = verdict
        expected = orjson.loads(canonical(recomputed(verdict, rules, find_speeds)))
        for name in dict.fromkeys((*_SHOWN_FIRST, *expected)):
            faults += _differences(name, saved.get(name, _ABSENT), expected.get(name, _ABSENT))
    except KeyError as error:
        faults.append(f"the field {error} is missing")
    except (ValueError, TypeError, AttributeError) as error:
        faults.append(f"it cannot be recomputed: {error}")
    return faults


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


@dataclass
class Chains:
    """Collects verdicts in any order, and checks how they link."""

    _links: dict[tuple[str, ...], dict[int, tuple[Head, object, object]]] = field(default_factory=dict)

    def add(self, verdict: Chained) -> list[str]:
        """Says so if the chain has this revision already."""
        try:
            chain, revision = self._links.setdefault(tuple(map(str, name_of(verdict).parts)), {}), verdict["revision"]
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
