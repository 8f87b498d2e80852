"""What the plain reference shares: exact numbers, factors, rounding and the last rows of the outcome table.

The reference is a second statement of docs/rules.md. It imports nothing from cellverdict, and keeps its own tables,
so that a slip in either shows as a difference.
"""

from dataclasses import dataclass, field
from fractions import Fraction as F
from math import floor


@dataclass
class Expected:
    """A verdict, with exact figures. Reasons and warnings are (code, quantity) pairs and codes."""

    outcome: str = ""
    reasons: set = field(default_factory=set)
    warnings: set = field(default_factory=set)
    values: dict = field(default_factory=dict)
    limits: dict = field(default_factory=dict)
    parts: dict = field(default_factory=dict)
    engine: bool = False

    def floored(self, value):
        if value < 0:
            self.warnings.add("negative_set_to_zero")
        return max(value, F(0))

    def rounded(self, quantity):
        return rounded(quantity, self.values[quantity], self.engine)

    def concluded(self):
        over = {("limit_exceeded", q) for q in self.limits if q in self.values and self.rounded(q) > self.limits[q]}
        absent = {("missing_measurement", q) for q in self.limits if q not in self.values}
        self.outcome = "fail" if over else "incomplete" if absent else "pass"
        self.reasons = over | absent
        return self


def stopped(outcome, code, quantities=(None,)):
    return Expected(outcome, {(code, quantity) for quantity in quantities})


def exact(number):
    return F(str(number))


def row(names, numbers):
    return dict(zip(names.split(), map(F, numbers.split()), strict=True))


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
        step = F(1, 10 ** {"co2": 2, "fc": 3, "fe": 3, "pm": 1 if engine else 2}.get(quantity, 1))
    # Python rounds a Fraction's ties to even.
    return step * (round(value / step) if engine else floor(value / step + F(1, 2)))
