"""Exact arithmetic: a number is a quotient of two decimals, and the division is left to the last."""

import decimal
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction

from cellverdict.messages.numbers import plain

# Named contexts, so that a caller's own decimal settings cannot round anything here.
_EXACT = decimal.Context(prec=decimal.MAX_PREC, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN, traps=[decimal.Inexact])
add, subtract, multiply, multiply_add = _EXACT.add, _EXACT.subtract, _EXACT.multiply, _EXACT.fma

SHOWN_DIGITS = 20
ZERO, ONE = Decimal(0), Decimal(1)

# ROUND_05UP never ends an inexact quotient in 0 or 5. So it cannot fake a tie, and rounding it again to fewer
# digits gives just what rounding the exact quotient would.
_shown = decimal.Context(prec=SHOWN_DIGITS, rounding=decimal.ROUND_05UP).divide
_ROOM_FOR_PLACES = SHOWN_DIGITS - 5


def quotient(top: Decimal, bottom: Decimal) -> Decimal:
    """To 20 digits, or to five places if that is more. Safe to round again to fewer places."""
    value = _shown(top, bottom)
    if value.adjusted() < _ROOM_FOR_PLACES:
        return value
    return decimal.Context(prec=value.adjusted() + 6, rounding=decimal.ROUND_05UP).divide(top, bottom)


def scaled(value: Decimal, power_of_ten: int) -> Decimal:
    return _EXACT.scaleb(value, power_of_ten)


def total(values: Iterable[Decimal]) -> Decimal:
    result = ZERO
    for value in values:
        result = add(result, value)
    return result


def shown(value: Fraction) -> str:
    return plain(quotient(Decimal(value.numerator), Decimal(value.denominator)))
