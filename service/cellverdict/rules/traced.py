"""A number that remembers how it was reached: the trace falls out of the arithmetic."""

from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from functools import cached_property, reduce
from typing import Any, NamedTuple

from cellverdict.messages.numbers import plain
from cellverdict.messages.outputs import Step
from cellverdict.rules.exact import (
    ONE,
    ROOM_FOR_PLACES,
    ZERO,
    Exact,
    add,
    average,
    divided,
    exact,
    multiply,
    multiply_add,
    shown,
    to_shown_digits,
)
from cellverdict.rules.rounding import Rounding

Operands = dict[str, Any]
"""What a step worked on, by name."""
Operand = str | list[str] | Operands
Steps = tuple[Step, ...]
"""Their rules are listed in tables/catalogue.toml."""


class Traced:
    """The exact value `top / bottom`, and the steps that led to it. It is never changed; `bottom` is above 0.

    Every step is shown as a decimal, and two decimals give that quicker than a fraction does. Formulas take `exact`.
    """

    __slots__ = ("bottom", "steps", "text", "top", "value")

    # There is no `__init__`: a verdict takes dozens of these, and a plain function makes them sooner. See `traced`.
    top: Decimal
    bottom: Decimal
    value: Decimal
    """In full until it has been divided, and then to 20 digits: safe to round, or to set against a bound."""
    text: str
    steps: Steps

    def _unchanged(self, operation: str, operand: str, rule: str, before: Steps = ()) -> "Traced":
        """The same number after another step, without working out its digits again."""
        same = Traced()
        same.top, same.bottom = self.top, self.bottom
        same.value, same.text = self.value, self.text
        same.steps = before + ({"operand": operand, "operation": operation, "result": self.text, "rule": rule},)
        return same

    @property
    def exact(self) -> Exact:
        return Exact(self.text) if self.bottom is ONE else Exact(str(self.top)) / Exact(str(self.bottom))

    def times(self, other: "Traced", rule: str) -> "Traced":
        if other.text == "1" and other.bottom is ONE:
            return self._unchanged("multiply", "1", rule, self.steps)
        bottom = self.bottom if other.bottom is ONE else multiply(self.bottom, other.bottom)
        return traced(multiply(self.top, other.top), bottom, "multiply", other.text, rule, self.steps)

    def over(self, other: "Traced", rule: str) -> "Traced":
        """`other` must be above 0."""
        top, bottom = multiply(self.top, other.bottom), multiply(self.bottom, other.top)
        return traced(top, bottom, "divide", other.text, rule, self.steps)

    def plus(self, other: "Traced", rule: str) -> "Traced":
        if other.bottom is ONE:
            top, bottom = multiply_add(other.top, self.bottom, self.top), self.bottom
        else:
            top = multiply_add(self.top, other.bottom, multiply(other.top, self.bottom))
            bottom = multiply(self.bottom, other.bottom)
        return traced(top, bottom, "add", other.text, rule, self.steps)

    def minus(self, other: "Traced", rule: str) -> "Traced":
        return derived(self.exact - other.exact, "subtract", other.text, rule, self.steps)

    def adjusted(self, factor: "Adjustment | None", rule: str) -> "Traced":
        """x ⊕ F: plus an additive factor, times a multiplicative one, and unchanged by none."""
        if factor is None:
            return self
        return self.plus(factor.amount, rule) if factor.additive else self.times(factor.amount, rule)

    def floored(self) -> "Traced":
        """This very object, unless it is negative."""
        return traced(ZERO, ONE, "floor", "0", "floor", self.steps) if self.top < ZERO else self

    def rounded(self, rounding: Rounding) -> "Traced":
        """For the few numbers that the law rounds on the way."""
        return traced(rounding.of(self.value)[0], ONE, "round", rounding.name, rounding.rule, self.steps)

    def reciprocal(self, numerator: Decimal, rule: str) -> "Traced":
        """`numerator` over this value, which must be above 0, as the start of a new figure."""
        operand = {"dividend": str(numerator), "divisor": self.text}
        return traced(multiply(numerator, self.bottom), self.top, "quotient", operand, rule)

    def taken(self, name: str, rule: str) -> "Traced":
        """The start of a new figure from this one, whose own steps stand in the trace under `name`."""
        return self._unchanged("take", name, rule)


class _Kept(Traced):
    __slots__ = ("exact",)
    exact: Exact


def kept(number: Traced, value: Exact | None = None) -> Traced:
    """The same number, for many formulas: its fraction is worked out once, or is the `value` that the caller has."""
    same = _Kept()
    same.top, same.bottom, same.value = number.top, number.bottom, number.value
    same.text, same.steps = number.text, number.steps
    same.exact = number.exact if value is None else value
    return same


class Adjustment(NamedTuple):
    """A Ki, DF or k_r, in the unit of its quantity."""

    additive: bool
    amount: Traced


def traced(top: Decimal, bottom: Decimal, operation: str, operand: Operand, rule: str, before: Steps = ()) -> Traced:
    """The number `top / bottom`, which this step has reached after the steps `before`."""
    # `divided` and `plain` are called only where they have something to do.
    if bottom is ONE:
        value = top
    elif (value := to_shown_digits(top, bottom)).adjusted() >= ROOM_FOR_PLACES:
        value = divided(top, bottom)
    if (text := str(value))[-1] == "0" or "E" in text or "e" in text:
        text = plain(value)
    number = Traced()
    number.top, number.bottom = top, bottom
    number.value, number.text = value, text
    number.steps = before + ({"operand": operand, "operation": operation, "result": text, "rule": rule},)
    return number


def given(value: Decimal, field: str = "", rule: str = "reading") -> Traced:
    """A number that is read from `field` of the inputs, or a constant."""
    return traced(value, ONE, "read", field, rule)


def derived(value: Exact, operation: str, operand: Operand, rule: str, before: Steps = ()) -> Traced:
    top, bottom = int(value.numerator), int(value.denominator)
    return traced(Decimal(top), ONE if bottom == 1 else Decimal(bottom), operation, operand, rule, before)


def formula(rule: str, function: Callable[..., Exact], **operands: Traced) -> Traced:
    """Calls `function` on the operands' exact values. The step lists the same operands, by the same names."""
    value = function(**{name: operand.exact for name, operand in operands.items()})
    return derived(value, "formula", {name: operand.text for name, operand in operands.items()}, rule)


def total(values: Sequence[Traced], rule: str) -> Traced:
    return derived(sum((v.exact for v in values), Exact(0)), "sum", [v.text for v in values], rule)


def sum_of_products(values: Sequence[Traced], weights: Sequence[Traced], rule: str) -> Traced:
    """Σ(value × weight)"""
    terms = (value.exact * weight.exact for value, weight in zip(values, weights, strict=True))
    operand = {"values": [value.text for value in values], "weights": [weight.text for weight in weights]}
    return derived(sum(terms, Exact(0)), "weighted_sum", operand, rule)


def mean(values: Sequence[Traced], rule: str) -> Traced:
    return derived(average([v.exact for v in values]), "mean", [v.text for v in values], rule)


def harmonic_mean(values: Sequence[Traced], rule: str) -> Traced:
    return derived(1 / average([1 / v.exact for v in values]), "harmonic_mean", [v.text for v in values], rule)


class Weights:
    """Weights by name, prepared once for all the means that use them. The trace shows each divided by `per`."""

    def __init__(self, weights: Mapping[str, Decimal], rule: str, per: int = 1) -> None:
        self.values = list(weights.values())
        self.texts = list(map(plain, self.values)) if per == 1 else [shown(exact(w) / per) for w in self.values]
        self.total = reduce(add, self.values)
        self.rule = rule

    @cached_property
    def _exact(self) -> tuple[list[Exact], Exact]:
        """The weights, and their total."""
        return [exact(weight) for weight in self.values], exact(self.total)

    def mean(self, readings: Sequence[Decimal]) -> Traced:
        """Σ(reading × weight) / Σweight, of readings in their normal form."""
        operand = {"values": [*map(str, readings)], "weights": self.texts}
        return traced(
            reduce(add, map(multiply, readings, self.values)), self.total, "weighted_mean", operand, self.rule
        )

    def mean_of(self, values: Sequence[Traced], rule: str, harmonic: bool = False) -> Traced:
        weights, total = self._exact
        pairs = zip([value.exact for value in values], weights, strict=True)
        operand = {"values": [value.text for value in values], "weights": self.texts}
        if harmonic:
            return derived(total / sum(w / x for x, w in pairs), "weighted_harmonic_mean", operand, rule)
        return derived(sum(x * w for x, w in pairs) / total, "weighted_mean", operand, rule)
