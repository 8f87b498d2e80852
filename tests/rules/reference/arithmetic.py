"""What the plain reference shares: exact numbers, factors, rounding and the last rows of the outcome table.

The reference is a second statement of the rules in docs/. It imports nothing from cellverdict, and keeps its own
tables, so that a slip in either shows as a difference.
"""

from dataclasses import dataclass, field
from fractions import Fraction as F
from math import floor

# An exponential or a logarithm is a series in whole numbers of this unit.
GRAIN = 10**120


@dataclass
class Expected:
    """A verdict, with exact figures. Reasons and warnings are (code, quantity) pairs and codes."""

    outcome: str = ""
    reasons: set = field(default_factory=set)
    warnings: set = field(default_factory=set)
    values: dict = field(default_factory=dict)
    limits: dict = field(default_factory=dict)
    parts: dict = field(default_factory=dict)
    electric: dict = field(default_factory=dict)
    cycles: list = field(default_factory=list)
    engine: bool = False

    def floored(self, value):
        if value < 0:
            self.warnings.add("negative_set_to_zero")
        return max(value, F(0))

    def rounded(self, quantity):
        return rounded(quantity, self.values[quantity], self.engine)

    def concluded(self):
        for values in (self.values, *self.cycles):
            for q, limit in self.limits.items():
                if q not in values:
                    self.reasons.add(("missing_measurement", q))
                elif rounded(q, values[q], self.engine) > limit:
                    self.reasons.add(("limit_exceeded", q))
        self.outcome = "fail" if "limit_exceeded" in dict(self.reasons) else "incomplete" if self.reasons else "pass"
        return self


class Stopped(Exception):
    """A row of the outcome table that leaves no figures."""


def stop_for(outcome, **reasons):
    """Each reason is a code, with the quantities concerned or with whether it holds."""
    found = {(code, q) for code, holds in reasons.items() if holds for q in ([None] if holds is True else holds)}
    if found:
        raise Stopped(Expected(outcome, found))


def concluding(judge):
    def concluded(result, factors):
        try:
            return judge(result, factors).concluded()
        except Stopped as stop:
            return stop.args[0]

    return concluded


def faulty(readings, limits):
    """The quantities with a marker for a reading, in a vehicle or an engine."""
    below = {q for q, value in readings.items() if q in limits and value < -limits[q] / 2}
    pn = readings.get("pn", 0)
    return below | ({"pn"} if pn != 0 and -10_000_000 < pn < 100_000 else set())


def all_but_nothing(readings, limits):
    gases = {q for q in ("co", "thc", "nmhc", "nox") if q in readings and q in limits}
    return gases if len(gases) >= 2 and all(readings[q] <= limits[q] * F("0.002") for q in gases) else set()


def takes_too_much(factors, limits):
    """Whether a Ki or kr_up is implausible."""
    return any(
        exact(factor["value"]) < F("0.9" if q == "co2" else "0.5")
        if factor["kind"] == "multiplicative"
        else q in limits and in_reported_unit(q, factor) < -limits[q] / 2
        for q, factor in factors.items()
    )


def exp(x):
    """Taylor's series, whose terms are all positive for the size of x."""
    total, term, n = 0, GRAIN, 0
    while term:
        total, n = total + term, n + 1
        term = term * abs(x.numerator) // (x.denominator * n)
    return F(total, GRAIN) if x >= 0 else F(GRAIN, total)


def ln(x):
    """2 artanh((x − 1) / (x + 1)), after halving or doubling x to where that series is quick."""
    if not F(1, 2) <= x <= 2:
        half = F(1, 2) if x > 1 else F(2)
        return ln(x * half) - ln(half)
    z = (x - 1) / (x + 1)
    total, power, n = 0, floor(abs(z) * GRAIN), 1
    while power:
        total, n = total + power // n, n + 2
        power = power * z.numerator**2 // z.denominator**2
    return F(2 * total, GRAIN) * (1 if z > 0 else -1)


def exact(number):
    return F(str(number))


def row(names, numbers):
    return dict(zip(names.split(), map(F, numbers.split()), strict=True))


def by_size(numbers):
    return dict(enumerate(map(F, numbers.split()), 3))


def in_reported_unit(quantity, amount):
    """The value of a factor or limit: CO2 is reported in grams, every other mass in milligrams."""
    value, unit = exact(amount["value"]), amount.get("unit", "")
    if quantity == "co2":
        return value / 1000 if unit.startswith("mg/") else value
    return value * 1000 if unit.startswith("g/") else value


def applied(value, quantity, factor):
    if factor is None:
        return value
    operand = in_reported_unit(quantity, factor)
    return value + operand if factor["kind"] == "additive" else value * operand


def with_own_limits(standard, own, expected):
    own = {quantity: in_reported_unit(quantity, limit) for quantity, limit in own.items()}
    if any(quantity in standard and limit > standard[quantity] for quantity, limit in own.items()):
        expected.warnings.add("limit_relaxed")
    return standard | own


def two_places(value):
    return F(floor(value * 100 + F(1, 2)), 100)


def weighted(values, weights):
    return sum(values[phase] * weight for phase, weight in weights.items()) / sum(weights.values())


def rounded(quantity, value, engine=False):
    if value == 0:
        return value
    if quantity == "pn":
        step = F(1)
        while value / step >= 1000:
            step *= 10
        while value / step < 100:
            step /= 10
    else:
        kind = quantity.removesuffix("_depleting").removesuffix("_weighted")
        step = F(1, 10 ** {"co2": 2, "fc": 3, "fe": 3, "pm": 1 if engine else 2, "utility_factor": 4}.get(kind, 1))
    # Python rounds a Fraction's ties to even.
    return step * (round(value / step) if engine else floor(value / step + F(1, 2)))
