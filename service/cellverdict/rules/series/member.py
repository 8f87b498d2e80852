"""A test as a series sees it, and what a series concludes."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from typing import NamedTuple, assert_never

from cellverdict.messages.inputs.wltp import WltpResult
from cellverdict.messages.kinds import AnyResult
from cellverdict.messages.outputs import Decision, Figures, Note, SeriesOutcome, Step
from cellverdict.rules.assessment import Assessment, Workings, note
from cellverdict.rules.exact import Exact, exact
from cellverdict.rules.outcome import Family
from cellverdict.rules.traced import Operands
from cellverdict.rules.versions import Rules
from cellverdict.rules.wltp.family import VehicleFamily

_FIRST_DAY = datetime.min.replace(tzinfo=UTC)


def place_in_time(result: AnyResult) -> int:
    """Microseconds, never negative. Members are ordered by this, then by `test_id`."""
    start = result.tested_at if result.tested_at.tzinfo else result.tested_at.replace(tzinfo=UTC)
    return (start - _FIRST_DAY + timedelta(days=1)) // timedelta(microseconds=1)


def specimen_of(result: AnyResult, rules: Rules) -> str:
    """The vehicle or engine, which a sample counts once."""
    match result.type:
        case "wltp":
            name = result.vehicle_id
        case "whtc" | "whsc":
            name = result.engine_id
        case _:
            assert_never(result)
    return unicodedata.normalize("NFC", name) if rules.composes_ids else name


class Candidate(NamedTuple):
    """A test that names a series, whatever its outcome."""

    result: AnyResult
    family: Family | None
    test: Assessment

    def place(self) -> tuple[int, str]:
        """Sorts into the series' order."""
        return place_in_time(self.result), self.result.test_id

    @property
    def fuel(self) -> str | None:
        own = self.result.fuel if self.result.type == "wltp" else None
        return own or (self.family.factors.fuel if self.family else None)

    @property
    def has_values(self) -> bool:
        return self.test.outcome in ("pass", "fail", "incomplete")

    @property
    def is_implausible(self) -> bool:
        return any(reason["code"] == "implausible_reading" for reason in self.test.reasons)


@dataclass(frozen=True)
class Member:
    """A test that was judged, and has values."""

    result: AnyResult
    family: Family
    test: Assessment

    @classmethod
    def of(cls, candidate: Candidate) -> "Member":
        assert candidate.family is not None, "a test with values has a factor set"
        return cls(candidate.result, candidate.family, candidate.test)

    @property
    def candidate(self) -> Candidate:
        return Candidate(self.result, self.family, self.test)

    @property
    def vehicle(self) -> tuple[WltpResult, VehicleFamily]:
        """The result and family of a member that is known to be a vehicle."""
        assert isinstance(self.result, WltpResult)
        assert isinstance(self.family, VehicleFamily)
        return self.result, self.family

    @property
    def fuel(self) -> str | None:
        return self.candidate.fuel

    def rounded(self, quantity: str) -> Exact:
        """Decisions use rounded values, so that anyone can redo them from the verdicts."""
        return exact(Decimal(self.test.values[quantity]["value"]))

    def highest(self, quantity: str) -> Exact:
        """Of the rounded value and those of any depleting cycles."""
        parts = (self.test.values, *self.test.depleting_cycles.values())
        return max(exact(Decimal(figures[quantity]["value"])) for figures in parts if quantity in figures)

    def bar(self, quantity: str) -> Exact:
        """The limit in the member's own verdict, or the declared CO2."""
        if quantity != "co2":
            return self.test.limits[quantity].exact
        result, family = self.vehicle
        declared = family.declared_co2(result)
        assert declared is not None, "a member with no declared CO2 holds its series"
        return exact(declared)

    def ratio(self, quantity: str) -> Exact:
        return self.rounded(quantity) / self.bar(quantity)


class SeriesAssessment(Workings):
    def __init__(self) -> None:
        super().__init__()
        self.outcome: SeriesOutcome = "continue"
        self.reasons: list[Note] = []
        self.warnings: list[Note] = []
        self.members: list[Member] = []
        """Those taken."""
        self.for_electric: list[Member] = []
        """The later member, if any, that serves a plug-in hybrid's approval with its depleting test alone."""
        self.witnesses: list[Candidate] = []
        """Other members on which the outcome or a warning rests."""
        self.by_part: dict[str, SeriesAssessment] = {}
        """Empty unless there are several."""
        self.electric: Figures = {}
        self.decisions: dict[str, Decision] = {}
        self.declared_co2_accepted: bool | None = None
        self.adjustment_factors: dict[str, str] = {}

    @property
    def tests(self) -> list[str]:
        """The ids of the tests used, in the series' order."""
        return _ids(member.candidate for member in self.members + self.for_electric)

    @property
    def rests_on(self) -> list[str]:
        """The tests used, then the witnesses. These alone give the same assessment as all members do."""
        return list(dict.fromkeys(self.tests + _ids(self.witnesses)))

    def record(self, quantity: str, operand: Operands, decision: Decision, rule: str) -> None:
        """Adds the latest member's step to a quantity's path."""
        operand = {"test_id": self.members[-1].result.test_id, "n": len(self.members), **operand}
        step: Step = {"operation": "decide", "operand": operand, "result": decision, "rule": rule}
        self.trace[f"decision.{quantity}"] = (*self.trace.get(f"decision.{quantity}", ()), step)

    def conclude(self, outcome: SeriesOutcome, reasons: Iterable[Note] = ()) -> None:
        self.outcome, self.reasons, self.declared_co2_accepted = outcome, list(reasons), None

    def hold_at(self, member: Candidate, obstacle: str) -> None:
        self.witnesses.append(member)
        self.conclude("held", [note("waiting_for_test", f"Test {member.result.test_id} {obstacle}")])


def _ids(members: Iterable[Candidate]) -> list[str]:
    return [test_id for _, test_id in sorted(member.place() for member in members)]
