"""A verdict's trace in words: for each figure, the steps from reading to limit."""

from typing import Any, NamedTuple

from cellverdict.messages.canonical import Json
from cellverdict.report.figures import PARTS, figures_of, name, shortened
from cellverdict.rules.quantities import NAMES

_RUNS = ("cold", "hot", "run")
_SIGNS = {"add": "+", "subtract": "−", "multiply": "×", "divide": "÷"}
_TITLES = {
    "m": "M",
    "work": "Weighted work",
    "phase_scale": "Scale of the phases",
    "co2_af": "CO2_AF",
    "fc_af": "FC_AF",
    "phases.co2": "CO2 of the phases together",
    "phases.fc": "Consumption of the phases together",
    "phases.fe": "Economy of the phases together",
}
_ORDER = (
    *("k_w3", "k_w,d", "F_S", "D", "k_w2", "k_w,e", "k_h", "work"),
    *(f"{q}{of}" for q in NAMES if q not in ("fc", "fe") for of in (".wet_background", ".background", "")),
    *("phase_scale", "phases.co2", "co2_af", "m", "fc", "fe", "phases.fc", "phases.fe", "fc_af"),
)
"""Within a run, the cycle or a phase: each number before those that use it."""
_RANK = {key: rank for rank, key in enumerate(_ORDER)}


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


def workings(verdict: Json) -> list[Working]:
    """Runs, then the whole cycle, then phases. A series' decisions are not among them: see `paths`."""
    figures = {f"{p.part}.{p.quantity}".lstrip("."): p.figure for p in figures_of(verdict)}
    keys = sorted((key for key in verdict["trace"] if not key.startswith("decision.")), key=_place)
    return [Working(key, _title(key), figures.get(key), [_line(s) for s in verdict["trace"][key]]) for key in keys]


def _split(key: str) -> tuple[str, str]:
    part, _, rest = key.partition(".")
    return (part, rest) if part in PARTS else ("", key)


def _place(key: str) -> tuple[int, int, int]:
    part, rest = _split(key)
    stage = 0 if part in _RUNS else 2 if part else 1
    return stage, PARTS.index(part) if part else 0, _RANK.get(rest, len(_RANK))


def _title(key: str) -> str:
    part, rest = _split(key)
    quantity, _, aspect = rest.partition(".")
    title = _TITLES.get(rest) or f"{NAMES.get(quantity, quantity)} {name(aspect)}".rstrip()
    return f"{title}, {name(part)}" if part else title


def _line(step: Json) -> Line:
    operation, result = step["operation"], step["result"]
    shown = result if operation in ("round", "compare") else shortened(result)
    return Line(_doing(operation, step["operand"]), shown, step["rule"])


def _doing(operation: str, operand: Any) -> str:
    words = operation.replace("_", " ")
    match operation:
        case "add" | "subtract" | "multiply" | "divide":
            amount = shortened(operand)
            return f"{_SIGNS[operation]} {f'({amount})' if amount.startswith('-') else amount}"
        case "read":
            return f"read from {operand}"
        case "take":
            return f"take {_title(operand)}"
        case "floor":
            return "set to 0"
        case "round":
            return f"round to {operand}"
        case "compare":
            return f"at most {shortened(operand)}?"
        case "quotient":
            return f"{operand['dividend']} ÷ {shortened(operand['divisor'])}"
        case "formula":
            return "with " + ", ".join(f"{symbol} = {shortened(value)}" for symbol, value in operand.items())
        case "mean" | "harmonic_mean":
            return f"{words} of {_listed(operand)}"
        case "weighted_mean" | "weighted_harmonic_mean":
            return f"{words.removeprefix('weighted ')} of {_listed(operand['values'])}, " + (
                f"weighted {_listed(operand['weights'])}"
            )
    return f"{words} {operand}"


def _listed(numbers: list[str]) -> str:
    return ", ".join(map(shortened, numbers))
