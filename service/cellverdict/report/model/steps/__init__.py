"""A verdict's trace in words: for each figure, the steps from reading to limit."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from cellverdict.messages.outputs import (
    Chained,
    Figure,
    Step,
)
from cellverdict.report.model.figures import figures_of, is_number, long_list, number, shortened
from cellverdict.report.model.steps.notation import Form, Symbol, form_of
from cellverdict.report.model.steps.settings import Setting, setting_of
from cellverdict.report.model.trace_keys import place_of, stage_of, title_of

_MOST_LISTED = 150
"""Numbers in one step. Every phase of the longest depleting test still fits."""
_SIGNS = {"add": "+", "subtract": "−", "multiply": "×", "divide": "÷"}


class Line(NamedTuple):
    doing: str
    result: str
    rule: str
    unit: str = ""
    """Of the result."""
    formula: str = ""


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
        figure = figures.get(key)
        written = lines(verdict["trace"][key], setting_of(verdict, key, figure))
        found.setdefault(stage_of(key)[1], []).append(Working(key, title_of(key), figure, written))
    return found


def forms(steps: Sequence[Step], setting: Setting) -> list[Form]:
    """Of each step of one entry."""
    kinds = [(step["rule"], step["operation"]) for step in steps]
    return [
        form_of(*kind, ["again"] if kind == before else setting.cases)
        for before, kind in zip((None, *kinds), kinds, strict=False)
    ]


def lines(steps: Sequence[Step], setting: Setting, title: Callable[[str], str] = title_of) -> list[Line]:
    """`title` names what a step takes from elsewhere in the trace."""
    # Only the unit of the last number is known. Each step says what it started from, so they are read backwards.
    written, unit = [], setting.unit
    for step, form in zip(reversed(steps), reversed(forms(steps, setting)), strict=True):
        operation, result, spelt = step["operation"], step["result"], partial(setting.spelt, unit=unit)
        doing = _doing(operation, step["operand"], form, spelt, title)
        if operation in ("compare", "choose"):
            written.append(Line(doing, result, step["rule"]))
        else:
            result = number(result) if operation == "round" else _value(result)
            written.append(Line(doing, result, step["rule"], unit, form.formula))
        unit = spelt(form.takes)
    return written[::-1]


def _doing(
    operation: str, operand: object, form: Form, spelt: Callable[[str], str], title: Callable[[str], str]
) -> str:
    def named(text: str, symbol: Symbol) -> str:
        return " ".join(filter(None, (text, spelt(symbol.unit), symbol.name and f"({symbol.name})")))

    words = operation.replace("_", " ")
    match operation, operand:
        case "add" | "subtract" | "multiply" | "divide", str(text):
            amount = shortened(text)
            return f"{_SIGNS[operation]} {named(f'({amount})' if amount.startswith('-') else amount, form.by)}"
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
            return f"at most {named(shortened(limit), form.of)}?"
        case "quotient", {"dividend": dividend, "divisor": str(divisor)}:
            return f"{dividend} ÷ {named(shortened(divisor), form.by)}"
        case "formula" | "choose" | "sum_of_samples" | "mean_of_samples" | "slope" | "intercept", dict(given):
            symbols = {**form.symbols, **{name: Symbol(name, "") for name in given if name not in form.symbols}}
            said = (f"{s.name} = {_value(given[name])} {spelt(s.unit)}" for name, s in symbols.items() if name in given)
            return f"with {', '.join(text.rstrip() for text in said)}"
        case "count", list(times):
            return f"count those at {_listed(times)}" if times else "count"
        case "weighted_sum", {"values": list(values), "weights": list(weights)}:
            factors = (f"{s.name} in {spelt(s.unit)}" if s.unit else s.name for s in (form.of, form.weights))
            terms = f"each {' × '.join(factors)}"
            if len(values) > _MOST_LISTED:
                return f"sum of {terms}: {_listed(values)}, weighted {_listed(weights)}"
            pairs = (f"{_value(v)} × {_value(w)}" for v, w in zip(values, weights, strict=True))
            return f"sum of {terms}: {', '.join(pairs)}"
        case "sum" | "mean" | "harmonic_mean", list(values):
            return f"{words} of {named(_listed(values), form.of)}"
        case "weighted_mean" | "weighted_harmonic_mean", {"values": list(values), "weights": list(weights)}:
            weighted = named(_listed(weights), form.weights)
            return f"{words.removeprefix('weighted ')} of {named(_listed(values), form.of)}, weighted {weighted}"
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
