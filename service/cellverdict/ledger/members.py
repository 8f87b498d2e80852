"""Members of series that were judged lately, so that a change to a series does not work the others out again."""

from collections import OrderedDict
from copy import copy

from cellverdict.ledger.entries import Entry, Judged, judged
from cellverdict.ledger.factor_sets import HeldSet
from cellverdict.messages.kinds import AnyResult
from cellverdict.rules.assessment import Assessment
from cellverdict.rules.series.member import Candidate
from cellverdict.rules.wltp.purpose import purpose_of

_MOST_BYTES = 24 * 1024 * 1024
# About what these take in memory.
_MEMBER_BYTES, _FIGURE_BYTES, _UNROUNDED_BYTES = 24 * 1024, 512, 4096

_Key = tuple[str, bytes]
"""A verdict's id, which is a hash of the result and its withdrawal, and a hash of the set. So nothing is ever stale."""


class _Kept:
    """When it is full, the member that was not asked for the longest goes first."""

    def __init__(self) -> None:
        self._members: OrderedDict[_Key, tuple[AnyResult, Assessment]] = OrderedDict()
        self._bytes = 0

    def get(self, key: _Key) -> tuple[AnyResult, Assessment] | None:
        if (member := self._members.pop(key, None)) is not None:
            self._members[key] = member
        return member

    def put(self, key: _Key, result: AnyResult, test: Assessment) -> None:
        if key not in self._members:
            self._members[key] = result, test
            self._bytes += _size_of(test)
        while self._bytes > _MOST_BYTES:
            _, (_, oldest) = self._members.popitem(last=False)
            self._bytes -= _size_of(oldest)


_kept = _Kept()


def member_of(entry: Entry, factors: HeldSet | None, defects: list[Exception]) -> Candidate:
    """The test as today's rules judge it, with as much as a series needs."""
    if factors and (kept := _kept.get((entry["head"]["verdict_id"], factors.digest))):
        return Candidate(kept[0], factors.family, kept[1])
    return keep(entry, factors, judged(entry, factors, defects))


def keep(entry: Entry, factors: HeldSet | None, verdict: Judged) -> Candidate:
    """`entry` has the head of that verdict. A test that met a defect has no family, and is not kept."""
    result, test = _light_result(verdict.result), _light_test(verdict)
    if factors and verdict.family:
        _kept.put((entry["head"]["verdict_id"], factors.digest), result, test)
    return Candidate(result, verdict.family, test)


def _light_result(result: AnyResult) -> AnyResult:
    """Without its labels, speeds and depleting cycles."""
    emptied: dict[str, object] = {"labels": {}}
    if result.type == "wltp" and result.drive:
        emptied["drive"] = result.drive.model_copy(update={"speeds_km_h": []})
    if result.type == "wltp" and result.depleting:
        emptied["depleting"] = result.depleting.model_copy(update={"cycles": []})
    light = result.model_copy(update=emptied)
    vars(light).pop("content", None)
    return light


def _light_test(verdict: Judged) -> Assessment:
    """Without its trace. Only an approval computes with unrounded values, and never with those of a depleting cycle."""
    light = copy(verdict.test)
    unrounded = verdict.test.unrounded if purpose_of(verdict.result) == "type_approval" else {}
    light.unrounded = {name: value for name, value in unrounded.items() if not name.startswith("depleting.")}
    light.trace = {}
    return light


def _size_of(test: Assessment) -> int:
    figures = sum(map(len, (test.values, *test.phases.values(), *test.depleting_cycles.values())))
    return _MEMBER_BYTES + figures * _FIGURE_BYTES + len(test.unrounded) * _UNROUNDED_BYTES
