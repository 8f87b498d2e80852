"""Where to draw a series' path. Floats serve for positions only: every number that is read comes from the verdict."""

import math
from typing import NamedTuple

from cellverdict.messages.canonical import Json
from cellverdict.report.paths import SeriesPath
from cellverdict.rules.tables import SAMPLING

WIDTH, HEIGHT = 280, 156
LEFT, RIGHT, TOP, BOTTOM = 46, 276, 6, 136
_LONGEST_WITH_EVERY_LABEL = 10


class Stand(NamedTuple):
    """The state after n tests, in the chart's own unit."""

    n: int
    value: float | None = None
    single: float | None = None
    """The nth vehicle by itself, where `value` is a mean."""
    pass_line: float | None = None
    fail_line: float | None = None


class Zone(NamedTuple):
    decision: str
    x: float
    y: float
    width: float
    height: float
    line: float


class Dot(NamedTuple):
    x: float
    y: float
    decision: str = ""
    test_id: str = ""


class Chart(NamedTuple):
    measure: str
    zones: list[Zone]
    dots: list[Dot]
    singles: list[Dot]
    x_ticks: list[tuple[float, int]]
    y_ticks: list[tuple[float, str]]


def _float(operand: Json, field: str) -> float | None:
    return float(operand[field]) if field in operand else None


def _cop(operands: list[Json]) -> list[Stand]:
    stands = [Stand(o["n"], *(_float(o, f) for f in ("mean", "ratio", "pass_line", "fail_line"))) for o in operands]
    return stands + [Stand(n) for n in range(len(stands) + 1, SAMPLING["cop"]["first"] + 1)]


def _isc(operands: list[Json]) -> list[Stand]:
    """The whole plan, since its lines are known beforehand. They run between the counts, so no dot lies on one."""
    plan = {int(n): row for n, row in SAMPLING["isc"].items() if n.isdigit()}
    known = plan | {operand["n"]: operand for operand in operands}
    stands = []
    for n in range(1, max(known) + 1):
        row = known.get(n, {})
        lines = (row["pass_up_to"] + 0.5, row["fail_from"] - 0.5) if "fail_from" in row else (None, None)
        stands.append(Stand(n, _float(row, "over_limit"), None, *lines))
    return stands


def _approval(operands: list[Json]) -> list[Stand]:
    stands = []
    for operand in operands:
        bar = float(operand.get("limit") or operand["declared"])
        value, pass_line = (float(operand[field]) / bar for field in ("value", "pass_line"))
        stands.append(Stand(operand["n"], value, None, pass_line, 1.0 if "limit" in operand else None))
    last = len(SAMPLING["type_approval"]["share_of_declared_co2"])
    return stands + [Stand(n) for n in range(len(stands) + 1, last + 1)]


def _axis(least: float, most: float) -> tuple[float, float, float]:
    """Its ends and a round step, with room for the zones beyond the outermost lines."""
    margin = (most - least) * 0.18 if most - least > abs(most) * 1e-4 else abs(most) * 0.02 or 0.1
    low, high = least - margin if least < 0 else max(least - margin, -margin / 3), most + margin
    power = 10.0 ** math.floor(math.log10((high - low) / 5))
    return low, high, next(power * m for m in (1, 2, 5, 10) if (high - low) / (power * m) <= 5)


def chart(path: SeriesPath) -> Chart:
    bar = "declared" if path.quantity == "co2" else "limit"
    measure, read = {
        "cop": (f"mean of value ÷ {bar}", _cop),
        "isc": ("vehicles over the limit", _isc),
        "type_approval": (f"{'mean' if path.quantity == 'co2' else 'value'} ÷ {bar}", _approval),
    }[path.purpose]
    stands = read([step["operand"] for step in path.steps])
    levels = [level for stand in stands for level in stand[1:] if level is not None]
    low, high, step = _axis(min(levels), max(levels))
    slot = (RIGHT - LEFT) / stands[-1].n

    def x(n: float) -> float:
        return round(LEFT + (n - 0.5) * slot, 2)

    def y(level: float) -> float:
        return round(BOTTOM - (level - low) / (high - low) * (BOTTOM - TOP), 2)

    zones = []
    for stand in stands:
        left, width = x(stand.n - 0.5), round(slot, 2)
        if stand.pass_line is not None:
            line = y(stand.pass_line)
            zones.append(Zone("pass", left, line, width, round(BOTTOM - line, 2), line))
        if stand.fail_line is not None:
            line = y(stand.fail_line)
            zones.append(Zone("fail", left, TOP, width, round(line - TOP, 2), line))
    every = 1 if stands[-1].n <= _LONGEST_WITH_EVERY_LABEL else 2
    return Chart(
        measure,
        zones,
        [
            Dot(x(stand.n), y(stand.value), path.decision_at(taken), taken["operand"]["test_id"])
            for stand, taken in zip(stands, path.steps, strict=False)
            if stand.value is not None
        ],
        [Dot(x(stand.n), y(stand.single)) for stand in stands if stand.single is not None],
        [(x(n), n) for n in range(every, stands[-1].n + 1, every)],
        [(y(i * step), f"{i * step:g}") for i in range(math.ceil(low / step), math.floor(high / step) + 1)],
    )
