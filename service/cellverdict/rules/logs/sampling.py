"""A channel's values at evenly spaced times. All times here are whole microseconds, and rise."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction
from itertools import pairwise
from statistics import median_high, median_low
from typing import NamedTuple

from cellverdict.messages.numbers import plain
from cellverdict.rules.logs.digits import working_digits

SECOND = 1_000_000
_THOUSANDTH = Decimal("0.001")


class Instants(NamedTuple):
    """The times `start` + k / f, for k from 0."""

    start: int
    f: int
    samples: int

    @property
    def end(self) -> Fraction:
        return self.start + Fraction((self.samples - 1) * SECOND, self.f)

    def later(self, delay_s: Decimal) -> "Instants":
        return self._replace(start=self.start + microseconds(delay_s))


def microseconds(seconds: Decimal) -> int:
    return round(Fraction(seconds) * SECOND)


def median_step(times: Sequence[int]) -> Fraction:
    steps = [later - earlier for earlier, later in pairwise(times)]
    return Fraction(median_low(steps) + median_high(steps), 2)


def frequency(step: Fraction) -> int:
    return round(SECOND / step)


def used(times: Sequence[int], instants: Instants) -> slice | None:
    """The samples that the values at these instants rest on. None if the times do not reach so far."""
    if instants.start < times[0] or times[-1] < instants.end:
        return None
    return slice(bisect_right(times, instants.start) - 1, bisect_left(times, instants.end) + 1)


def interpolated(times: list[int], values: list[Decimal], instants: Instants) -> list[Decimal]:
    """Linearly. The times must reach from the first instant to the last."""
    start, f, samples = instants
    # In units of 1/f µs, every instant is a whole number.
    known, wanted = [time * f for time in times], range(start * f, start * f + samples * SECOND, SECOND)
    if known == list(wanted):
        return values
    found = []
    with working_digits():
        for t in wanted:
            i = bisect_right(known, t) - 1
            if known[i] == t:
                found.append(values[i])
            else:
                found.append(values[i] + (values[i + 1] - values[i]) * (t - known[i]) / (known[i + 1] - known[i]))
    return found


def to_three_places(speeds: Sequence[Decimal]) -> list[str]:
    """A vehicle's speeds, as its message holds them. Ties go up."""
    with working_digits():
        return [plain(speed.quantize(_THOUSANDTH, ROUND_HALF_UP)) for speed in speeds]
