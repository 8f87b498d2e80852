"""Where to draw. Floats serve for positions only: every number that is read comes from a verdict or a study."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

WIDTH, HEIGHT = 280, 156
LEFT, RIGHT, TOP, BOTTOM = 46, 276, 6, 136
_MOST_LABELS = 10
_MOST_STEPS = 5
_BAR_SHARE = 0.7

Ticks = list[tuple[float, str]]


class Scale(NamedTuple):
    """From values to places along one axis."""

    low: float
    high: float
    start: float = BOTTOM
    end: float = TOP

    @classmethod
    def around(cls, levels: Iterable[float]) -> "Scale":
        """Upwards, with room beyond the outermost levels."""
        least, *_, most = sorted(list(levels) * 2)
        margin = (most - least) * 0.18 if most - least > abs(most) * 1e-4 else abs(most) * 0.02 or 0.1
        return cls(least - margin if least < 0 else max(least - margin, -margin / 3), most + margin)

    @classmethod
    def of_slots(cls, count: int) -> "Scale":
        """Rightwards, with the places 1 to `count` side by side."""
        return cls(0.5, count + 0.5, LEFT, RIGHT)

    def at(self, value: float) -> float:
        return round(self.start + (value - self.low) / (self.high - self.low) * (self.end - self.start), 2)

    def round_values(self, least_step: float = 0) -> list[float]:
        power = 10.0 ** math.floor(math.log10((self.high - self.low) / _MOST_STEPS))
        step = next(power * m for m in (1, 2, 5, 10) if (self.high - self.low) / (power * m) <= _MOST_STEPS)
        step = max(step, least_step)
        return [i * step for i in range(math.ceil(self.low / step), math.floor(self.high / step) + 1)]

    def ticks(self, least_step: float = 0) -> Ticks:
        return [(self.at(value), label(value)) for value in self.round_values(least_step)]

    def slot_ticks(self) -> Ticks:
        count = int(self.high)
        every = math.ceil(count / _MOST_LABELS)
        return [(self.at(n), str(n)) for n in range(every, count + 1, every)]


def label(value: float) -> str:
    """Short enough for an axis: 1.05, 160000, 6E+11."""
    return f"{value:G}"


class Bar(NamedTuple):
    kind: str
    x: float
    y: float
    width: float
    height: float
    says: str


class Point(NamedTuple):
    kind: str
    x: float
    y: float
    says: str


class Stroke(NamedTuple):
    kind: str
    points: list[tuple[float, float]]


class Plot(NamedTuple):
    """Each mark's `kind` is its class in the style sheet."""

    title: str
    measure: str
    x_title: str
    x_ticks: Ticks
    y_ticks: Ticks
    bars: Sequence[Bar] = ()
    strokes: Sequence[Stroke] = ()
    points: Sequence[Point] = ()

    @property
    def kinds(self) -> list[str]:
        return [mark.kind for marks in (self.bars, self.strokes, self.points) for mark in marks]


class Column(NamedTuple):
    kind: str
    value: float
    says: str


def bar_plot(
    title: str, measure: str, x_title: str, columns: Sequence[Column | None], levels: dict[str, float]
) -> Plot:
    """Bars from 0, a gap for each None, and a level line of each kind in `levels`."""
    drawn = {n: column for n, column in enumerate(columns, 1) if column}
    x, y = Scale.of_slots(len(columns)), Scale.around([0, *(bar.value for bar in drawn.values()), *levels.values()])
    width = round((RIGHT - LEFT) / len(columns) * _BAR_SHARE, 2)
    bars = []
    for n, (kind, value, says) in drawn.items():
        top, bottom = sorted((y.at(value), y.at(0)))
        bars.append(Bar(kind, round(x.at(n) - width / 2, 2), top, width, round(bottom - top, 2), says))
    strokes = [Stroke(kind, [(LEFT, y.at(level)), (RIGHT, y.at(level))]) for kind, level in levels.items()]
    return Plot(title, measure, x_title, x.slot_ticks(), y.ticks(), bars, strokes)
