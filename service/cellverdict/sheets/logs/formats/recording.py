"""One channel of a log, whatever the format."""

from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import compress, count
from operator import ge
from typing import NamedTuple

from cellverdict.messages.numbers import plain
from cellverdict.messages.refusal import Refusal
from cellverdict.rules.exact import scaled
from cellverdict.rules.logs.sampling import median_step

NOT_A_NUMBER = Decimal("NaN")


def seconds(microseconds: int | Fraction) -> str:
    return f"{plain(scaled(Decimal(round(microseconds)), -6))} s"


@dataclass
class Timeline:
    """The times of one or more channels. Raises Refusal unless there are two or more, and they rise."""

    times: list[int]
    """In µs."""
    place: Callable[[int], str]
    """Of a sample in the file, such as "line 40"."""
    flaws: dict[int, str] = field(default_factory=dict)
    """What is wrong with a row that could not be given a time, by the sample that follows it."""

    def __post_init__(self) -> None:
        times = self.times
        if len(times) < 2:
            raise Refusal("invalid", next(iter(self.flaws.values()), "it has fewer than two samples"))
        if i := next(compress(count(1), map(ge, times, times[1:])), None):
            cause = f"the time must rise, but {seconds(times[i])} ({self.place(i)}) follows {seconds(times[i - 1])}"
            raise Refusal("invalid", cause)

    @cached_property
    def step(self) -> Fraction:
        return median_step(self.times)


class Recording(NamedTuple):
    title: str
    """The log's name for the channel."""
    timeline: Timeline
    values: Callable[[slice], list[Decimal]]
    """In the log's unit. One that is missing, or is no number, is not finite."""
    size: Callable[[], Decimal]
    """Of the log's unit in ours. Raises InField. It is asked late, since a channel that is not used needs no unit."""
    written: Callable[[int], str]
    """One sample as the file has it."""
