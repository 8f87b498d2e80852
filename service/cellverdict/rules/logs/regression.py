"""The lines of an engine's actual on its reference speed, torque and power."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

from cellverdict.rules.assessment import NotComputable
from cellverdict.rules.exact import ZERO
from cellverdict.rules.logs.work import power

_ONE_PERCENT_OVER, _TWO_PERCENT_OVER, _TWO_PERCENT_UNDER = Decimal("1.01"), Decimal("1.02"), Decimal("0.98")
_FEWEST_POINTS = 3


class Point(NamedTuple):
    """One second of the cycle: speeds in rpm, torques in Nm, and the operator's demand in %."""

    n: Decimal
    m: Decimal
    n_ref: Decimal
    m_ref: Decimal
    demand: Decimal | None


class Fit(NamedTuple):
    slope: Decimal
    intercept: Decimal
    see: Decimal
    r2: Decimal


def left_out_of(point: Point, idle_speed: Decimal, max_torque: Decimal) -> tuple[str, ...]:
    """The lines that do not take this point. The first rule that applies decides."""
    n, m, n_ref, m_ref, demand = point
    delta = max_torque * 2 / 100
    if n_ref <= _ONE_PERCENT_OVER * idle_speed and m_ref == 0 and abs(m) < delta:
        return "speed", "power"
    is_motoring = m_ref < 0
    cannot_go_lower = (demand is not None and demand <= 0) and (
        (n <= _TWO_PERCENT_OVER * n_ref and m > m_ref)
        or (n > n_ref and m <= m_ref)
        or (n > _TWO_PERCENT_OVER * n_ref and m_ref < m <= m_ref + delta)
    )
    cannot_go_higher = (demand is not None and demand >= 100) and (
        (n < n_ref and m >= m_ref)
        or (n >= _TWO_PERCENT_UNDER * n_ref and m < m_ref)
        or (n < _TWO_PERCENT_UNDER * n_ref and m_ref - delta <= m < m_ref)
    )
    return ("torque", "power") if is_motoring or cannot_go_lower or cannot_go_higher else ()


def lines(points: Sequence[Point], idle_speed: Decimal, max_torque: Decimal) -> dict[str, Fit]:
    """Raises NotComputable."""
    pairs: dict[str, list[tuple[Decimal, Decimal]]] = {"speed": [], "torque": [], "power": []}
    for p in points:
        both = {"speed": (p.n_ref, p.n), "torque": (p.m_ref, p.m), "power": (power(p.n_ref, p.m_ref), power(p.n, p.m))}
        for name in both.keys() - left_out_of(p, idle_speed, max_torque):
            pairs[name].append(both[name])
    return {name: least_squares(name, pairs[name]) for name in pairs}


def least_squares(name: str, pairs: Sequence[tuple[Decimal, Decimal]]) -> Fit:
    """Of y on x. Raises NotComputable."""
    if len(pairs) < _FEWEST_POINTS:
        raise NotComputable(f"only {len(pairs)} points are left for the line of {name}, and it needs {_FEWEST_POINTS}")
    xs, ys = zip(*pairs, strict=True)
    for which, values in (("reference", xs), ("actual", ys)):
        if min(values) == max(values):
            raise NotComputable(f"the {which} {name} never changes, so no line can be fitted")
    x_mean, y_mean = sum(xs, ZERO) / len(xs), sum(ys, ZERO) / len(ys)
    slope = sum(((x - x_mean) * (y - y_mean) for x, y in pairs), ZERO) / _squares(x - x_mean for x in xs)
    intercept = y_mean - slope * x_mean
    s = _squares(y - slope * x - intercept for x, y in pairs)
    return Fit(slope, intercept, see=(s / (len(pairs) - 2)).sqrt(), r2=1 - s / _squares(y - y_mean for y in ys))


def _squares(values: Iterable[Decimal]) -> Decimal:
    return sum((value * value for value in values), ZERO)
