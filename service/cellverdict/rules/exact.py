"""Exact numbers, and the decimals that stand for them in a verdict."""

import decimal
from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache
from math import isqrt
from typing import TYPE_CHECKING

from cellverdict.messages.numbers import MAX_DIGITS, plain

# GMP's fractions behave as Python's do, at about ten times the speed, but come with no types.
if TYPE_CHECKING:
    from fractions import Fraction

    Exact = Fraction
else:
    from gmpy2 import mpq as Exact

SHOWN_DIGITS = 20
IRRATIONAL_DIGITS = 40
ZERO, ONE = Decimal(0), Decimal(1)

# Named contexts, so that a caller's own decimal settings cannot round anything here.
_EXACT = decimal.Context(prec=decimal.MAX_PREC, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN, traps=[decimal.Inexact])
add, multiply, multiply_add = _EXACT.add, _EXACT.multiply, _EXACT.fma

# ROUND_05UP never ends an inexact quotient in 0 or 5. So it cannot fake a tie, and rounding it again to fewer
# digits gives just what rounding the exact quotient would.
to_shown_digits = decimal.Context(prec=SHOWN_DIGITS, rounding=decimal.ROUND_05UP).divide
_to_more_digits_than_a_message = decimal.Context(prec=MAX_DIGITS + 2, rounding=decimal.ROUND_05UP).divide
ROOM_FOR_PLACES = SHOWN_DIGITS - 5


def exact(value: Decimal | int) -> Exact:
    return Exact(str(value))  # in half the time that `as_integer_ratio` takes


def divided(top: Decimal | int, bottom: Decimal | int) -> Decimal:
    """To 20 digits, or to five places if that is more. Safe to round again to fewer places."""
    value = to_shown_digits(top, bottom)
    if value.adjusted() < ROOM_FOR_PLACES:
        return value
    return decimal.Context(prec=value.adjusted() + 6, rounding=decimal.ROUND_05UP).divide(top, bottom)


def quotient(value: Exact) -> Decimal:
    return divided(int(value.numerator), int(value.denominator))


def as_bound(value: Exact) -> Decimal:
    """A decimal that any number of a message compares with just as it does with `value`. See ROUND_05UP above."""
    return _to_more_digits_than_a_message(int(value.numerator), int(value.denominator))


def in_full(value: Exact) -> Decimal:
    """Every digit of a sum or product of decimals."""
    places = value.denominator.bit_length()
    return scaled(Decimal(int(value * 10**places)), -places)


def shown(value: Exact) -> str:
    return plain(quotient(value))


def scaled(value: Decimal, power_of_ten: int) -> Decimal:
    return _EXACT.scaleb(value, power_of_ten)


def average(values: Sequence[Exact]) -> Exact:
    return sum(values, Exact(0)) / len(values)


def least_squares(x: Sequence[Exact], y: Sequence[Exact]) -> tuple[Exact, Exact]:
    """The slope and the intercept. The x must not be all the same."""
    mean_x, mean_y = average(x), average(y)
    products = [(xi - mean_x) * (yi - mean_y) for xi, yi in zip(x, y, strict=True)]
    slope = average(products) / average([(xi - mean_x) ** 2 for xi in x])
    return slope, mean_y - slope * mean_x


# `decimal` rounds its exponential and logarithm correctly, so they are the same on every machine.
def exp(x: Exact) -> Exact:
    """To 40 digits, and for a small x to so many more that 1 − exp(x) still has 40."""
    context = decimal.Context(prec=IRRATIONAL_DIGITS + max(0, -quotient(x).adjusted()))
    return exact(context.exp(context.divide(int(x.numerator), int(x.denominator))))


@lru_cache(maxsize=1024)  # a series asks for each again with every member
def ln(x: Exact) -> Exact:
    """To 40 digits."""
    close = decimal.Context(prec=3 * IRRATIONAL_DIGITS).divide(int(x.numerator), int(x.denominator))
    return exact(decimal.Context(prec=IRRATIONAL_DIGITS).ln(close))


def root(x: Exact) -> Exact:
    """√x, cut to at least 30 digits; exact where x is a square."""
    top, bottom = int(x.numerator), int(x.denominator)
    return Exact(isqrt(top * bottom * 10**60), bottom * 10**30)
