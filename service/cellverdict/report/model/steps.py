"""A verdict's trace in words: for each figure, the steps from reading to limit."""

from collections.abc import Callable
from typing import Any, NamedTuple

from cellverdict.messages.canonical import Json
from cellverdict.report.model.figures import figures_of, number, shortened
from cellverdict.report.model.trace_keys import place_of, stage_of, title_of

_SIGNS = {"add": "+", "subtract": "−", "multiply": "×", "divide": "÷"}


class Line(NamedTuple):
    doing: str
    result: str
    rule: str


class Working(NamedTuple):
    key: str
    """Its name in the trace."""
    title: str
    figure: Json | None
    """None for a number that only serves others, such as the dilution factor."""
    lines: list[Line]


def stages(verdict: Json) -> dict[str, list[Working]]:
    """Under a heading for each stage, from the readings on. A series' decisions are not among them: see `paths`."""
    figures = {f"{p.part}.{p.quantity}".lstrip("."): p.figure for p in figures_of(verdict)}
    found: dict[str, list[Working]] = {}
    for key in sorted((key for key in verdict["trace"] if not key.startswith("decision.")), key=place_of):
        lines = [line(step) for step in verdict["trace"][key]]
        found.setdefault(stage_of(key)[1], []).append(Working(key, title_of(key), figures.get(key), lines))
    return found


def line(step: Json, title: Callable[[str], str] = title_of) -> Line:
    """`title` names what a step takes from elsewhere in the trace."""
    operation, operand, result = step["operation"], step["operand"], step["result"]
    doing = f"take {title(operand)}" if operation == "take" else _doing(operation, operand)
    if operation not in ("compare", "choose"):
        result = number(result) if operation == "round" else shortened(result)
    return Line(doing, result, step["rule"])


def _doing(operation: str, operand: Any) -> str:
    words = operation.replace("_", " ")
    match operation:
        case "add" | "subtract" | "multiply" | "divide":
            amount = shortened(operand)
            return f"{_SIGNS[operation]} {f'({amount})' if amount.startswith('-') else amount}"
        case "read":
            return f"read from {operand}"
        case "raise_to":
            return f"raise to {operand}"
        case "floor":
            return "set to 0"
        case "round":
            return f"round to {operand}"
        case "compare":
            return f"at most {shortened(operand)}?"
        case "quotient":
            return f"{operand['dividend']} ÷ {shortened(operand['divisor'])}"
        case "formula" | "choose":
            return "with " + ", ".join(f"{symbol} = {_value(value)}" for symbol, value in operand.items())
        case "weighted_sum":
            pairs = zip(operand["values"], operand["weights"], strict=True)
            return "sum of " + ", ".join(f"{shortened(value)} × {shortened(weight)}" for value, weight in pairs)
        case "sum" | "mean" | "harmonic_mean":
            return f"{words} of {_listed(operand)}"
        case "weighted_mean" | "weighted_harmonic_mean":
            return f"{words.removeprefix('weighted ')} of {_listed(operand['values'])}, " + (
                f"weighted {_listed(operand['weights'])}"
            )
    return f"{words} {operand}"


def _value(operand: str | list[str]) -> str:
    if isinstance(operand, str):
        return operand if operand.isalpha() else shortened(operand)
    return _listed(operand) if len(operand) == 1 else f"({_listed(operand)})"


def _listed(numbers: list[str]) -> str:
    return ", ".join(map(shortened, numbers))
