"""An engine's power, and its work over the cycle."""

from collections.abc import Sequence
from decimal import Decimal

from cellverdict.rules.exact import ZERO
from cellverdict.rules.logs.digits import PI, working_digits

with working_digits():
    _KW = 2 * PI / 60_000


def power(n: Decimal, m: Decimal) -> Decimal:
    """In kW, from rpm and Nm."""
    return n * m * _KW


def positive_part(p1: Decimal, p2: Decimal) -> Decimal:
    """The mean power between two samples, where power under 0 counts as 0."""
    if p1 >= ZERO and p2 >= ZERO:
        return (p1 + p2) / 2
    if p1 > ZERO or p2 > ZERO:
        return max(p1, p2) ** 2 / (2 * abs(p1 - p2))
    return ZERO


def work_kwh(speeds: Sequence[Decimal], torques: Sequence[Decimal], f: int) -> Decimal:
    p = list(map(power, speeds, torques))
    return sum(map(positive_part, p, p[1:]), ZERO) / f / 3600
