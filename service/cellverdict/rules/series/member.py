"""A test as a series sees it, and what a series concludes."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from cellverdict.messages.wltp import WltpResult
from cellverdict.rules.assessment import Assessment, Note, Workings
from cellverdict.rules.traced import Step
from cellverdict.rules.wltp.family import VehicleFamily

Decision = Literal["pass", "fail", "continue"]

_FIRST_DAY = datetime.min.replace(tzinfo=UTC)


def place_in_time(result: WltpResult) -> int:
    """Microseconds, never negative. Members are ordered by this, then by `test_id`."""
    start = result.tested_at if result.tested_at.tzinfo else result.tested_at.replace(tzinfo=UTC)
    return (start - _FIRST_DAY + timedelta(days=1)) // timedelta(microseconds=1)


@dataclass(frozen=True)
class Member:
    """A test that was judged, and has every value that its series needs."""

    result: WltpResult
    family: VehicleFamily
    test: Assessment

    def rounded(self, quantity: str) -> Fraction:
        """Decisions use rounded values, so that anyone can redo them from the verdicts."""
        return Fraction(Decimal(self.test.values[quantity]["value"]))

    def bar(self, quantity: str) -> Fraction:
        """A pollutant's limit, or the declared CO2."""
        if quantity != "co2":
            return self.family.limits[quantity].exact
        declared = self.family.declared_co2(self.result)
        assert declared is not None, "a member with no declared CO2 holds its series"
        return Fraction(declared)

    def ratio(self, quantity: str) -> Fraction:
        return self.rounded(quantity) / self.bar(quantity)


class SeriesAssessment(Workings):
    def __init__(self) -> None:
        super().__init__()
        self.outcome: Decision | Literal["held"] = "continue"
        self.reasons: list[Note] = []
        self.members: list[Member] = []
        self.decisions: dict[str, Decision] = {}
        self.declared_co2_accepted: bool | None = None
        self.adjustment_factors: dict[str, str] = {}

    def record(self, quantity: str, operand: Step, decision: Decision, rule: str) -> None:
        """Adds the latest member's step to a quantity's path."""
        operand = {"test_id": self.members[-1].result.test_id, "n": len(self.members), **operand}
        step = {"operation": "decide", "operand": operand, "result": decision, "rule": rule}
        self.trace[f"decision.{quantity}"] = (*self.trace.get(f"decision.{quantity}", ()), step)

    def conclude(self, outcome: Decision | Literal["held"], reasons: Iterable[Note] = ()) -> None:
        self.outcome, self.reasons = outcome, list(reasons)
