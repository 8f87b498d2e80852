"""What the rules make of one test, and the steps that vehicles and engines share on the way there."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any, Literal

from cellverdict.rules.exact import multiply
from cellverdict.rules.quantities import NAMES
from cellverdict.rules.rounding import Rounding
from cellverdict.rules.tables import READINGS
from cellverdict.rules.traced import Step, Traced

Outcome = Literal["pass", "fail", "incomplete", "held", "invalid", "withdrawn"]
Note = dict[str, str]
Figure = dict[str, str]

_IMPLAUSIBLE: Decimal = READINGS["implausible"]["share_of_limit"]


def note(code: str, message: str, quantity: str | None = None) -> Note:
    return {"code": code, "message": message} | ({"quantity": quantity} if quantity else {})


class Workings:
    """Figures, and the trace of each under its name: `nox`, `low.co2`, `cold.k_h`."""

    def __init__(self) -> None:
        self.values: dict[str, Figure] = {}
        self.phases: dict[str, dict[str, Figure]] = {}
        self.trace: dict[str, tuple[Step, ...]] = {}
        self.unrounded: dict[str, Traced] = {}

    def show(self, name: str, value: Traced) -> Traced:
        """Puts a number into the trace that is no figure itself, but that figures depend on."""
        self.trace[name] = value.steps
        return value

    def figure(self, name: str, value: Traced, rounding: Rounding, limit: Traced | None = None) -> Figure:
        rounded, text = rounding(value.value)
        figure = {"unit": rounding.unit, "unrounded": value.text, "value": text}
        steps = (*value.steps, {"operand": rounding.name, "operation": "round", "result": text, "rule": rounding.rule})
        if limit is not None:
            figure["limit"] = limit.text
            figure["outcome"] = outcome = "pass" if rounded <= limit.value else "fail"
            steps += ({"operand": limit.text, "operation": "compare", "result": outcome, "rule": "limit"},)
        self.trace[name] = steps
        self.unrounded[name] = value
        return figure


class Assessment(Workings):
    """One test's outcome, with its reasons, figures and trace."""

    def __init__(self, outcome: Outcome, reasons: Iterable[Note] = (), *, uses_factors: bool = True) -> None:
        super().__init__()
        self.outcome = outcome
        self.reasons = list(reasons)
        self.warnings: list[Note] = []
        self.runs: dict[str, dict[str, Figure]] = {}
        self.uses_factors = uses_factors
        """False where the outcome is reached before a factor set is looked for."""

    def floor(self, quantity: str, value: Traced) -> Traced:
        floored = value.floored()
        if floored is not value and not any(
            n.get("quantity") == quantity and n["code"] == _FLOORED for n in self.warnings
        ):
            message = (
                f"{NAMES[quantity]} came out negative and was set to 0. Check the analyser's zero and the factors."
            )
            self.warnings.append(note(_FLOORED, message, quantity))
        return floored

    def concluded(self, limits: Mapping[str, Any]) -> "Assessment":
        """Sets the outcome from the figures: a failure outranks a gap, and a gap is no pass."""
        exceeded, missing = [], []
        for quantity in limits:
            figure = self.values.get(quantity)
            if figure is None:
                message = f"{NAMES[quantity]} has a limit but was not measured. Send it in a higher revision."
                missing.append(note("missing_measurement", message, quantity))
            elif figure["outcome"] == "fail":
                message = (
                    f"{NAMES[quantity]} is {figure['value']} {figure['unit']}, over its limit of {figure['limit']}."
                )
                exceeded.append(note("limit_exceeded", message, quantity))
        self.outcome = "fail" if exceeded else "incomplete" if missing else "pass"
        self.reasons = exceeded + missing
        return self


_FLOORED = "negative_set_to_zero"


def lowest_plausible(limit: Traced) -> Decimal:
    return multiply(limit.value, _IMPLAUSIBLE)


def implausible(quantity: str, reading: str, unit: str) -> Note:
    return note(
        "implausible_reading",
        f"{NAMES[quantity]} reads {reading} {unit}, below minus half its limit: a fault or a no-data marker. "
        "Send a higher revision with the true reading, or without it.",
        quantity,
    )
