"""A series' members, sorted into a few ordered lists. The rules ask only for the start of each.

So a decision never needs the whole series, and whoever keeps the lists can find it at a cost that does not grow.
"""

from collections.abc import Iterable, Iterator
from typing import Protocol, get_args

from cellverdict.messages.inputs.wltp import Fuel, Purpose
from cellverdict.rules.series.member import Candidate, specimen_of
from cellverdict.rules.versions import Rules
from cellverdict.rules.wltp.family import VehicleFamily
from cellverdict.rules.wltp.isc_window import window_warnings

FUELS: tuple[str, ...] = get_args(Fuel)

# The names of the lists. The ledger stores them.
ALL = "all"
FAILED = "failed"
UNSETTLED = "unsettled"
"""Held, incomplete or implausible."""
DEPLETING = "depleting"
"""Passed, with a depleting test."""
NO_PART = ""
"""For a series that is not split, and for an ISC member whose fuel is not named."""


def sample(part: str) -> str:
    """The list of each vehicle's or engine's first test in one part."""
    return f"sample/{part}"


def measured_on(fuel: str | None) -> str:
    """The list of the members that have values, and ran on this fuel."""
    return f"fuel/{fuel or ''}"


class Roll(Protocol):
    def listed(self, name: str) -> Iterator[Candidate]:
        """The members on one list, in the series' order."""


def is_member(candidate: Candidate, purpose: Purpose, rules: Rules) -> bool:
    """For a test that names the series. An implausible one stays a member, because its true figures may fail."""
    result, family, test = candidate
    if not (rules.ignores_no_member and candidate.is_implausible):
        return test.is_sampled
    if purpose == "isc" and result.type == "wltp" and isinstance(family, VehicleFamily):
        return not window_warnings(result, family.factors.standard, rules)
    return True


def part_of(member: Candidate, purpose: Purpose, rules: Rules) -> str:
    """As far as the member itself says."""
    if not rules.ignores_no_member or purpose == "type_approval":
        return NO_PART
    return member.result.type if purpose == "cop" else member.fuel or NO_PART


def lists_of(member: Candidate, purpose: Purpose) -> list[str]:
    """The lists that it is on, whatever the other members are. That leaves out its part's sample."""
    outcome, is_approval = member.test.outcome, purpose == "type_approval"
    belongs = {
        ALL: is_approval,
        FAILED: outcome == "fail",
        UNSETTLED: is_approval and outcome not in ("pass", "fail"),
        DEPLETING: is_approval and outcome == "pass" and bool(member.test.electric),
        measured_on(member.fuel): member.has_values and member.result.type == "wltp" and purpose != "isc",
    }
    return [name for name, is_on_it in belongs.items() if is_on_it]


def first_of_each(members: Iterable[Candidate], rules: Rules) -> Iterator[Candidate]:
    """Each vehicle's or engine's first test."""
    seen = set()
    for member in members:
        if (specimen := specimen_of(member.result, rules)) not in seen:
            seen.add(specimen)
            yield member


class GivenRoll:
    """The lists of members that are all at hand."""

    def __init__(self, members: Iterable[Candidate], purpose: Purpose, rules: Rules) -> None:
        self._members, self._purpose, self._rules = sorted(members, key=Candidate.place), purpose, rules

    def listed(self, name: str) -> Iterator[Candidate]:
        purpose, rules = self._purpose, self._rules
        if of_the_part := [member for member in self._members if sample(part_of(member, purpose, rules)) == name]:
            return first_of_each(of_the_part, rules)
        return (member for member in self._members if name in lists_of(member, purpose))
