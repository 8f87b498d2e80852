"""A verdict's trace in words: for each figure, the steps from reading to limit."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from cellverdict.messages.outputs import (
    Chained,
    Figure,
    Step,
)
from cellverdict.report.model.figures import figures_of, is_number, long_list, number, shortened
from cellverdict.report.model.trace_keys import place_of, stage_of, title_of

_MOST_LISTED = 150
"""Numbers in one step. Every phase of the longest depleting test still fits."""
_SIGNS = {"add": "+", "subtract": "−", "multiply": "×", "divide": "÷"}


class Line(NamedTuple):
    doing: str
    result: str
    rule: str


class Working(NamedTuple):
    key: str
    """Its name in the trace."""
    title: str
    figure: Figure | None
    """None for a number that only serves others, such as the dilution factor."""
    lines: list[Line]


def stages(verdict: Chained) -> dict[str, list[Working]]:
    """Under a heading for each stage, from the readings on. A series' decisions are not among them: see `paths`."""
    figures = {f"{p.part}.{p.quantity}".lstrip("."): p.figure for p in figures_of(verdict)}
    found: dict[str, list[Working]] = {}
    for key in sorted((key for key in verdict["trace"] if not key.startswith("decision.")), key=place_of):
        lines = [line(step) for step in verdict["trace"][key]]
        found.setdefault(stage_of(key)[1], []).append(Working(key, title_of(key), figures.get(key), lines))
    return found


def line(step: Step, title: Callable[[str], str] = title_of) -> Line:
    """`title` names what a step takes from elsewhere in the trace."""
    operation, result = step["operation"], step["result"]
    if operation not in ("compare", "choose"):
        result = number(result) if operation == "round" else _value(result)
    return Line(_doing(operation, step["operand"], title), result, step["rule"])


def _doing(operation: str, operand: object, title: Callable[[str], str]) -> str:
    words = operation.replace("_", " ")
    match operation, operand:
        case "add" | "subtract" | "multiply" | "divide", str(text):
            amount = shortened(text)
            return f"{_SIGNS[operation]} {f'({amount})' if amount.startswith('-') else amount}"
        case "take", str(key):
            return f"take {title(key)}"
        case "read", _:
            return f"read from {operand}"
        case "raise_to", _:
            return f"raise to {operand}"
        case "floor", _:
            return "set to 0"
        case "round", _:
            return f"round to {operand}"
        case "compare", str(limit):
            return f"at most {shortened(limit)}?"
        case "quotient", {"dividend": dividend, "divisor": str(divisor)}:
            return f"{dividend} ÷ {shortened(divisor)}"
        case "formula" | "choose", dict(symbols):
            return f"with {_value(symbols)}"
        case "sum_of_samples" | "mean_of_samples" | "slope" | "intercept", dict(symbols):
            return f"{words}, with {_value(symbols)}"
        case "count", list(times):
            return f"count those at {_listed(times)}" if times else "count"
        case "weighted_sum", {"values": list(values), "weights": list(weights)}:
            if len(values) > _MOST_LISTED:
                return f"sum of {_listed(values)}, weighted {_listed(weights)}"
            return "sum of " + ", ".join(f"{_value(v)} × {_value(w)}" for v, w in zip(values, weights, strict=True))
        case "sum" | "mean" | "harmonic_mean", list(values):
            return f"{words} of {_listed(values)}"
        case "weighted_mean" | "weighted_harmonic_mean", {"values": list(values), "weights": list(weights)}:
            return f"{words.removeprefix('weighted ')} of {_listed(values)}, weighted {_listed(weights)}"
    return f"{words} {_value(operand)}"


def _value(operand: object) -> str:
    """Of any shape, since a later release may add operations."""
    match operand:
        case list():
            return _listed(operand) if len(operand) == 1 else f"({_listed(operand)})"
        case dict():
            return ", ".join(f"{symbol} = {_value(value)}" for symbol, value in operand.items())
    text = str(operand)
    return shortened(text) if is_number(text) else text


def _listed(values: Sequence[object]) -> str:
    return long_list(values) if len(values) > _MOST_LISTED else ", ".join(map(_value, values))
