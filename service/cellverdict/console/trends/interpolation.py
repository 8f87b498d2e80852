"""CO2 over cycle energy: the approved vehicles L and H, the cars that were built, and the CoP tests."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

import orjson

from cellverdict.index.car_queries import CarsAlike, Spread
from cellverdict.messages.canonical import Fields, canonical
from cellverdict.messages.contents import FactorsContent
from cellverdict.messages.outputs import Verdict
from cellverdict.report.model.figures import counted, number
from cellverdict.report.model.mean_co2 import mean_co2
from cellverdict.report.model.plots import Bar, Point, Scale, Ticks
from cellverdict.rules.wltp.cars.approval import CYCLE, resolve_approval


class Frame(NamedTuple):
    width: int = 400
    height: int = 270
    left: int = 40
    right: int = 392
    top: int = 8
    bottom: int = 184
    bars_end: int = 238
    """The bars that count the cars stand on this line, under the plot."""


FRAME = Frame()

_BARS_HEIGHT = 36
_WIDEST_BAR = 14
_WS_A_MJ = 1e6
_ENERGY = "individual.cycle_energy"
"""In the trace of a CoP test that has its own declared CO2."""
_OF_THE_SET = ("cycle", "extra_high", "fuel")


class End(NamedTuple):
    name: str
    energy_mj: float
    co2: str


class InterpolationPlot(NamedTuple):
    ends: list[Point]
    """L, then H. Each `kind` is the vehicle's letter."""
    cars: list[Point]
    bars: list[Bar]
    tests: list[Point]
    """Each `kind` is the test's id."""
    x_ticks: Ticks
    y_ticks: Ticks
    total: int
    mean: Decimal | None
    most_alike: int
    """The cars in the tallest bar."""


def plots_of(
    spreads: Iterable[Spread], sets: Iterable[FactorsContent], tests: Sequence[Verdict]
) -> Iterable[InterpolationPlot]:
    """One for each approval that a car or one of these factor sets rests on."""
    cars: dict[bytes | None, list[CarsAlike]] = {canonical(spread.approval): spread.by_co2 for spread in spreads}
    for approval in dict.fromkeys([*cars, *map(_approval_in, sets)]):
        if approval:
            own = [
                test
                for test in tests
                if "individual" in test and _ENERGY in test["trace"] and _approval_in(test["factors"]) == approval
            ]
            yield _plot(_ends(approval), cars.get(approval, []), own)


def _approval_in(factors: Fields | None) -> bytes | None:
    """As a car's values embed it."""
    if not factors or "interpolation" not in factors:
        return None
    return canonical(factors["interpolation"] | {name: factors[name] for name in _OF_THE_SET if name in factors})


@lru_cache(maxsize=64)
def _ends(approval: bytes) -> list[End]:
    """No output has their energies if there is no car, so the rules are asked. L is refitted, as it is for each car."""
    block = orjson.loads(approval)
    resolved = resolve_approval(block)
    return [
        End(name, float(vehicle.energies[CYCLE].value) / _WS_A_MJ, number(block[field]["co2_g_km"]))
        for name, field, vehicle in (("L", "low", resolved.low), ("H", "high", resolved.high))
        if vehicle
    ]


def _energy_mj(test: Verdict) -> float:
    return float(test["trace"][_ENERGY][-1]["result"]) / _WS_A_MJ


def _plot(ends: Sequence[End], cars: Sequence[CarsAlike], tests: Sequence[Verdict]) -> InterpolationPlot:
    of_ends = [Point(end.name, end.energy_mj, float(end.co2), f"{end.name}: {end.co2} g/km") for end in ends]
    of_cars = [
        Point("", alike.mean_energy_ws / _WS_A_MJ, alike.co2, f"{alike.co2} g/km: {counted(alike.cars, 'vehicle')}")
        for alike in cars
    ]
    of_tests = [
        Point(
            *(test["test_id"], _energy_mj(test), float(co2 := test["values"]["co2"]["value"])),
            f"{test['test_id']}: {co2} g/km, against its own {test['individual']['co2']['value']}",
        )
        for test in tests
    ]
    every = [*of_ends, *of_cars, *of_tests]
    x = Scale.around(point.x for point in every)._replace(start=FRAME.left, end=FRAME.right)
    y = Scale.around(point.y for point in every)._replace(start=FRAME.bottom, end=FRAME.top)

    def placed(points: Iterable[Point]) -> list[Point]:
        return [point._replace(x=x.at(point.x), y=y.at(point.y)) for point in points]

    most = max((alike.cars for alike in cars), default=0)
    return InterpolationPlot(
        *(placed(of_ends), placed(of_cars), _bars(placed(of_cars), cars, most), placed(of_tests), x.ticks(), y.ticks()),
        total=sum(alike.cars for alike in cars),
        mean=mean_co2({alike.co2: alike.cars for alike in cars}) if cars else None,
        most_alike=most,
    )


def _bars(points: Sequence[Point], cars: Sequence[CarsAlike], most: int) -> list[Bar]:
    """A single car among many thousands still gets a bar that can be seen."""
    grams = cars[-1].co2 - cars[0].co2 if cars else 0
    width = round(max(min(0.6 * (points[-1].x - points[0].x) / grams, _WIDEST_BAR), 1), 2) if grams else _WIDEST_BAR
    heights = [round(max(_BARS_HEIGHT * alike.cars / most, 1), 2) for alike in cars]
    return [
        Bar("", round(point.x - width / 2, 2), FRAME.bars_end - height, width, height, point.says)
        for point, height in zip(points, heights, strict=True)
    ]
