"""What the rules make of one test, and the steps that vehicles and engines share on the way there."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Literal

from cellverdict.messages.outputs import Figure, Figures, Note, Outcome, Step, Trace
from cellverdict.rules.exact import ZERO
from cellverdict.rules.quantities import NAMES
from cellverdict.rules.rounding import Rounding
from cellverdict.rules.traced import Traced

Limits = Mapping[str, Traced]


class NotComputable(ArithmeticError):
    """The readings make a formula meaningless."""


def note(code: str, message: str, quantity: str | None = None) -> Note:
    if quantity:
        return {"code": code, "message": message, "quantity": quantity}
    return {"code": code, "message": message}


class Workings:
    """Figures, and the trace of each under its name: `nox`, `low.co2`, `cold.k_h`."""

    def __init__(self) -> None:
        self.values: Figures = {}
        self.phases: dict[str, Figures] = {}
        self.trace: Trace = {}
        self.unrounded: dict[str, Traced] = {}

    def parts(self) -> Iterator[tuple[str, Figures]]:
        """The figures of the whole cycle and of each phase, with what their names start with."""
        yield "", self.values
        for name, figures in self.phases.items():
            yield f"{name}.", figures

    def show(self, name: str, value: Traced) -> Traced:
        """Puts a number into the trace that is no figure itself, but that figures depend on."""
        self.trace[name] = value.steps
        return value

    def carried(self, name: str, value: Traced) -> Traced:
        """Shows a number, and starts from it anew, so that its steps stand in the trace only once."""
        return self.show(name, value).taken(name, value.steps[-1]["rule"])

    def choose(self, name: str, operand: dict[str, str], result: str, rule: str) -> None:
        """Puts into the trace which way a rule went, and on what."""
        self.trace[name] = ({"operand": operand, "operation": "choose", "result": result, "rule": rule},)

    def figure(self, name: str, value: Traced, rounding: Rounding, limit: Traced | None = None) -> Figure:
        rounded, text = rounding.of(value.value)
        to_places: Step = {"operand": rounding.name, "operation": "round", "result": text, "rule": rounding.rule}
        self.unrounded[name] = value
        if limit is None:
            self.trace[name] = value.steps + (to_places,)
            return {"unit": rounding.unit, "unrounded": value.text, "value": text}
        outcome: Literal["pass", "fail"] = "pass" if rounded <= limit.value else "fail"
        against_limit: Step = {"operand": limit.text, "operation": "compare", "result": outcome, "rule": "limit"}
        self.trace[name] = value.steps + (to_places, against_limit)
        return {"limit": limit.text, "outcome": outcome, "unit": rounding.unit, "unrounded": value.text, "value": text}


class Assessment(Workings):
    """One test's outcome, with its reasons, figures and trace."""

    def __init__(self, outcome: Outcome, reasons: Iterable[Note] = (), *, uses_factors: bool = True) -> None:
        super().__init__()
        self.outcome = outcome
        self.reasons = list(reasons)
        self.warnings: list[Note] = []
        self.limits: Limits = {}
        self.runs: dict[str, Figures] = {}
        self.electric: Figures = {}
        self.depleting_cycles: dict[str, Figures] = {}
        self.drive: Figures = {}
        self.individual: Figures = {}
        self.uses_factors = uses_factors
        """False where the outcome is reached before a factor set is looked for."""
        self.is_sampled = outcome not in ("invalid", "withdrawn")
        """Whether it may be a member of a series."""

    def warn(self, warning: Note) -> None:
        """Once for each code and quantity."""
        if not any((w["code"], w.get("quantity")) == (warning["code"], warning.get("quantity")) for w in self.warnings):
            self.warnings.append(warning)

    def floor(self, quantity: str, value: Traced) -> Traced:
        if value.top >= ZERO:
            return value
        message = f"{NAMES[quantity]} came out negative and was set to 0. Check the analyser's zero and the factors."
        self.warn(note("negative_set_to_zero", message, quantity))
        return value.floored()

    def concluded(self) -> "Assessment":
        """Sets the outcome from the figures: a failure outranks a gap, and a gap is no pass."""
        exceeded: dict[str, Note] = {}
        missing: dict[str, Note] = {}
        for cycle, figures in {"": self.values, **self.depleting_cycles}.items():
            where = f" in depleting cycle {cycle}" if cycle else ""
            for quantity in self.limits:
                figure = figures.get(quantity)
                if figure is None:
                    message = (
                        f"{NAMES[quantity]} has a limit but was not measured{where}. Send it in a higher revision."
                    )
                    missing.setdefault(quantity, note("missing_measurement", message, quantity))
                elif figure["outcome"] == "fail":
                    amount = f"{figure['value']} {figure['unit']}{where}"
                    message = f"{NAMES[quantity]} is {amount}, over its limit of {figure['limit']}."
                    exceeded.setdefault(quantity, note("limit_exceeded", message, quantity))
        self.outcome = "fail" if exceeded else "incomplete" if missing else "pass"
        self.reasons = [*exceeded.values(), *missing.values()]
        return self
