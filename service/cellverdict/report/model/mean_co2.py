"""The mean CO2 of many cars."""

from collections.abc import Mapping
from decimal import Decimal


def mean_co2(cars_by_co2: Mapping[int, int]) -> Decimal:
    """Of whole figures in g/km, to 2 places. A tie goes up."""
    cars = sum(cars_by_co2.values())
    hundredths = 100 * sum(co2 * count for co2, count in cars_by_co2.items())
    return Decimal((2 * hundredths + cars) // (2 * cars)).scaleb(-2)
